"""The utilisations of one member under one set of loads, by the formulas of `codes`."""

import math
from typing import Any, NamedTuple

import numpy as np

from rbdo._jit.compiling import inlined, inner
from rbdo._jit.simd import WIDTH, short_loops
from rbdo.arrays import Floats, Ints
from rbdo.codes.en1993.annex_b import SWAY_MOMENT_FACTOR, cross_factors, direct_factor, moment_factor, twisting_factor
from rbdo.codes.en1993.flexural import IMPERFECTIONS, buckling_curves, reduction
from rbdo.frame.buckling.lengths import HALF, buckling_lengths
from rbdo.frame.statics import WEIGHT, Statics
from rbdo.frame.stations import MY, MZ, N, Stations, place_stations, straight_pieces

ABOUT_Y, ABOUT_Z = range(2)  # the checks: formulas 6.61 and 6.62
CHECKS = 2
_LONGER = 1.01  # a buckling length this much over a piece's own is that of a sway mode

_SECTION = np.dtype([(name, float) for name in ("A", "Wy", "Wz", "EIy", "EIz", "curve_y", "curve_z", "weight")])
_MEMBER = np.dtype(
    [
        *((name, np.int64) for name in ("group", "first", "count")),  # `count` stations of its piece, from `first`
        ("quarters", np.int64, 5),  # the stations at the piece's ends and quarter points
        *((name, float) for name in ("length_y", "length_z", "least_cm_y", "least_cm_z", "least_cm_lt")),
    ]
)


class CheckTables(NamedTuple):
    sections: Any  # (groups, choices) of _SECTION
    members: Any  # (members,) of _MEMBER
    stations: Stations
    basic_forces: int  # of each member
    rows: int  # of a diagram: 3 where nothing bends about z, else 5


class MemberChecks:
    """What the checks need of a frame, worked out once."""

    def __init__(self, statics: Statics) -> None:
        geometry, pieces = statics.geometry, straight_pieces(statics)
        crossed = statics.loading.across.max(axis=1)
        shares = [np.linspace(0, 1, 9 if crossed[[m for m, _ in piece]].any() else 5).tolist() for piece in pieces]
        stations = place_stations(statics, pieces, shares)
        members, lengths = np.zeros(len(geometry.lengths), _MEMBER), buckling_lengths(statics.frame, geometry)
        for piece, first, last in zip(pieces, stations.starts, stations.starts[1:], strict=False):
            distances = stations.distances[first:last]
            quarters = np.abs(distances - np.linspace(0, distances[-1], 5)[:, None]).argmin(axis=1)
            for member, _ in piece:
                least_y, least_z = (_least_moment_factor(length / distances[-1]) for length in lengths[member])
                own = (geometry.groups[member], first, last - first, quarters)
                members[member] = (*own, *lengths[member], least_y, least_z, least_z)
        self.tables = CheckTables(
            _sections(statics), members, stations, geometry.force_count, 1 + 2 * geometry.bending_axes
        )
        self.cases, self.most_stations = stations.free.shape[1], int(members["count"].max())


def _least_moment_factor(share: float) -> float:
    """Table B.3 reads the diagram between braced points. Where they are not the ends, that diagram is unknown."""
    return 1.0 if share <= HALF else SWAY_MOMENT_FACTOR if share > _LONGER else 0.0


def _sections(statics: Statics) -> Any:
    table = np.ones(statics.group_masses.shape, _SECTION)
    for index, group in enumerate(statics.frame.groups):
        for choice, section in enumerate(group.choices):
            stiffness = group.material.E * section.Iy, group.material.E * (section.Iz or math.inf)
            curves = (IMPERFECTIONS[curve] for curve in buckling_curves(section))
            table[index, choice] = (*statics.moduli[index, choice], *stiffness, *curves, 0.0)
    table["weight"] = statics.properties[..., WEIGHT]
    return table


@inner
def read_diagrams(
    tables: CheckTables, member: Any, section: Any, forces: Floats, design: int, diagrams: Floats
) -> None:
    """Fill diagrams (cases, 5, stations) for one member of one design, from a response's `forces`."""
    short_loops()
    stations, block, lane, cases = tables.stations, design // WIDTH, design % WIDTH, len(diagrams)
    for place in range(member.count):
        station = member.first + place
        start = stations.members[station] * tables.basic_forces
        for case in range(cases):
            scale = section.weight if case == cases - 1 else 1.0
            diagrams[case, N, place] = forces[block, case, start, lane] + scale * stations.free[station, case, N]
            for row in range(1, tables.rows):
                ends = start + (1 if row < MZ else 3)
                diagrams[case, row, place] = (
                    stations.blend[station, row, 0] * forces[block, case, ends, lane]
                    + stations.blend[station, row, 1] * forces[block, case, ends + 1, lane]
                    + scale * stations.free[station, case, row]
                )


@inner
def combine(tables: CheckTables, member: Any, diagrams: Floats, loads: Floats, diagram: Floats) -> None:
    """The diagram (5, stations) under a value for each load case."""
    short_loops()
    for row in range(tables.rows):
        for place in range(member.count):
            total = 0.0
            for case in range(len(loads)):
                total += loads[case] * diagrams[case, row, place]
            diagram[row, place] = total


@inlined
def largest_compression(member: Any, diagram: Floats) -> float:
    short_loops()
    most = 0.0
    for place in range(member.count):
        most = max(most, -diagram[N, place])
    return most


@inner
def _bending(distances: Floats, diagram: Floats, row: int, marks: Ints) -> tuple[float, float]:
    """The largest moment from the first of five evenly spaced stations to the last, and Cm for that stretch."""
    short_loops()
    first, last = marks[0], marks[4]
    start, rise = diagram[row, first], diagram[row, last] - diagram[row, first]
    slope, peak, sag = rise / (distances[last] - distances[first]), abs(start), 0.0
    for place in range(first + 1, last + 1):
        moment, before, after = diagram[row, place], diagram[row + 1, place - 1], diagram[row + 1, place]
        peak = max(peak, abs(moment))
        if before * after < 0:  # the shear passes through zero, at the top of a parabola
            gap = distances[place] - distances[place - 1]
            peak = max(peak, abs(diagram[row, place - 1] + 0.5 * gap * before * before / (before - after)))
        off_chord = moment - start - slope * (distances[place] - distances[first])
        if abs(off_chord) > abs(sag):
            sag = off_chord
    # At the quarter points, a uniform load gives 3/4 of the sag, and a central one 1/2.
    quarters = diagram[row, marks[1]] + diagram[row, marks[3]] - 2 * start - rise
    uniformity = min(max(2 * quarters / sag - 2, 0.0), 1.0) if sag else 1.0
    return peak, moment_factor(start, start + rise / 2 + sag, start + rise, uniformity)


@inlined
def flexural_reductions(member: Any, section: Any, fy: float) -> tuple[float, float, float, float]:
    """The relative slendernesses about y and z, and then χ about each."""
    about_y = member.length_y / math.pi * math.sqrt(section.A * fy / section.EIy)
    about_z = member.length_z / math.pi * math.sqrt(section.A * fy / section.EIz)
    return about_y, about_z, reduction(about_y, section.curve_y), reduction(about_z, section.curve_z)


@inner
def utilisations(tables: CheckTables, member: Any, section: Any, diagram: Floats, fy: float, used: Floats) -> None:
    """Fill used (CHECKS,) for one diagram. A member fails where one of them passes 1."""
    distances = tables.stations.distances[member.first :]
    slender_y, slender_z, chi_y, chi_z = flexural_reductions(member, section, fy)
    squash = largest_compression(member, diagram) / (section.A * fy)
    ny, nz = squash / chi_y, squash / chi_z
    moment_y, cm_y = _bending(distances, diagram, np.int64(MY), member.quarters)
    moment_z, cm_z = _bending(distances, diagram, np.int64(MZ), member.quarters) if tables.rows > MZ else (0.0, 1.0)
    my, mz = moment_y / (section.Wy * fy), moment_z / (section.Wz * fy)
    kyy = direct_factor(max(cm_y, member.least_cm_y), slender_y, ny, False, False)
    kzz = direct_factor(max(cm_z, member.least_cm_z), slender_z, nz, False, True)
    kyz, kzy = cross_factors(kyy, kzz, False)[0], twisting_factor(max(cm_y, member.least_cm_lt), slender_z, nz, False)
    used[ABOUT_Y], used[ABOUT_Z] = ny + kyy * my + kyz * mz, nz + kzy * my + kzz * mz
