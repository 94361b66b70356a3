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
from rbdo.continuous.problem import Model, Reading, Requirement
from rbdo.errors import ConvergenceError
from rbdo.reliability.inverse.parametric import Case
from rbdo.reliability.inverse.performance import Worst, worst_near, worst_points
from rbdo.reliability.limit_states.margin import UserMargin
from rbdo.reliability.searches.auto import explore
from rbdo.reliability.searches.local import search

ACCEPTED = 1e-3  # the most by which β may fall short of its target
_AIMED = 1e-5
_MOST_CYCLES = 60


@dataclass
class _Follower:
    """One point of one constraint. It moves on only from designs that the optimizer accepted."""

    requirement: Requirement
    u: Floats
    shortfall: float = math.nan  # of β at the design accepted last

    def __call__(self, case: Case) -> Reading:
        raise NotImplementedError

    def _reading(self, margin: float, u: Floats, reserve: float = math.nan, weight: float = 1.0) -> Reading:
        def sensitivity() -> tuple[Floats, Floats]:
            self.u, self.shortfall = u, -reserve
            return u[None], np.array([weight])

        return Reading(margin, sensitivity)


class _Held(_Follower):
    """SORA: the limit state at a fixed point. For a normal variable whose mean is designed, the usual shift."""

    def __call__(self, case: Case) -> Reading:
        return self._reading(float(case.values(self.u[None])[0]), self.u)


class _Performance(_Follower):
    """PMA: the limit state's least value within the target distance."""

    def __call__(self, case: Case) -> Reading:
        worst = worst_near(case, self.requirement.target, self.u)
        return self._reading(worst.value, worst.u, worst.reserve)


class _Index(_Follower):
    """RIA: β less its target."""

    def __call__(self, case: Case) -> Reading:
        found = search(case.margin, start=self.u, tolerance=1e-5, max_iterations=30)
        if found.converged and found.slope > 0:
            reserve = found.beta - self.requirement.target
            return self._reading(reserve, found.u, reserve, 1 / found.slope)
        # No design point, so no β. The performance measure has the same sign, and the same zero.
        worst = worst_near(case, self.requirement.target, self.u)
        weight = 1 / (max(worst.slope, 0.1 * abs(worst.value)) or 1.0)
        return self._reading(worst.value * weight, worst.u, worst.reserve, weight)


FOLLOWERS = {"ria": _Index, "pma": _Performance, "sora": _Held}
Visit = Callable[[Floats, float], None]  # a design, and the most by which a β falls short there


class FirstOrder:
    def __init__(self, model: Model, method: str, visit: Visit) -> None:
        self.model, self.method, self.visit = model, method, visit
        self.followers: list[_Follower] = []

    def solve(self, design: Floats) -> tuple[Floats, bool]:
        """The design, and whether it meets the optimality conditions."""
        model = self.model
        for item in model.requirements:
            margin = model.case(item, design).margin
            if isinstance(margin, UserMargin) and margin.has_gradient:
                margin.check_gradient(np.zeros(margin.dim))
        firsts = [worst_points(model.case(item, design), item.target)[0] for item in model.requirements]
        self._follow(list(zip(model.requirements, firsts, strict=True)))
        self.visit(design, -min(worst.reserve for worst in firsts))
        for _ in range(_MOST_CYCLES):
            program = model.program([(follower.requirement, follower) for follower in self.followers])
            before, (design, optimal) = design, restarts.solve(program, design, self._passing)
            # Once the optimizer no longer responds, it has reached its own precision.
            stuck = np.allclose(before, design, rtol=0, atol=1e-9 * model.box.sizes(design))
            short = self._shortfalls(design, ACCEPTED if stuck else _AIMED)
            if not short:
                return design, optimal
            self._follow(short)
            if self.method != "sora":  # a moving point can slide off to another way of failing, and be lost again
                self.followers += [_Held(requirement, worst.u) for requirement, worst in short]
        raise ConvergenceError(f"{self.method} still left a constraint short of its target after {_MOST_CYCLES} cycles")

    def _follow(self, points: list[tuple[Requirement, Worst]]) -> None:
        # Earlier points stay: every design must be safe at all of them, and holding them stops SORA oscillating.
        self.followers += [FOLLOWERS[self.method](requirement, worst.u) for requirement, worst in points]

    def _passing(self, design: Floats) -> None:
        if self.method != "sora":
            self.visit(design, float(np.nanmax([follower.shortfall for follower in self.followers])))

    def _shortfalls(self, design: Floats, tolerance: float) -> list[tuple[Requirement, Worst]]:
        """Points within the target distance that fail, from the first of three ever wider searches to find any."""
        for look in (_beside_known, _all_around, _by_form):
            found = []
            for requirement in self.model.requirements:
                known = [follower.u for follower in self.followers if follower.requirement is requirement]
                case = self.model.case(requirement, design)
                found += [(requirement, worst) for worst in look(case, requirement.target, known)]
            if look is _beside_known:
                self.visit(design, -min(worst.reserve for _, worst in found))
            if short := [(requirement, worst) for requirement, worst in found if worst.reserve < -tolerance]:
                return short
        return []


def _beside_known(case: Case, target: float, known: list[Floats]) -> list[Worst]:
    return [worst_near(case, target, known[int(np.argmin(case.values(np.array(known))))])]


def _all_around(case: Case, target: float, known: list[Floats]) -> list[Worst]:
    latest = [u for index, u in enumerate(known) if all(u @ later < 0.98 * target**2 for later in known[index + 1 :])]
    return worst_points(case, target, latest)


def _by_form(case: Case, target: float, known: list[Floats]) -> list[Worst]:
    found = explore(case.margin, known[-1:])
    near = [point.u for point in found.points if point.beta < target - ACCEPTED]
    near += [u for u in found.leads if np.linalg.norm(u) < target]
    return [worst_near(case, target, u) for u in near[:8]]
