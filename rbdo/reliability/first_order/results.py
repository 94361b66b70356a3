"""What `form` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rbdo._util.options import named
from rbdo.arrays import Floats
from rbdo.reliability.first_order.sensitivity import importance_factors, moment_sensitivities
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.tables import Iterative, Summary
from rbdo.reliability.variables.vector import RandomVector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A point of the limit state that is nearer to the origin than its neighbours. u = beta · alpha."""

    beta: float
    u: Floats
    x: FrozenDict[float]
    alpha: Floats
    corner: bool


@dataclass(frozen=True, eq=False)
class Iteration:
    """A point that a search visited, the limit state's value there, and the calls spent until then."""

    u: Floats
    value: float
    calls: int

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.u))


@dataclass(frozen=True, eq=False, repr=False)
class FormResult(Iterative):
    """The nearest design point found. Unless `converged`, `beta`, `pf` and all that follows from them are None."""

    method: str
    status: str
    beta: float | None
    pf: float | None
    design_points: tuple[DesignPoint, ...]
    history: tuple[Iteration, ...]
    calls: int
    message: str
    warnings: tuple[str, ...]
    _vector: RandomVector

    @property
    def u(self) -> Floats | None:
        """The design point in standard normal space."""
        return self.design_points[0].u if self.converged else None

    @property
    def x(self) -> FrozenDict[float] | None:
        """The design point in the variables' own units."""
        return self.design_points[0].x if self.converged else None

    @property
    def alpha(self) -> Floats | None:
        """The unit vector toward failure: positive for a load, negative for a resistance."""
        return self.design_points[0].alpha if self.converged else None

    @cached_property
    def importance(self) -> FrozenDict[float] | None:
        """Each random variable's share, summing to 1. With correlation, the shares do not depend on the order."""
        return importance_factors(self._vector, self.design_points[0].alpha) if self.converged else None

    @cached_property
    def sensitivities(self) -> FrozenDict[FrozenDict[float]] | None:
        """`sensitivities[name]["mean"]` is ∂β/∂mean at a fixed std, and `["std"]` is ∂β/∂std at a fixed mean."""
        if not self.converged:
            return None
        return moment_sensitivities(self._vector, self.design_points[0].u, self.design_points[0].alpha)

    def plot(self, kind: str = "importance") -> "Figure":
        """The `"importance"` factors, or the `"history"` of the search."""
        from rbdo.reliability.figures.searches import Trace, history_figure, importance_figure

        if named("plot", kind, ("importance", "history")) == "history":
            return history_figure([Trace(self.method, self.status, self.beta, self.history)])
        return importance_figure(self.importance, self.beta)

    _derived = ("converged", "iterations", "u", "x", "alpha", "importance", "sensitivities")

    def _summary(self) -> Summary:
        if self.importance is None or self.sensitivities is None:
            return Summary(f"FORM ({self.method}): {self.status}, no beta, {self.calls} calls", notes=[self.message])
        point, shares, slopes = self.design_points[0], self.importance, self.sensitivities
        rows = [
            (name, point.x[name], round(float(u), 4), f"{shares[name]:.1%}", slopes[name]["mean"], slopes[name]["std"])
            for name, u in zip(self._vector.random_names, point.u, strict=True)
        ]
        notes = [] if self.method == "auto" else ["a local search: a nearer design point may exist"]
        if len(rows) > 20:
            notes.insert(0, f"and {len(rows) - 20} variables of less importance")
            rows = sorted(rows, key=lambda row: -shares[row[0]])[:20]
        if others := [f"{other.beta:.4f}" for other in self.design_points[1:]]:
            notes.insert(0, f"further design points at beta = {', '.join(others[:8])}{', ...' * (len(others) > 8)}")
        return Summary(
            f"FORM ({self.method}): beta = {self.beta:.4f}, Pf = {self.pf:.4g}, {self.calls} calls",
            ("variable", "x", "u", "importance", "dbeta/dmean", "dbeta/dstd"),
            rows,
            notes,
        )
