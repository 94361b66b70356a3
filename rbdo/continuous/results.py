"""What `minimize` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.inverse.sampled import SampledCheck
from rbdo.reliability.tables import Iterative, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class DesignIteration:
    """A design on the way. `shortfall` is the most by which a β lies below its target, as the method sees it there.

    `samples` is the sample size of sample average approximation, and None for a first-order step.
    """

    design: FrozenDict[float]
    objective: float
    shortfall: float
    samples: int | None
    calls: int


@dataclass(frozen=True)
class ConstraintResult:
    """A reliability constraint at the design: its FORM index, if it has a design point, and its Pf by sampling."""

    target_beta: float
    beta: float | None
    check: SampledCheck | None
    solved_for: str | None


@dataclass(frozen=True, repr=False)
class DesignResult(Iterative):
    """`status` is "converged", "no solution", "no variable", "undefined" or "not converged".

    Only the first has a `design` and an `objective`. `margins` holds the values of the ordinary constraints. `calls`
    counts the calls of all limit states, those of the checks included.
    """

    method: str
    status: str
    design: FrozenDict[float] | None
    objective: float | None
    constraints: FrozenDict[ConstraintResult]
    margins: FrozenDict[float]
    history: tuple[DesignIteration, ...]
    calls: int
    message: str
    warnings: tuple[str, ...]

    @property
    def targets_met(self) -> bool | None:
        """Whether sampling finds every Pf below its limit or at it; None if there was no check."""
        checks = [constraint.check for constraint in self.constraints.values()]
        if not self.converged or None in checks:
            return None if self.converged else False
        return all(check and check.verdict in ("met", "at limit") for check in checks)

    def plot(self) -> "Figure":
        """The objective, the design, the shortfall of β and the sample size, by iteration."""
        from rbdo.reliability.figures.convergence import Curves, convergence_figure

        steps = self.history
        panels: dict[str, Curves] = {"objective": [step.objective for step in steps]}
        if steps:
            panels["design"] = {name: [step.design[name] for step in steps] for name in steps[0].design}
        panels["shortfall of β"] = [step.shortfall for step in steps]
        if any(step.samples for step in steps):
            panels["samples"] = [step.samples or float("nan") for step in steps]
        return convergence_figure(self._headline(), panels, logarithmic=("samples",), vanishing=("shortfall of β",))

    _derived = ("converged", "targets_met", "iterations")

    def _headline(self) -> str:
        answer = f"objective = {self.objective:.6g}" if self.converged else self.status
        missed = ", TARGET NOT MET" if self.converged and self.targets_met is False else ""
        return f"Design ({self.method}): {answer}{missed}, {self.calls} calls"

    def _summary(self) -> Summary:
        if self.design is None:
            return Summary(self._headline(), notes=[self.message])
        rows = [(name, item.target_beta, item.beta, *_cells(item.check)) for name, item in self.constraints.items()]
        notes = ["design: " + ", ".join(f"{name} = {value:.6g}" for name, value in self.design.items())]
        if self.margins:
            notes.append("margins: " + ", ".join(f"{name} = {value:.4g}" for name, value in self.margins.items()))
        if solved := [f"{item.solved_for} in {name}" for name, item in self.constraints.items() if item.solved_for]:
            notes.append("solved for " + ", ".join(solved))
        header = ("constraint", "target beta", "FORM beta", "Pf limit", "sampled Pf", "verdict")
        return Summary(self._headline(), header, rows, notes)


def _cells(check: SampledCheck | None) -> tuple[Any, ...]:
    return (check.limit, check._figure(), check.verdict) if check else (None, None, "unchecked")
