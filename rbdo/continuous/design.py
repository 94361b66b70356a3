"""The one call: minimize an objective under reliability constraints, by the method named, and check the answer."""

import contextlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rbdo._util.options import generator, named, positive, whole
from rbdo.arrays import Floats
from rbdo.continuous.first_order import ACCEPTED, TRACKERS, FirstOrder
from rbdo.continuous.problem import DesignProblem, ReliabilityConstraint
from rbdo.continuous.restarts import Infeasible
from rbdo.continuous.results import ConstraintResult, DesignIteration, DesignResult
from rbdo.continuous.root_variable import NoVariableError
from rbdo.continuous.sample_average import SampleAverage
from rbdo.errors import ConvergenceError
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.inverse.failures import NoSolutionError, status_of
from rbdo.reliability.inverse.performance import worst_near
from rbdo.reliability.inverse.sampled import TargetWarning, sample_against
from rbdo.reliability.sampling.simulation import checked_cov
from rbdo.reliability.searches.auto import explore
from rbdo.reliability.variables.vector import RandomVector

METHODS = ("saa", *TRACKERS)
Constraint = ReliabilityConstraint | Callable[..., float]


def minimize(
    objective: Callable[..., float],
    design: Mapping[str, tuple[float, float]],
    variables: RandomVector | Mapping[str, Any],
    constraints: Constraint | Sequence[Constraint] | Mapping[str, Constraint],
    *,
    method: str = "saa",
    start: Mapping[str, float] | None = None,
    restarts: int = 0,
    correlation: Any = None,
    cov: float = 0.01,
    seed: int | np.random.Generator | None = 0,
    check: bool = True,
    max_samples: int = 625_000,
    max_iterations: int = 500,
    step: float | None = None,
    on_failure: str = "raise",
) -> DesignResult:
    """A local minimum of `objective` within the bounds in `design`. All functions take what they need by keyword.

    variables: a RandomVector, or the mapping (and `correlation`) for one, in which a mean or spread may be a design
        variable's name, or a function of design variables.
    constraints: each a ReliabilityConstraint, or a plain function of the design that must not be negative.
    method: `"saa"`, sample average approximation, limits the true Pf. `"ria"`, `"pma"` and `"sora"` limit the FORM
        index, with far fewer calls.
    start: values of design variables; those left out start in the middle of their bounds.
    restarts: the number of further starts, spread over the bounds; the best of the local minima is kept.
    cov: the relative standard error of the check by sampling; `"saa"` samples to half of it, or to `max_samples`.
    check: whether to sample every constraint at the optimum, and warn if a Pf is too high.
    step: of the finite differences, in standard deviations and as a share of each design variable; by default 1e-6.
    on_failure: `"raise"` a ConvergenceError (a NoSolutionError if nothing is feasible), or return a `"status"`.
    """
    method = named("method", method, METHODS)
    on_failure = named("on_failure", on_failure, ("raise", "status"))
    cov, (search_rng, check_rng) = checked_cov(cov), generator(seed).spawn(2)
    max_samples = whole("max_samples", max_samples, 100)
    max_iterations = whole("max_iterations", max_iterations, 1)
    step = None if step is None else positive("step", step)
    model = DesignProblem(objective, design, variables, constraints, correlation=correlation, start=start, step=step)
    run = _Minimization(model, method, whole("restarts", restarts, 0), max_iterations)
    try:
        with np.errstate(all="ignore"):
            optimum = run.solve(search_rng, cov / 2, max_samples)
    except ConvergenceError as error:
        if on_failure == "raise":
            raise
        status = "no variable" if isinstance(error, NoVariableError) else status_of(error)
        history = tuple(run.history)
        return DesignResult(
            method, status, None, None, FrozenDict(), FrozenDict(), history, model.calls, str(error), ()
        )
    result = run.result(optimum, check_rng if check else None, cov)
    for complaint in run.complaints:
        warnings.warn(complaint, TargetWarning, stacklevel=2)
    for note in run.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return result


class _Minimization:
    def __init__(self, model: DesignProblem, method: str, restarts: int, max_iterations: int) -> None:
        self.model, self.method, self.restarts, self.max_iterations = model, method, restarts, max_iterations
        self.history: list[DesignIteration] = []
        self.solved_for: dict[str, str] = {}
        self.complaints: list[str] = []
        self.notes: list[str] = []

    def visit(self, design: Floats, shortfall: float, samples: int | None = None) -> None:
        model = self.model
        step = DesignIteration(model.named(design), model.objective(design), float(shortfall), samples, model.calls)
        if self.history and (self.history[-1].design, self.history[-1].samples) == (step.design, samples):
            self.history.pop()
        self.history.append(step)
        if len(self.history) > self.max_iterations + 1:
            raise ConvergenceError(f"{self.method} had not converged after {self.max_iterations} iterations")

    def solve(self, rng: np.random.Generator, cov: float, max_samples: int) -> Floats:
        try:
            if self.method == "saa":
                design, optimal = self._by_sampling(rng, cov, max_samples)
            else:
                design, optimal = self._by_first_order(self.method)
        except Infeasible as error:
            raise NoSolutionError(f"no solution: {error}; {self._violations(error.closest)}") from None
        if not optimal:
            self._require_defined_around(design)
            self.notes.append(
                "the optimizer can make no more progress, but the optimality conditions do not hold, so a better "
                "design may exist; a kink or noise in a function causes this"
            )
        return design

    def _require_defined_around(self, design: Floats) -> None:
        """Raises if what stopped the optimizer is the edge of a region of NaN, in which the optimum may lie."""
        model, axes = self.model, np.diag(self.model.box.sizes(design))
        for neighbour in model.box.clip(design + 0.02 * np.vstack([axes, -axes])):
            model.objective(neighbour)
            model.margins(neighbour)
            for item in model.requirements:
                worst_near(model.case(item, neighbour), item.target)

    def _by_first_order(self, method: str) -> tuple[Floats, bool]:
        """The best end over all starts, whose history is the one kept; if there is none, the first failure."""
        ends, failures = [], []
        for start in (self.model.start, *self.model.box.spread(self.restarts)):
            self.history = []
            try:
                ends.append((*FirstOrder(self.model, method, self.visit).solve(start), self.history))
            except ConvergenceError as error:
                failures.append((error, self.history))
        if not ends:
            failure, self.history = failures[0]
            raise failure
        design, optimal, self.history = min(ends, key=lambda end: self.model.objective(end[0]))
        return design, optimal

    def _by_sampling(self, rng: np.random.Generator, cov: float, max_samples: int) -> tuple[Floats, bool]:
        # Far from the optimum a sampled Pf is 0 or 1, and has no slope. The FORM optimum is near, and costs little.
        refusal = None
        try:
            design = self._by_first_order("sora")[0]
        except Infeasible as error:  # by FORM; the true Pf may yet be low enough
            design, refusal = error.closest, error
        except ConvergenceError:
            if not 0 < len(self.history) <= self.max_iterations + 1:
                raise
            design = np.array(list(min(self.history, key=lambda step: abs(step.shortfall)).design.values()))
        sampling = SampleAverage(self.model, rng, self.visit)
        try:
            found = sampling.solve(design, cov=cov, max_samples=max_samples)
        except ConvergenceError:
            if refusal is None:
                raise
            raise refusal from None
        names = self.model.variables.first.random_names
        self.solved_for = {name: names[choice.axis] for name, choice in sampling.choices.items()}
        if sampling.scatter > cov:
            self.notes.append(f"at max_samples a Pf still had a standard error of {sampling.scatter:.1%} of its limit")
        return found

    def _violations(self, design: Floats) -> str:
        model = self.model
        faults = [f"{name!r} is {value:.4g}" for name, value in model.margins(design).items() if value < 0]
        for item in model.requirements:
            with contextlib.suppress(ConvergenceError):
                found = explore(model.case(item, design).margin)
                if found.best.converged and found.best.beta < item.target - ACCEPTED:
                    faults.append(f"{item.name!r} has beta = {found.best.beta:.4g} for a target of {item.target:.4g}")
                elif found.origin_fails:
                    faults.append(f"{item.name!r} fails at the variables' medians")
        return f"at the closest, {model.describe(design)}, {' and '.join(faults) or 'a sampled Pf is above its limit'}"

    def result(self, design: Floats, rng: np.random.Generator | None, cov: float) -> DesignResult:
        model, constraints = self.model, {}
        for item in model.requirements:
            margin = model.case(item, design).margin
            best = explore(margin).best
            beta, sampled = float(best.beta) if best.converged else None, None
            if rng is not None:
                sampled = sample_against(margin, item.target, rng, cov, near=best.beta < item.target + 0.5)
                if complaint := sampled._complaint():
                    advice = "; method='saa' limits the true Pf" * (
                        self.method != "saa" and sampled.verdict == "missed"
                    )
                    self.complaints.append(f"constraint {item.name!r}: {complaint}{advice}")
            constraints[item.name] = ConstraintResult(item.target, beta, sampled, self.solved_for.get(item.name))
        return DesignResult(
            self.method,
            "converged",
            model.named(design),
            model.objective(design),
            FrozenDict(constraints),
            model.margins(design),
            tuple(self.history),
            model.calls,
            "",
            (*self.complaints, *self.notes),
        )
