"""Feeding a batch of limit analyses through the interior-point solver: a lane that finishes takes the next point."""

import math
from typing import NamedTuple

from rbdo._jit.compiling import inner, kernel
from rbdo._jit.simd import WIDTH, split
from rbdo.arrays import Floats, Ints
from rbdo.frame.plastic.interior_point import bounds, newton_step
from rbdo.frame.plastic.program import Iterate, LimitProgram, NewtonScratch

UNBOUNDED = 1e6  # a load factor beyond this counts as infinite
_TOLERANCE = 2e-5  # of a load factor: about 1e-4 in β
_MOST_STEPS = 50  # about five times the usual number
_BALANCED = 1e-6  # of the largest force: a force field within this of equilibrium gives a lower bound
_ACCEPTABLE = 5e-4  # the widest gap between the bounds that is kept where rounding ends the progress
_FIRST_PULL = 0.5  # of its strength: a tension-only member's force to start from
_FIRST_GAP = 20.0  # the duality gap to start from: some times a usual load factor


class LimitBatch(NamedTuple):
    loads: Floats  # (points, cases)
    strengths: Floats  # (points, members)
    lower: Floats  # out; left as it is where the solver gave up
    motions: Floats  # out: (points, equations), or no rows if mechanisms are not wanted
    flows: Floats  # out: (points, sections, components)


@kernel
def solve_batch(
    program: LimitProgram,
    state: Iterate,
    work: NewtonScratch,
    batch: LimitBatch,
    progress: Ints,
    gaps: Floats,
    threshold: float,
) -> None:
    """Narrow each point's bounds to the tolerance, or until they exclude `threshold` (NaN for never).

    `progress` and `gaps` are scratch: each lane's point and steps so far, and its narrowest gap.
    """
    count = len(batch.loads)
    waiting, done = 0, 0
    progress[0, :] = -1
    while done < count:
        for lane in range(WIDTH):
            if progress[0, lane] < 0:
                # A spare lane restarts the last point at every step, which keeps its numbers ordinary.
                _start(program, state, batch, min(waiting, count - 1), lane)
                progress[0, lane], progress[1, lane] = waiting if waiting < count else -1, 0
                gaps[lane] = _ACCEPTABLE
                waiting += 1
        newton_step(program, state, work)
        uppers, imbalances = bounds(program, state, work)
        for lane in range(WIDTH):
            point = progress[0, lane]
            if point < 0:
                continue
            progress[1, lane] += 1
            lower, upper = state.factor[0, lane], split(uppers)[lane]
            balanced = split(imbalances)[lane] < _BALANCED
            decided = upper < threshold or (balanced and (lower > threshold or lower > UNBOUNDED))
            gap = 0.0 if decided else (upper - lower) / abs(lower) if balanced else math.inf
            # Rounding can end the progress just short of the tolerance, so the best step so far is kept.
            if gap <= gaps[lane]:
                gaps[lane], batch.lower[point] = gap, lower
                if len(batch.motions):
                    _copy_mechanism(program, state, batch, point, lane)
            if gap <= _TOLERANCE or progress[1, lane] >= _MOST_STEPS or math.isnan(lower):
                progress[0, lane] = -1
                done += 1


@inner
def _start(program: LimitProgram, state: Iterate, batch: LimitBatch, point: int, lane: int) -> None:
    """No load and no force, which lies well inside every facet.

    A tension-only member starts taut instead, out of equilibrium, which the first steps put right.
    """
    members, size = program.moduli.shape
    sections, facets = state.slack.shape[:2]
    loads = batch.loads[point]
    state.factor[0, lane] = 0.0
    for equation in range(len(state.load)):
        total = 0.0
        for case in range(len(loads)):
            total += loads[case] * program.nodal[case, equation]
        state.load[equation, lane], state.motion[equation, lane] = total, 0.0
    for member in range(members):
        strength = batch.strengths[point, member]
        state.strength[member, lane] = strength
        for force in range(size):
            state.stress[member * size + force, lane] = 0.0
        pull = 0.0
        for facet in range(facets):
            pull = max((1 - program.limits[program.starts[member], facet]) * _FIRST_PULL, pull)
        state.stress[member * size, lane] = pull * strength
        flow = _FIRST_GAP / (sections * facets * strength)
        for section in range(program.starts[member], program.starts[member + 1]):
            for component in range(3):
                total = 0.0
                for case in range(len(loads)):
                    total += loads[case] * program.free[section, case, component]
                state.offset[section, component, lane] = total
            for facet in range(facets):
                room = program.limits[section, facet] - program.facets[facet, 0] * pull
                state.slack[section, facet, lane], state.flow[section, facet, lane] = room * strength, flow / room


@inner
def _copy_mechanism(program: LimitProgram, state: Iterate, batch: LimitBatch, point: int, lane: int) -> None:
    for equation in range(len(state.motion)):
        batch.motions[point, equation] = state.motion[equation, lane]
    for section in range(len(state.flow)):
        for component in range(program.facets.shape[1]):
            total = 0.0
            for facet in range(len(program.facets)):
                total += program.facets[facet, component] * state.flow[section, facet, lane]
            batch.flows[point, section, component] = total
