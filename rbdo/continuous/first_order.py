"""RIA, PMA and SORA: three ways to the design at which every FORM index meets its target.

Each follows points in standard normal space: RIA and PMA move them with every design, and SORA holds them for a cycle.
Whenever the optimizer ends, a wider search looks for failure that those points do not account for, and adds it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.continuous import restarts
from rbdo.continuous.problem import CheckedConstraint, ConstraintValue, DesignProblem
from rbdo.errors import ConvergenceError
from rbdo.reliability.inverse.parametric import Case
from rbdo.reliability.inverse.performance import WorstPoint, worst_near, worst_points
from rbdo.reliability.searches.auto import explore
from rbdo.reliability.searches.local import search

ACCEPTED = 1e-3  # the most by which β may fall short of its target
_AIMED = 1e-5  # the shortfall sought while the optimizer still responds
_MOST_CYCLES = 60


@dataclass
class _TrackedPoint:
    """One point of one constraint. It moves on only from designs that the optimizer accepted."""

    requirement: CheckedConstraint
    u: Floats
    shortfall: float = math.nan  # of β at the design accepted last

    def __call__(self, case: Case) -> ConstraintValue:
        raise NotImplementedError

    def _value(self, margin: float, u: Floats, reserve: float = math.nan, weight: float = 1.0) -> ConstraintValue:
        def sensitivity() -> tuple[Floats, Floats]:
            self.u, self.shortfall = u, -reserve
            return u[None], np.array([weight])

        return ConstraintValue(margin, sensitivity)


class _FixedPoint(_TrackedPoint):
    """SORA: the limit state at a fixed point. For a normal variable whose mean is designed, the usual shift."""

    def __call__(self, case: Case) -> ConstraintValue:
        return self._value(float(case.values(self.u[None])[0]), self.u)


class _PerformancePoint(_TrackedPoint):
    """PMA: the limit state's least value within the target distance."""

    def __call__(self, case: Case) -> ConstraintValue:
        worst = worst_near(case, self.requirement.target, self.u)
        return self._value(worst.value, worst.u, worst.reserve)


class _IndexPoint(_TrackedPoint):
    """RIA: β less its target."""

    def __call__(self, case: Case) -> ConstraintValue:
        found = search(case.margin, start=self.u, tolerance=1e-5, max_iterations=30)
        if found.converged and found.slope > 0:
            reserve = found.beta - self.requirement.target
            return self._value(reserve, found.u, reserve, 1 / found.slope)
        # No design point, so no β. The performance measure has the same sign, and the same zero.
        worst = worst_near(case, self.requirement.target, self.u)
        weight = 1 / (max(worst.slope, 0.1 * abs(worst.value)) or 1.0)
        return self._value(worst.value * weight, worst.u, worst.reserve, weight)


TRACKERS = {"ria": _IndexPoint, "pma": _PerformancePoint, "sora": _FixedPoint}
Recorder = Callable[[Floats, float], None]  # a design, and the most by which a β falls short there


class FirstOrder:
    """Cycles of SLSQP on the tracked points, each followed by a search for failure that they miss."""

    def __init__(self, model: DesignProblem, method: str, visit: Recorder) -> None:
        self.model, self.method, self.visit = model, method, visit
        self.tracked: list[_TrackedPoint] = []

    def solve(self, design: Floats) -> tuple[Floats, bool]:
        """The design, and whether it meets the optimality conditions."""
        model = self.model
        for item in model.requirements:
            model.case(item, design).margin.check_gradient(np.zeros(model.variables.first.dim))
        firsts = [worst_points(model.case(item, design), item.target)[0] for item in model.requirements]
        self._follow(list(zip(model.requirements, firsts, strict=True)))
        self.visit(design, -min(worst.reserve for worst in firsts))
        for _ in range(_MOST_CYCLES):
            program = model.program([(point.requirement, point) for point in self.tracked])
            before, (design, optimal) = design, restarts.solve(program, design, self._passing)
            # Once the optimizer no longer responds, it has reached its own precision.
            stuck = np.allclose(before, design, rtol=0, atol=1e-9 * model.box.sizes(design))
            short = self._shortfalls(design, ACCEPTED if stuck else _AIMED)
            if not short:
                return design, optimal
            self._follow(short)
            if self.method != "sora":  # a moving point can slide off to another way of failing, and be lost again
                self.tracked += [_FixedPoint(requirement, worst.u) for requirement, worst in short]
        raise ConvergenceError(f"{self.method} still left a constraint short of its target after {_MOST_CYCLES} cycles")

    def _follow(self, points: list[tuple[CheckedConstraint, WorstPoint]]) -> None:
        # Earlier points stay: every design must be safe at all of them, and holding them stops SORA oscillating.
        self.tracked += [TRACKERS[self.method](requirement, worst.u) for requirement, worst in points]

    def _passing(self, design: Floats) -> None:
        if self.method != "sora":
            self.visit(design, float(np.nanmax([point.shortfall for point in self.tracked])))

    def _shortfalls(self, design: Floats, tolerance: float) -> list[tuple[CheckedConstraint, WorstPoint]]:
        """Points within the target distance that fail, from the first of three ever wider searches to find any."""
        for look in (_beside_known, _all_around, _by_form):
            found = []
            for requirement in self.model.requirements:
                known = [point.u for point in self.tracked if point.requirement is requirement]
                case = self.model.case(requirement, design)
                found += [(requirement, worst) for worst in look(case, requirement.target, known)]
            if look is _beside_known:
                self.visit(design, -min(worst.reserve for _, worst in found))
            if short := [(requirement, worst) for requirement, worst in found if worst.reserve < -tolerance]:
                return short
        return []


def _beside_known(case: Case, target: float, known: list[Floats]) -> list[WorstPoint]:
    return [worst_near(case, target, known[int(np.argmin(case.values(np.array(known))))])]


def _all_around(case: Case, target: float, known: list[Floats]) -> list[WorstPoint]:
    latest = [u for index, u in enumerate(known) if all(u @ later < 0.98 * target**2 for later in known[index + 1 :])]
    return worst_points(case, target, latest)


def _by_form(case: Case, target: float, known: list[Floats]) -> list[WorstPoint]:
    found = explore(case.margin, known[-1:])
    near = [point.u for point in found.points if point.beta < target - ACCEPTED]
    near += [u for u in found.unresolved if np.linalg.norm(u) < target]
    return [worst_near(case, target, u) for u in near[:8]]
