"""What `inverse_form` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rbdo.arrays import Floats
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.inverse.sampled import SampledCheck
from rbdo.reliability.tables import Iterative, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class InverseIteration:
    """A value of the parameter that was tried, its point u, the limit state there, and the calls until then."""

    stage: str
    theta: float
    u: Floats
    value: float
    calls: int


@dataclass(frozen=True, eq=False, repr=False)
class InverseResult(Iterative):
    """`status` is "converged", "no solution", "undefined" or "not converged". Only the first has a `theta`.

    `form` is the forward analysis at `theta`, and `check` the true Pf there by sampling. `calls` includes both.
    """

    method: str
    status: str
    parameter: str
    theta: float | None
    target_beta: float
    form: FormResult | None
    check: SampledCheck | None
    history: tuple[InverseIteration, ...]
    calls: int
    message: str
    warnings: tuple[str, ...]

    @property
    def beta(self) -> float | None:
        """The index that the forward analysis found at `theta`."""
        return self.form.beta if self.form else None

    @property
    def u(self) -> Floats | None:
        """The design point in standard normal space."""
        return self.form.u if self.form else None

    @property
    def x(self) -> FrozenDict[float] | None:
        """The design point in the variables' own units."""
        return self.form.x if self.form else None

    def plot(self) -> "Figure":
        """The parameter and the size of the limit state's value, by iteration."""
        from rbdo.reliability.figures.convergence import convergence_figure

        values = [abs(step.value) for step in self.history]
        curves = {self.parameter: [step.theta for step in self.history], "|g| at the point": values}
        return convergence_figure(self._headline(), curves, logarithmic=("|g| at the point",))

    _derived = ("converged", "iterations", "beta", "u", "x")

    def _headline(self) -> str:
        answer = f"{self.parameter} = {self.theta:.6g} gives beta = {self.beta:.4f}" if self.form else self.status
        return f"Inverse FORM ({self.method}): {answer}, {self.calls} calls"

    def _summary(self) -> Summary:
        if self.form is None:
            return Summary(self._headline(), notes=[self.message])
        forward = self.form._summary()
        notes = list(forward.notes)
        if self.check:
            notes.append(f"sampled Pf: {self.check._figure()}; target {self.check.limit:.4g}: {self.check.verdict}")
        return Summary(self._headline(), forward.header, forward.rows, notes)
