"""What every design-point search is given (a `Surface`) and returns (a `SearchOutcome`)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.limit_states.margin import Margin, fixed_normals

FARTHEST = 38.0  # no probability is left beyond this distance


class SearchFailure(Exception):
    """A search cannot go on. The arguments are a status and a sentence."""


class SearchStep(NamedTuple):
    u: Floats
    value: float
    calls: int


@dataclass(frozen=True)
class SearchOutcome:
    """The end of one search. `u` and `beta` are a design point only if it converged.

    `alpha` is the unit vector toward failure, so u = beta · alpha. `slope` is |∇G| there, and NaN at a corner.
    """

    status: str
    u: Floats
    history: tuple[SearchStep, ...]
    message: str = ""
    beta: float = math.nan
    alpha: Floats | None = None
    slope: float = math.nan
    corner: bool = False

    @property
    def converged(self) -> bool:
        return self.status == "converged"


def length(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))


class Surface:
    """A margin scaled to 1 at the origin, so that every search walks from a positive side to the other.

    It remembers the nearest point seen on the other side: no design point can be farther than that.
    """

    def __init__(self, margin: Margin) -> None:
        self.margin, self.dim, self.step = margin, margin.dim, margin.step
        self.origin = margin.value(np.zeros(self.dim))
        beside = self.origin
        if math.isnan(beside):  # such as 0/0, at this one point
            around = margin(1e-4 * fixed_normals(8, self.dim))
            beside = float(around[0]) if np.all(around > 0) or np.all(around < 0) else math.nan
        self.defined = not math.isnan(beside)
        self.sign = -1.0 if beside < 0 else 1.0
        self.scale = beside if 0 < abs(beside) < math.inf else self.sign
        self.nearest_across: Floats | None = None
        self.reach = math.inf
        self.nearest_undefined = math.inf
        self._last: tuple[Any, Any] = None, None  # a line search may already have taken the next gradient

    def value(self, u: Floats) -> float:
        value = self.margin.value(u) / self.scale
        if not value > 0:
            self._note(u, value)
        return value

    def values(self, points: Floats) -> Floats:
        values = self.margin(points) / self.scale
        if len(values) and not values.min() > 0:
            for rows in (np.flatnonzero(values <= 0), np.flatnonzero(np.isnan(values))):
                if len(rows):
                    row = rows[np.argmin(np.square(points[rows]).sum(axis=1))]
                    self._note(points[row], values[row])
        return values

    def gradient(self, u: Floats, value: float, step: float | None = None) -> Floats:
        if u is not self._last[0] or step:
            self._last = u, self.margin.gradient(u, value * self.scale, step or self.step) / self.scale
        return self._last[1]

    def visit(self, u: Floats, value: float) -> SearchStep:
        return SearchStep(u, value * self.scale, self.margin.calls)

    def _note(self, u: Floats, value: float) -> None:
        distance = length(u)
        if math.isnan(value):
            self.nearest_undefined = min(self.nearest_undefined, distance)
        elif distance < self.reach:
            self.nearest_across, self.reach = u.copy(), distance
