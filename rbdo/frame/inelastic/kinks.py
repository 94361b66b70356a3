"""The flexibility of one member, with its deflection eliminated.

Statics gives the forces at each station: the basic forces' share, the loads' free forces, and −N (v + bow), with v the
deflection from the chord. The curvature around a station makes a *kink* there, and the kinks are the second differences
of v. The elastic part of a kink is integrated exactly, and the inelastic part by the trapezoidal rule. So v follows
from a tridiagonal system, which is eliminated for several *columns* at once: each basic force, the loads, and the rest.
"""

from typing import Any

from rbdo._jit.compiling import inlined
from rbdo._jit.simd import broadcast, lanes, local
from rbdo.frame.inelastic.layout import (
    AREA_OVER_E,
    COMPLIANCE,
    GAP,
    POSITION,
    SCALE,
    SHORTENING,
    TRIAL,
    WEIGHT,
    Mesh,
    Work,
)
from rbdo.frame.inelastic.small import invert
from rbdo.frame.inelastic.yielding import FLOW, OFFSET, SECTION_TERMS

# A station's further terms, each with a place for each axis:
ACTING = SECTION_TERMS  # the moments of the columns N, loads and rest
OWN, NEXT = ACTING + 6, ACTING + 8  # the elastic kink per moment here, and per moment at the next station
PIVOT = ACTING + 10  # what the next station's deflection takes off this one's
REDUCED = ACTING + 14  # each column's deflection, before that
STATION_TERMS = REDUCED + 14


@inlined
def eliminate(mesh: Mesh, work: Work, member: int, flexibility: Any) -> Any:
    """Fill flexibility[column, basic force] with the deformations. Returns the number of negative pivots."""
    axes, count = len(mesh.axes), 1 + 2 * len(mesh.axes)
    first, last, terms = mesh.starts[member], mesh.starts[member + 1] - 1, lanes(work.station_terms)
    axial, negatives = lanes(work.states)[TRIAL, mesh.offsets.forces + member * count], broadcast(0.0)
    own, kinks, pivot, solved, link, shares = local(3, 3), local(7, 3), local(2, 2), local(7, 2), local(2), local(2)
    for column in range(count + 2):
        for force in range(count):
            flexibility[column, force] = 0.0
    for axis in range(axes):
        link[axis], shares[axis] = broadcast(0.0), broadcast(mesh.members[member, SHORTENING + axis])
        for column in range(count + 2):
            solved[column, axis] = 0.0
        for other in range(axes):
            pivot[axis, other] = 0.0
    for station in range(first, last + 1):
        around = max(station - 1, first), station, min(station + 1, last)
        _kinks_of_loads(mesh, work, mesh.kinds[member], around, own, kinks)
        _kinks_of_ends(mesh, work, around, own, kinks)
        _add_work(mesh, work, station, kinks, flexibility)
        if first < station < last:
            second = 1 / mesh.stations[station - 1, GAP] + 1 / mesh.stations[station, GAP]
            for axis in range(axes):
                for other in range(axis + 1):
                    coupling = axial * shares[axis] * shares[other] * own[1 + axis, 1 + other]
                    pivot[axis, other] = coupling - link[axis] * pivot[axis, other] * link[other]
                pivot[axis, axis] += second
            negatives += invert(pivot, axes)
            _reduce(mesh, work, station, (axial, shares, link), pivot, kinks, solved, flexibility)
            for axis in range(axes):
                link[axis] = (
                    shares[axis] * shares[axis] * axial * terms[station, NEXT + axis] - 1 / mesh.stations[station, GAP]
                )
                for other in range(axes):
                    terms[station, PIVOT + 2 * other + axis] = pivot[other, axis] * link[axis]
    return negatives


@inlined
def _kinks_of_loads(mesh: Mesh, work: Work, kind: int, around: tuple[int, int, int], own: Any, kinks: Any) -> None:
    """Fill `own`, the station's deformations per force there, and the kinks of the columns N, loads and rest."""
    axes, size, count = len(mesh.axes), 1 + len(mesh.axes), 1 + 2 * len(mesh.axes)
    terms, loads, sections = lanes(work.station_terms), lanes(work.loads), lanes(work.sections)
    earlier, station, later = around
    weight, at = mesh.stations[station, WEIGHT], mesh.offsets.strains - 1 + 2 * size * station
    for k in range(size):
        scale = weight * sections[kind, AREA_OVER_E] * sections[kind, SCALE + k]
        for j in range(size):
            own[k, j] = scale * terms[station, FLOW + 3 * k + j]
        own[k, k] += terms[station, OWN + k - 1] if k else weight * sections[kind, COMPLIANCE]
        kinks[0, k] = own[k, 0]
        kinks[count, k] = own[k, 0] * loads[at] + loads[at + size + k] * sections[kind, COMPLIANCE + k]
        kinks[count + 1, k] = lanes(work.states)[TRIAL, 0] * kinks[count, k] + scale * terms[station, OFFSET + k]
    for axis in range(axes):
        back, ahead = (station - earlier) * terms[earlier, NEXT + axis], terms[station, NEXT + axis]
        for place in range(3):
            column, acting = count + place - 1 if place else 0, ACTING + 2 * place + axis
            for k in range(size):
                kinks[column, k] += own[k, 1 + axis] * terms[station, acting]
            kinks[column, 1 + axis] += back * terms[earlier, acting] + ahead * terms[later, acting]


@inlined
def _kinks_of_ends(mesh: Mesh, work: Work, around: tuple[int, int, int], own: Any, kinks: Any) -> None:
    """Fill the kinks of the end moments' columns."""
    (earlier, station, later), terms = around, lanes(work.station_terms)
    before, place, after = (
        mesh.stations[earlier, POSITION],
        mesh.stations[station, POSITION],
        mesh.stations[later, POSITION],
    )
    for axis in range(len(mesh.axes)):
        for k in range(1 + len(mesh.axes)):
            kinks[1 + 2 * axis, k], kinks[2 + 2 * axis, k] = own[k, 1 + axis] * (1 - place), own[k, 1 + axis] * place
        back, ahead = (station - earlier) * terms[earlier, NEXT + axis], terms[station, NEXT + axis]
        kinks[1 + 2 * axis, 1 + axis] += back * (1 - before) + ahead * (1 - after)
        kinks[2 + 2 * axis, 1 + axis] += back * before + ahead * after


@inlined
def _add_work(mesh: Mesh, work: Work, station: int, kinks: Any, flexibility: Any) -> None:
    """Add the work of each basic force on each column's kinks, below the diagonal."""
    axes, place = len(mesh.axes), mesh.stations[station, POSITION]
    for column in range(3 + 2 * axes):
        flexibility[column, 0] += kinks[column, 0]
    for axis in range(axes):
        lever = lanes(work.station_terms)[station, ACTING + axis]
        for column in range(3 + 2 * axes):
            flexibility[column, 0] += lever * kinks[column, 1 + axis]
            if column > 2 * axis:
                flexibility[column, 1 + 2 * axis] += (1 - place) * kinks[column, 1 + axis]
                flexibility[column, 2 + 2 * axis] += place * kinks[column, 1 + axis]


@inlined
def _reduce(
    mesh: Mesh,
    work: Work,
    station: int,
    member: tuple[Any, Any, Any],
    pivot: Any,
    kinks: Any,
    solved: Any,
    flexibility: Any,
) -> None:
    """Solve each column against the inverted `pivot`, and add this station's P-δ to the flexibility.

    `member` has N, the shares γ, and the link from the station before, whose solutions `solved` holds on entry.
    """
    axes, count, terms, (axial, shares, link) = (
        len(mesh.axes),
        1 + 2 * len(mesh.axes),
        lanes(work.station_terms),
        member,
    )
    reduced, scaled = local(7, 2), local(5, 2)
    for column in range(count + 2):
        for axis in range(axes):
            reduced[column, axis] = shares[axis] * kinks[column, 1 + axis] - link[axis] * solved[column, axis]
    for column in range(count + 2):
        for axis in range(axes):
            total = pivot[axis, 0] * reduced[column, 0]
            for other in range(1, axes):
                total += pivot[axis, other] * reduced[column, other]
            solved[column, axis] = terms[station, REDUCED + 2 * column + axis] = total
    for force in range(count):
        for axis in range(axes):
            scaled[force, axis] = axial * reduced[force, axis]
    for axis in range(axes):
        for column in range(count + 2):
            for force in range(count):
                if force <= column:
                    flexibility[column, force] -= solved[column, axis] * scaled[force, axis]
