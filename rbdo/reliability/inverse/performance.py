"""The performance measure: the limit state's least value within the target distance of the origin.

It is positive exactly where β exceeds the target. Unlike β, it exists where nothing fails, and moves without jumps when
a failure region appears, so it is the function that is driven to zero. For a negative target it is the greatest value.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.inverse.parametric import Case
from rbdo.reliability.limit_states.margin import fixed_normals
from rbdo.reliability.searches.scan import ray_directions
from rbdo.reliability.searches.surface import length
from rbdo.reliability.slsqp import slsqp

_MOST_DESCENTS = 3  # further local searches, from probes far from every known point


@dataclass(frozen=True)
class WorstPoint:
    """A point of the ball at which the limit state is locally worst; `slope` is |∇G| there."""

    u: Floats
    value: float
    slope: float

    @property
    def reserve(self) -> float:
        """β less its target, to first order."""
        if self.value == 0:
            return 0.0
        return self.value / self.slope if 0 < self.slope < math.inf else math.copysign(math.inf, self.value)


def worst_near(case: Case, target: float, start: Floats | None = None) -> WorstPoint:
    """The locally worst point within the distance |`target`|, searched from `start` or the origin."""
    with np.errstate(all="ignore"):
        return _Descent(case, target, np.zeros(case.margin.dim) if start is None else start).run()


def worst_points(
    case: Case, target: float, starts: Iterable[Floats] = (), *, decided: float = math.inf
) -> list[WorstPoint]:
    """The distinct ends, worst first, of searches from the origin, from `starts` and from the worst of many probes.

    The search ends early once a point shows that β misses its target by `decided`.
    """
    radius, sense, dim = abs(target), math.copysign(1.0, target), case.margin.dim
    rays = ray_directions(dim)
    depths = np.linspace(0.05, 0.95, 16)[:, None]
    inner = fixed_normals(16, dim) / np.linalg.norm(fixed_normals(16, dim), axis=1, keepdims=True) * depths
    probes = radius * np.vstack([rays, inner])
    levels = sense * case.values(probes)
    found = [worst_near(case, target, probes[np.argmin(levels)])]
    if sense * found[0].reserve < -decided:
        return found
    found += [worst_near(case, target, start) for start in (None, *starts)]
    # In a system, one component's small numbers can hide where another fails.
    for part in case.margin.parts:
        gradient = part.gradient(np.zeros(dim), part.value(np.zeros(dim)))
        if 0 < length(gradient) < math.inf:
            found.append(worst_near(case, target, -target * gradient / length(gradient)))
    covered, descents = [probes[np.argmin(levels)], *(point.u for point in found)], 0
    for row in np.argsort(levels)[: len(levels) // 2]:
        probe = probes[row]
        if min(length(probe - u) for u in covered) > 0.7 * radius:
            found.append(worst_near(case, target, probe))
            covered += [probe, found[-1].u]
            descents += 1
            if descents == _MOST_DESCENTS:
                break
    distinct: list[WorstPoint] = []
    for point in sorted(found, key=lambda point: sense * point.value):
        if all(length(point.u - other.u) > 0.05 * radius for other in distinct):
            distinct.append(point)
    return distinct


class _Descent:
    """Quasi-Newton steps on a sphere with one more dimension. It projects onto the ball, so no step leaves that."""

    def __init__(self, case: Case, target: float, start: Floats) -> None:
        self.case, self.radius, self.sense = case, abs(target), math.copysign(1.0, target)
        self.best = start * min(1.0, self.radius / (length(start) or 1.0))
        self.least, self.slope = math.inf, math.nan
        self._values: dict[bytes, float] = {}
        self._gradients: dict[bytes, Floats] = {}

    def value(self, u: Floats) -> float:
        key = u.tobytes()
        if key not in self._values:
            self._values[key] = value = self.sense * float(self.case.values(u[None])[0])
            if value < self.least:
                self.best, self.least = u, value
        return self._values[key]

    def gradient(self, u: Floats) -> Floats:
        key = u.tobytes()
        if key not in self._gradients:
            value = self.value(u)
            gradient = self.sense * self.case.margin.gradient(u, self.sense * value) if math.isfinite(value) else 0 * u
            self._gradients[key] = np.where(np.isfinite(gradient), gradient, 0.0)
            self.slope = math.hypot(*self._gradients[key])
        return self._gradients[key]

    def run(self) -> WorstPoint:
        gradient = self.gradient(self.best)
        if self.slope and length(self.best) < 0.999 * self.radius:
            self.value(-self.radius * gradient / self.slope)
        settled = False
        for _ in range(5):
            start, before = self.best, self.least
            gradient = self.gradient(start)
            self.slope = slope = math.hypot(*gradient)
            if (
                not self.radius * slope > 1e-8 * abs(before)
                or length(start + self.radius * gradient / slope) <= 1e-5 * self.radius
            ):
                break
            inward = bool(gradient @ start > 0)
            if settled and not inward:
                break
            self._minimize_from(0.9 * start if inward else start, self.radius * slope)
            # The steps were sized for the first slope, which a very curved function soon leaves behind.
            settled = 0.1 < self.slope / slope < 10
            if self.least > before - 1e-10 * self.radius * slope - 1e-4 * abs(self.least):
                break
        return WorstPoint(self.best, self.sense * self.least, self.slope)

    def _minimize_from(self, start: Floats, scale: float) -> None:
        offset = self.least
        height = 1 - start @ start / self.radius**2
        first = np.append(start / self.radius, math.sqrt(height) if height > 1e-12 else 0.0)

        def projected(lifted: Floats) -> Floats:
            return start if np.array_equal(lifted, first) else self.radius * lifted[:-1] / length(lifted)

        def value(lifted: Floats) -> float:
            if not 0 < length(lifted) < math.inf:
                return 1e30
            return float(np.clip((self.value(projected(lifted)) - offset) / scale, -1e30, 1e30))

        def gradient(lifted: Floats) -> Floats:
            size = length(lifted)
            if not 0 < size < math.inf:
                return np.zeros(len(lifted))
            slopes = np.append(self.gradient(projected(lifted)), 0.0) * (self.radius / scale)
            return (slopes - (slopes @ lifted) * lifted / size**2) / size

        slsqp((value, gradient), first, steps=100, tolerance=1e-11)
