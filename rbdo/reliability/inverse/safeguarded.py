"""The default search: Newton steps, then bracketing, with a forward FORM as the judge of every candidate."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError
from rbdo.reliability.first_order.analysis import design_points
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.inverse.failures import NoSolutionError, UndefinedError
from rbdo.reliability.inverse.performance import WorstPoint, worst_near, worst_points
from rbdo.reliability.inverse.unknown import Unknown
from rbdo.reliability.searches.surface import length

_SETTLED = 1e-8  # in β
_DECIDED = 0.5  # a β this far short of its target needs no better search
_MOST_RESTARTS = 12
# The multiples of the start, and their inverses, that a scan tries.
_FACTORS = (1.25, 1.6, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 1e2, 3e2, 1e3, 1e4, 1e5, 1e6, 1e8, 1e10, 1e12, 1e15)


class _UndefinedBracket(Exception):
    """A bracket holds values of θ at which the limit state is undefined."""


class Safeguarded:
    """Finds the θ at which the performance measure is zero. `solve` returns it with its forward FORM.

    The first pass uses local searches alone. Later passes are `thorough`: they probe the whole ball at each θ.
    """

    def __init__(self, unknown: Unknown, start_point: Floats | None, tolerance: float, max_iterations: int) -> None:
        self.unknown, self.target = unknown, unknown.target
        self.tolerance, self.max_iterations = tolerance, max_iterations
        self.thorough = False
        self.warm = start_point
        self.extra_starts: list[Floats] = []  # where a check found the limit state worse than the search had
        self.tried: dict[float, WorstPoint | None] = {}
        self.jumps: list[float] = []
        self.unconfirmed: list[str] = []

    def solve(self) -> tuple[float, FormResult]:
        theta = self.unknown.start
        try:  # an error of the user's own at the start is a bug, and not the edge of a domain
            self.tried[theta] = self._measure(theta, "newton")
        except UndefinedError as error:
            self.unknown.last_undefined = str(error)
        for _ in range(_MOST_RESTARTS):
            extra_starts = len(self.extra_starts)
            for candidate in self._candidates(theta):
                if (answer := self._confirmed(candidate)) is not None:
                    return answer
                if len(self.extra_starts) > extra_starts:
                    theta = candidate
                    break
            else:
                if self.thorough:
                    raise self._failure()
            self.thorough, self.tried, self.jumps, self.unconfirmed = True, {}, [], []
        raise ConvergenceError("each value found was refuted by a forward FORM with a nearer design point")

    def _measure(self, theta: float, stage: str) -> WorstPoint:
        case = self.unknown.at(theta)
        if self.thorough:
            starts = self.extra_starts if self.warm is None else [self.warm, *self.extra_starts]
            worst = worst_points(case, self.target, starts, decided=_DECIDED)[0]
        else:
            worst = worst_near(case, self.target, self.warm)
        self.warm = worst.u
        self.unknown.record(stage, theta, worst.u, worst.value)
        return worst

    def measure(self, theta: float, stage: str) -> WorstPoint | None:
        if theta not in self.tried:
            self.tried[theta] = self.unknown.where_defined(self._measure, theta, stage)
        return self.tried[theta]

    def _candidates(self, start: float) -> Iterator[float]:
        yield from self._newton(start)
        if not self.thorough:
            return
        for theta in _trial_values(self.unknown):
            yield from self._sample(theta, "scan")
        yield from self._edges()
        yield from self._turning_points()

    def _newton(self, theta: float) -> Iterator[float]:
        here, approaches = self.measure(theta, "newton"), 0
        for _ in range(min(self.max_iterations, 50)):
            if here is None:
                return
            if abs(here.reserve) < _SETTLED:
                yield theta
                return
            slope = self.unknown.slope(theta, here.u, here.value)
            if not slope or not math.isfinite(goal := theta - here.value / slope):
                return
            if theta and goal / theta <= 0 and approaches < 3:  # a size or a factor should keep its sign if it can
                goal, approaches = theta / 10, approaches + 1
            goal = self.unknown.clip(goal)
            for halving in range(6):
                trial = theta + (goal - theta) / 4**halving if halving else goal
                there = self.measure(trial, "newton")
                if there is not None and _straddle(here, there):
                    yield from self._root(theta, trial)
                    return
                if there is not None and abs(there.value) < abs(here.value):
                    break
            else:
                if abs(here.reserve) < self.tolerance / 10:  # as near as noise or a bound allows
                    yield theta
                return
            theta, here = trial, there

    def _root(self, first: float, second: float) -> Iterator[float]:
        from scipy.optimize import brentq

        def value(theta: float) -> float:
            worst = self.measure(theta, "bracket")
            if worst is None:
                raise _UndefinedBracket
            return 0.0 if abs(worst.reserve) < _SETTLED else float(np.clip(worst.value, -1e150, 1e150))

        try:
            resolution = 1e-15 * (min(abs(first), abs(second)) or abs(first - second))
            root = brentq(value, first, second, xtol=max(resolution, 1e-300), rtol=1e-13, maxiter=120, disp=False)
        except _UndefinedBracket:
            return
        yield float(root)

    def _sample(self, theta: float, stage: str) -> Iterator[float]:
        """Try one more value, and follow any change of sign between it and its neighbours."""
        if theta in self.tried or (here := self.measure(theta, stage)) is None:
            return
        below = max((other for other in self.tried if other < theta), default=None)
        above = min((other for other in self.tried if other > theta), default=None)
        neighbours = [other for other in (below, above) if other is not None]
        for other in sorted(neighbours, key=lambda other: abs(other - self.unknown.start)):
            there = self.tried[other]
            if there is not None and _straddle(here, there):
                yield from self._root(other, theta)

    def _edges(self) -> Iterator[float]:
        """A root may lie between the last value tried and the end of the limit state's domain."""
        for inside, outside in list(pairwise(sorted(self.tried))):
            if self.tried[inside] is None:
                inside, outside = outside, inside
            # The trial values already close in on zero.
            if outside and self.tried[inside] is not None and self.tried[outside] is None:
                for _ in range(20):
                    middle = (inside + outside) / 2
                    yield from self._sample(middle, "scan")
                    inside, outside = (inside, middle) if self.tried[middle] is None else (middle, outside)

    def _turning_points(self) -> Iterator[float]:
        """Where the measure comes nearest to zero and turns back, it may cross between the values tried."""

        def gap(theta: float) -> float:
            worst = self.tried[theta]
            return math.inf if worst is None else abs(worst.value)

        thetas = sorted(self.tried)
        turns = [
            (left, middle, right)
            for left, middle, right in zip(thetas, thetas[1:], thetas[2:], strict=False)
            if gap(middle) <= min(gap(left), gap(right)) and gap(middle) < 0.999 * max(gap(left), gap(right))
            if all(abs(middle - jump) > 1e-3 * abs(jump) for jump in self.jumps)
        ]
        for left, middle, right in sorted(turns, key=lambda turn: gap(turn[1]))[:3]:
            for _ in range(30):  # golden section
                far = left if middle - left > right - middle else right
                trial = middle + 0.382 * (far - middle)
                yield from self._sample(trial, "scan")
                ends = sorted((left, middle, trial, right))
                middle = min(middle, trial, key=gap)
                left, right = ends[0:3:2] if middle == ends[1] else ends[1::2]
            if (nearest := self.tried[middle]) is not None and abs(nearest.reserve) < self.tolerance / 10:
                yield middle

    def _confirmed(self, theta: float) -> tuple[float, FormResult] | None:
        worst, case = self.tried[theta], self.unknown.at(theta)
        assert worst is not None
        if not self.thorough:
            found = self.unknown.where_defined(worst_points, case, self.target, [worst.u])
            if found is None or self._adopt(found[0], worst):
                return None
        forward = self._forward(theta, worst.u)
        if self._miss(forward) <= self.tolerance / 10:
            return theta, forward
        if forward.u is not None and not forward.design_points[0].corner:
            other = self.unknown.where_defined(worst_near, case, self.target, forward.u)
            if other is not None and self._adopt(other, worst):
                return None
        if polished := self.unknown.where_defined(self._polish, theta, forward):
            return polished
        if self._miss(forward) <= self.tolerance:
            return theta, forward
        if not self._jumps_at(theta):
            answer = forward.message if forward.beta is None else f"it gives beta = {forward.beta:.5g}"
            self.unconfirmed.append(f"a forward FORM does not confirm {self.unknown.describe(theta)}: {answer}")
        return None

    def _forward(self, theta: float, start: Floats | None) -> FormResult:
        case = self.unknown.at(theta)
        return design_points(case.margin, case.vector, "auto", start if start is not None and length(start) else None)

    def _miss(self, forward: FormResult) -> float:
        return math.inf if forward.beta is None else abs(forward.beta - self.target)

    def _polish(self, theta: float, forward: FormResult) -> tuple[float, FormResult] | None:
        """Secant steps on the forward FORM itself, which finds a corner more exactly than the measure's search."""
        if forward.beta is None or self._miss(forward) > 0.5:
            return None
        trial = self.unknown.clip(theta + 1e-3 * min(abs(theta) or 1e-3, self.unknown.high - self.unknown.low))
        for _ in range(8):
            there = self._forward(trial, forward.u)
            if there.beta is None or there.u is None or there.beta == forward.beta:
                return None
            self.unknown.record("forward", trial, there.u, self.unknown.at(trial).margin.value(there.u))
            if self._miss(there) <= self.tolerance / 10:
                worst = worst_points(self.unknown.at(trial), self.target, self.extra_starts)[0]
                return (trial, there) if worst.reserve * math.copysign(1, self.target) > -self.tolerance else None
            step = (self.target - there.beta) * (trial - theta) / (there.beta - forward.beta)
            theta, forward, trial = trial, there, self.unknown.clip(trial + step)
        return None

    def _jumps_at(self, theta: float) -> bool:
        """Whether β is shown to skip its target here. A search that had missed a point on one side looks the same."""
        here = self.tried[theta]
        assert here is not None
        across = {other: worst for other, worst in self.tried.items() if worst is not None and _straddle(here, worst)}
        if across:
            other = min(across, key=lambda other: abs(other - theta))
            (_, failing), (safe_theta, safe) = sorted(
                [(theta, here), (other, across[other])], key=lambda pair: pair[1].value * self.target
            )
            found = self.unknown.where_defined(worst_near, self.unknown.at(safe_theta), self.target, failing.u)
            if found is not None and found.value * self.target < 0 and self._adopt(found, safe):
                return False
        appears = length(here.u) < abs(self.target) - self.tolerance or not here.slope  # a new region inside the ball
        if appears or abs(here.reserve) > self.tolerance:
            self.jumps.append(theta)
            return True
        return False

    def _adopt(self, other: WorstPoint, worst: WorstPoint) -> bool:
        """Keep `other` as a start for all later searches, if it is really worse than what they found."""
        drop = (worst.value - other.value) * math.copysign(1.0, self.target)
        if is_worse := drop > self.tolerance / 20 * other.slope and length(other.u - worst.u) > 1e-4:
            self.extra_starts.append(other.u)
        return is_worse

    def _failure(self) -> ConvergenceError:
        unknown = self.unknown
        defined = {theta: worst for theta, worst in sorted(self.tried.items()) if worst is not None}
        if not defined:
            return UndefinedError(f"no value of {unknown.name} could be judged: {unknown.last_undefined}")
        if self.unconfirmed:
            return ConvergenceError(self.unconfirmed[0])
        opening = f"no solution: for {unknown.name} from {min(defined):.6g} to {max(defined):.6g}, beta"
        if self.jumps:
            place = unknown.describe(self.jumps[0])
            return NoSolutionError(f"{opening} never takes the value {self.target:g}; it jumps past it at {place}")
        signs = {worst.value > 0 for worst in defined.values()}
        if len(signs) > 1:
            return UndefinedError(f"beta passes {self.target:g} only where it is undefined: {unknown.last_undefined}")
        message = f"{opening} stays {'above' if signs.pop() else 'below'} {self.target:g}"
        for end in (unknown.low, unknown.high):
            if end in defined:
                case = unknown.at(end)
                forward = unknown.where_defined(design_points, case.margin, case.vector, "auto")
                if forward is not None and forward.beta is not None:
                    message += f"; it is {forward.beta:.5g} at {unknown.describe(end)}"
        if len(defined) < len(self.tried):
            message += f". Other values could not be judged: {unknown.last_undefined}"
        return NoSolutionError(message)


def _straddle(first: WorstPoint, second: WorstPoint) -> bool:
    return (first.value > 0) != (second.value > 0)


def _trial_values(unknown: Unknown) -> list[float]:
    """Values at every scale, those near the start first, and those of its sign before the others."""
    low, high, start = unknown.low, unknown.high, unknown.start
    ends = [end for end in (low, high) if math.isfinite(end)]
    size = start or max((abs(end) for end in ends), default=0.0) or 1.0
    outward = [size, *(size * scaled for factor in _FACTORS for scaled in (factor, 1 / factor))]
    even = np.linspace(low, high, 25).tolist() if len(ends) == 2 else ends
    if start:
        thetas = [*sorted(even, key=lambda theta: abs(theta - start)), *outward] if len(ends) == 2 else outward + even
        thetas += [0.0, *(-theta for theta in outward)]
    else:
        thetas = [*sorted(even, key=abs), *(side * theta for theta in outward for side in (1, -1))]
    return [theta for theta in thetas if low <= theta <= high and math.isfinite(theta)]
