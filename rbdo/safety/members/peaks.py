"""The ways in which a member's diagram can peak, each as a stress that is linear in the loads.

A *peak* is a station and a sense for each force there. Its stress takes buckling at its worst, so it shows cheaply
which peaks cannot matter, and which loads are worst for the others.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rbdo._jit.compiling import inlined, inner
from rbdo._jit.simd import short_loops
from rbdo.arrays import Floats
from rbdo.codes.en1993.flexural import reduction
from rbdo.codes.en1993.lateral_torsional import UNIFORM_C2, critical_moment, lateral_reduction
from rbdo.frame.buckling.sway import amplification
from rbdo.frame.stations import MY, MZ, VY, VZ, N
from rbdo.safety.members.check_tables import CheckTables
from rbdo.safety.members.diagrams import Diagrams
from rbdo.safety.members.stability import slendernesses

_SLIGHT = 0.15  # the weight of a moment that finds the loads which bend a strut uniformly, as Annex B punishes
_HIGHEST_LEVEL = 1.5  # of the reference of sway: about the most that a design point or a combination has
# A peak's stress over fy below which no check fails. Annex B adds up to 0.35 times its square, and the peak of a span
# may lie between stations. Moments about two axes may peak apart.
_HARMLESS_IN_A_PLANE, _HARMLESS_IN_SPACE = 0.7, 0.45


class Peaks(NamedTuple):
    senses: Floats  # (senses, 5): the weights of a diagram's rows
    harmless: float
    scales: Floats  # (5, 2): one member's stress for a unit of each row, in its negative and its positive sense
    stresses: Floats  # (cases,): one peak's


def new_peaks(tables: CheckTables, *, thorough: bool) -> Peaks:
    sideways = (1, -1) if tables.rows > MZ else (0,)
    senses: list[tuple[float, ...]] = [(-1, 0, 0, 0, 0)]
    for size, axial in [(1, -1)] + [(1, 1)] * tables.full + [(_SLIGHT, -1)] * thorough:
        senses += [(axial, size * y, 0, size * z, 0) for y, z in product((1, -1), sideways)]
    if tables.full:
        senses += [(0, 0, sign, 0, 0) for sign in (1, -1)] + [(0, 0, 0, 0, sign) for sign in sideways if sign]
    harmless = (_HARMLESS_IN_SPACE if tables.rows > MZ else _HARMLESS_IN_A_PLANE) / max(
        tables.gamma_M0, tables.gamma_M1
    )
    return Peaks(np.array(senses, dtype=float), harmless, np.zeros((5, 2)), np.zeros(tables.stations.free.shape[1]))


@inner
def weigh_forces(tables: CheckTables, member: Any, section: Any, fy: float, scales: Floats) -> None:
    short_loops()
    about_y, about_z = slendernesses(member, section, fy)
    chi = min(reduction(about_y, section.curve_y), reduction(about_z, section.curve_z))
    modulus_y, modulus_z = section.Wpl_y, section.Wpl_z
    if tables.full:
        chi *= min(section.most_share_for_class_3, 1.0)
        if section.bending_class > 2 or section.most_for_class_2 < math.inf:
            modulus_y, modulus_z = section.Wel_y, section.Wel_z
    scales[N, 0], scales[N, 1] = 1 / (chi * section.A), 1 / section.A
    for side in range(2):
        chi = 1.0
        if tables.full and section.curve_lt and member.tips_over[side]:
            critical = critical_moment(section, member.tips_over[side], 1.0, UNIFORM_C2 * section.h / 2)
            chi = lateral_reduction(math.sqrt(section.Wpl_y * fy / max(critical, 1e-9)), section.curve_lt, 1.0)[0]
        scales[MY, side], scales[MZ, side] = 1 / (chi * modulus_y), 1 / modulus_z
        scales[VZ, side], scales[VY, side] = math.sqrt(3) / section.Av_z, math.sqrt(3) / section.Av_y


@inlined
def can_peak(tables: CheckTables, member: Any, place: int) -> bool:
    """Whether a station is a quarter point, or beside a concentrated load."""
    short_loops()
    distances, station = tables.stations.distances, member.first + place
    for quarter in member.quarters:
        if place == quarter:
            return True
    return distances[station] in (distances[station - 1], distances[station + 1])


@inlined
def bound_stresses(tables: CheckTables, diagrams: Diagrams, peaks: Peaks, place: int, sizes: Floats) -> float:
    """The most that any peak's stress can be at a station, if no load case is larger than its entry in `sizes`."""
    short_loops()
    cases, of_cases, scales = len(sizes), diagrams.of_cases, peaks.scales
    sway, direct, shear = amplification(_HIGHEST_LEVEL, diagrams.nearness[0]), 0.0, 0.0
    for case in range(len(of_cases)):
        size = sizes[case] if case < cases else sway * (sizes[case - cases] if case < 2 * cases else 1.0)
        for row in range(tables.rows):
            stress = size * abs(of_cases[case, 5 * place + row]) * max(scales[row, 0], scales[row, 1])
            direct, shear = (direct, shear + stress) if row in (VZ, VY) else (direct + stress, shear)
    return max(direct, shear)


@inlined
def peak_stresses(tables: CheckTables, diagrams: Diagrams, peaks: Peaks, place: int, sense: int) -> tuple[int, float]:
    """Fill the peaks' `stresses`. Returns the lean that is worst for this peak, and the stress that it adds."""
    short_loops()
    cases, of_cases = len(peaks.stresses), diagrams.of_cases
    sway, lean, added = amplification(_HIGHEST_LEVEL, diagrams.nearness[0]), 0, 0.0
    for case in range(len(of_cases)):
        stress = 0.0
        for row in range(tables.rows):
            weight = peaks.senses[sense, row]
            stress += weight * peaks.scales[row, int(weight > 0)] * of_cases[case, 5 * place + row]
        if case < cases:
            peaks.stresses[case] = stress
        elif case < 2 * cases:
            peaks.stresses[case - cases] += sway * stress
        elif sway * abs(stress) > added:
            lean, added = (case - 2 * cases + 1) * (1 if stress > 0 else -1), sway * abs(stress)
    return lean, added
