"""The failure probability by sampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from rbdo._util.options import generator, named, positive, whole
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability.limit_states.margin import Margin, Remapped
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.sampling import auto, lines, points
from rbdo.reliability.sampling.fitted import around
from rbdo.reliability.sampling.tally import SampledPf
from rbdo.reliability.tables import Converging, Summary
from rbdo.reliability.variables.vector import RandomVector

SAMPLERS = ("auto", "plain", "importance", "line", "directional", "subset")


@dataclass(frozen=True, repr=False)
class ProbabilityResult(Converging):
    """`pf_error` is one standard error. `status` is one of:

    converged: the target cov was reached.
    budget: the calls ran out first, and the error is larger than was asked for.
    bound: no sample failed. `pf` is then a 95% upper bound, and `pf_error` equals it.
    """

    method: str
    status: str
    pf: float
    pf_error: float
    calls: int
    warnings: tuple[str, ...]

    @property
    def beta(self) -> float:
        """The generalized index, −Φ⁻¹(Pf)."""
        return float(-ndtri(self.pf))

    @property
    def cov(self) -> float:
        return self.pf_error / self.pf

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        if self.status == "bound":
            return 0.0, self.pf
        return max(self.pf - 1.96 * self.pf_error, 0.0), min(self.pf + 1.96 * self.pf_error, 1.0)

    _derived = ("beta", "cov", "interval")

    def _summary(self) -> Summary:
        figures = f"Pf = {self.pf:.4g} +- {self.pf_error:.2g}, beta = {self.beta:.4f}"
        if self.status == "bound":
            figures = f"Pf < {self.pf:.3g}, beta > {self.beta:.3f}"
        return Summary(f"Sampling ({self.method}): {figures}, {self.calls} calls")


def probability(
    limit_state: Callable[..., Any],
    variables: RandomVector,
    *,
    method: str = "auto",
    seed: int | np.random.Generator | None = 0,
    cov: float = 0.05,
    max_calls: int = auto.MAX_CALLS,
    undefined: str = "raise",
) -> ProbabilityResult:
    """The probability that the limit state is ≤ 0, with its standard error.

    method: one of `SAMPLERS`. `"auto"` picks one, and checks it against subset simulation.
    cov: the target for the standard error over Pf.
    max_calls: the budget, the search for design points included.
    undefined: what NaN means: `"fail"`, `"safe"`, or `"raise"` an InputError if the difference matters.
    """
    method = named("method", method, SAMPLERS)
    undefined = named("undefined", undefined, ("raise", "fail", "safe"))
    cov, max_calls, rng = checked_cov(cov), whole("max_calls", max_calls, 100), generator(seed)
    margin = margin_of(limit_state, variables)
    if undefined != "raise":
        meaning = math.inf if undefined == "safe" else -math.inf
        margin = Remapped(margin, lambda values: np.where(np.isnan(values), meaning, values))
    estimate = _sample(method, margin, rng, cov, max_calls)

    error, warnings = estimate.pf_error, list(estimate.warnings)
    if estimate.undefined > cov * estimate.pf:
        raise InputError(
            f"the limit state is NaN with a probability of about {estimate.undefined:.2g}, against "
            f"{max(estimate.pf - estimate.undefined, 0):.2g} for failure; define it there, "
            "or say what NaN means with undefined='fail' or undefined='safe'"
        )
    if estimate.undefined > 1e-4 * estimate.pf:
        error = math.hypot(error, estimate.undefined)
        warnings.append(f"{estimate.undefined / estimate.pf:.2%} of Pf is where the limit state is NaN")
    status = "bound" if estimate.is_bound else "converged" if estimate.settled else "budget"
    if status == "bound":
        warnings.append("no sample failed, so pf is an upper bound")
    elif status == "budget":
        warnings.append(f"the calls ran out before a cov of {cov:g} was sure; the error is itself uncertain")
    elif estimate.pf == 1:
        warnings.append("every sample failed; failure is g <= 0, so check the limit state's sign")
    return ProbabilityResult(estimate.method, status, min(estimate.pf, 1.0), error, margin.calls, tuple(warnings))


def checked_cov(cov: float) -> float:
    """A target for the standard error over Pf."""
    if positive("cov", cov) >= 1:
        raise InputError(f"cov is a share of Pf, such as 0.05, and must be below 1, not {cov:g}")
    return float(cov)


def _sample(method: str, margin: Margin, rng: np.random.Generator, cov: float, max_calls: int) -> SampledPf:
    if method == "auto":
        return auto.estimate(margin, rng, cov=cov, max_calls=max_calls)
    if method in ("plain", "subset", "directional"):
        sampler = {"plain": points.plain, "subset": points.subset, "directional": lines.directional}[method]
        return sampler(margin, rng, cov, max_calls)
    found = auto.explore_within(margin, 0.9 * max_calls)
    if found is None or not found.best.converged:
        reason = "the search for them needs a larger max_calls" if found is None else found.best.message
        raise ConvergenceError(f"{method} sampling needs design points, but {reason}; try method='auto'")
    centres = np.array([point.u for point in found.points])
    if method == "line":
        alphas = np.array([point.alpha if np.any(point.alpha) else np.eye(margin.dim)[0] for point in found.points])
        return lines.line(margin, centres, alphas, rng, cov, max_calls)
    if found.origin_fails:  # then the origin is the most probable failing point
        return points.plain(margin, rng, cov, max_calls)
    return points.importance(margin, around(auto.centres_of(found, margin.dim)), rng, cov, max_calls)
