"""Giving the lean and the bows their unfavourable directions.

An imperfection harms where the compression acting through it does work on the way in which the frame moves.
"""

from rbdo._jit.compiling import inner
from rbdo._jit.simd import short_loops
from rbdo.arrays import Floats
from rbdo.frame.inelastic.layout import (
    AREA_OVER_E,
    BOW,
    COMPLIANCE,
    GAP,
    LEAN_X,
    LEAN_Y,
    LENGTH,
    PREFERRED,
    RATE,
    SCALE,
    TILT,
    WEIGHT,
    Mesh,
    Work,
)

_UNDECIDED = 0.03  # of its bow: a deflection below this leaves a member's bow in its preferred direction
_TAUT = 0.2  # of its squash load: the tension that makes a member a tie


@inner
def orient(mesh: Mesh, work: Work, lane: int, factor: float, lean: Floats, directions: Floats) -> None:
    """Fill `directions` by the first-order response at `factor`. `lean` is the share of it along x and y."""
    short_loops()
    axes = len(mesh.axes)
    for member in range(len(mesh.kinds)):
        push = -factor * work.states[RATE, mesh.offsets.forces + member * (1 + 2 * axes), lane]
        # A bow against the sag harms a tie. But a slight pull may turn into a push, and such a bow would snap through.
        taut = -push * work.sections[mesh.kinds[member], SCALE, lane] > _TAUT * work.strengths[member, lane]
        for axis in range(axes):
            along_x, along_y, together, alone = _overlaps(mesh, work.states[RATE], lane, member, axis)
            directions[0] += push * along_x
            directions[1] += push * along_y
            leaning = _UNDECIDED * alone * abs(push) * mesh.members[member, PREFERRED + axis]
            directions[2 + axes * mesh.chains[member] + axis] += (
                push if taut else abs(push)
            ) * factor * together + leaning
    for entry in range(len(directions)):
        height = lean[entry] if entry < 2 else 1.0
        directions[entry] = -height if directions[entry] < 0 else height


@inner
def review(mesh: Mesh, work: Work, lane: int, state: int, motion: int, worse: Floats) -> float:
    """Fill `worse` with the directions that a state's `motion` calls for. Returns the share that they cost."""
    short_loops()
    axes, size, states, whole = len(mesh.axes), 1 + len(mesh.axes), work.states, 1e-300
    for entry in range(len(worse)):
        worse[entry] = 0.0
    for member in range(len(mesh.kinds)):
        kind, push = mesh.kinds[member], -states[state, mesh.offsets.forces + member * (1 + 2 * axes), lane]
        for axis in range(axes):
            along_x, along_y, together, _ = _overlaps(mesh, states[motion], lane, member, axis)
            worse[0] += push * along_x
            worse[1] += push * along_y
            worse[2 + axes * mesh.chains[member] + axis] += max(push, 0.0) * together
        for station in range(mesh.starts[member], mesh.starts[member + 1]):
            at = mesh.offsets.sections + 2 * size * station
            for k in range(size):
                flow = work.sections[kind, AREA_OVER_E, lane] * work.sections[kind, SCALE + k, lane]
                rate = states[motion, at + k, lane] * work.sections[kind, COMPLIANCE + k, lane]
                rate += states[motion, at + size + k, lane] * flow
                whole += mesh.stations[station, WEIGHT] * states[state, at + k, lane] * rate
    helping = 0.0
    for entry in range(len(worse)):
        harm = worse[entry] * work.directions[entry, lane]
        helping += max(-harm, 0.0)
        worse[entry] = -work.directions[entry, lane] if harm < 0 else work.directions[entry, lane]
    return 2 * helping / abs(whole)


@inner
def _overlaps(mesh: Mesh, motion: Floats, lane: int, member: int, axis: int) -> tuple[float, float, float, float]:
    """The integral of the motion's slope times that of the lean along x, along y, and of the bow; and the bow's own."""
    short_loops()
    axes, length, tilt = len(mesh.axes), mesh.members[member, LENGTH], mesh.members[member, TILT + axis]
    drift = length * motion[mesh.offsets.strains + 4 * axes * member + 1 + 2 * axes + axis, lane]
    together, alone = drift * tilt, length * tilt * tilt
    for station in range(mesh.starts[member], mesh.starts[member + 1] - 1):
        at = mesh.offsets.deflections + axes * station + axis
        bow = mesh.stations[station + 1, BOW + axis] - mesh.stations[station, BOW + axis]
        together += bow * (motion[at + axes, lane] - motion[at, lane]) / mesh.stations[station, GAP]
        alone += bow * bow / mesh.stations[station, GAP]
    return drift * mesh.members[member, LEAN_X + axis], drift * mesh.members[member, LEAN_Y + axis], together, alone
