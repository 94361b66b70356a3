"""Members' indices in the checks of EN 1993-1-1. A diagram can peak in several places and senses, each with its own
design point, so the search starts from the point that is worst for each peak that can matter.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rbdo._jit.compiling import inlined, kernel, source_inlined
from rbdo._jit.simd import short_loops
from rbdo._jit.workspace import PerThread
from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.safety.margins.combinations import SituationTable, choose_companions
from rbdo.safety.margins.margin import (
    HEADING,
    KEPT_PULL,
    PULL,
    TOWARD,
    WEIGHT,
    Laws,
    MarginTerms,
    Z,
    correlate,
    new_margin,
)
from rbdo.safety.margins.marginals import REACH, radius_index
from rbdo.safety.margins.variables import Variables
from rbdo.safety.members.check_search import Search, SearchWork, check_index, check_point, go_to_point
from rbdo.safety.members.check_tables import CheckTables
from rbdo.safety.members.diagrams import Forces, new_diagrams, read_diagrams
from rbdo.safety.members.kernel import Screen
from rbdo.safety.members.peaks import (
    Peaks,
    bound_forces,
    bound_stress,
    can_matter,
    can_peak,
    new_peaks,
    peak_stresses,
    weigh_forces,
)
from rbdo.safety.members.utilisations import (
    ABOUT_Y,
    ABOUT_Z,
    CHECKS,
    LATERAL,
    NO_HINGE,
    SECTION,
    UNSEEN,
    can_fail,
    most_stressed,
)

_MOST_STARTS = 256  # that are remembered, to skip those alike
_MIXER = 1_000_003  # a prime, for hashing
_ALIKE = 0.98  # the cosine between two starts that lead to one design point
# Each pair is for a search and for an assessment.
_HARMLESS = (1.0, 0.8)  # times the peaks' harmless stress
_WORTH_A_SEARCH = (0.92, 0.75)  # a start's utilisation
_NO_RIVAL = (0.3, 1.0)  # how far above the lowest index a tangent's may be and still be followed
_TIE = (0.0, 1e-4)  # a check governs only if its index is lower by this much

_Resistance = tuple[float, float, float]  # a row of `Screen.resistances`


class MemberChecks(NamedTuple):
    """A set of checks on a frame, and the forces that they read."""

    tables: CheckTables
    checks: int  # as in `utilisations`
    forces: Callable[[Response], list[Forces]]
    leans: int  # the directions in which the frame may lean; 0 with first-order forces


class _Starts(NamedTuple):
    peaks: Peaks
    table: SituationTable
    leading: Ints  # (situations,): the load at its maximum, or −1
    sizes: Floats  # (cases,): the most that each load can be, within the radius of the lowest index so far
    headings: Floats  # (_MOST_STARTS, columns): those started from so far,
    kinds: Ints  # and a number for the lean and the combination of loads of each
    used: Floats  # (CHECKS,): at the last one
    lowest: Floats  # the lowest index so far and its check; then what `details` gets


class CheckIndices:
    def __init__(self, checks: MemberChecks, variables: Variables, steel_rows: Ints) -> None:
        self._checks, self._laws, self._steel_rows = checks, variables.laws, steel_rows
        self._work = [PerThread(partial(_workspace, variables, checks, exact)) for exact in (False, True)]

    def lower(self, genes: Ints, response: Response, screen: Screen, betas: Floats, details: Floats) -> Ints:
        """Lower `betas` (designs, members) to the checks' indices. Returns the check that did so, or −1.

        `details` is empty, or (designs, members, ·) and gets that check's position, the row PULL and the loads' rows.
        """
        governing, genes = np.full(betas.shape, -1), np.ascontiguousarray(genes, dtype=np.int64)
        given = self._laws, self._checks.tables, self._checks.checks, self._steel_rows, screen
        work = self._work[math.isinf(screen.cutoff)].arrays
        for forces in self._checks.forces(response):
            _lower(*given, *work, genes, forces, betas, governing, details)
        return governing


def _workspace(variables: Variables, checks: MemberChecks, exact: bool) -> tuple[MarginTerms, SearchWork, _Starts]:
    laws, situations = variables.laws, variables.situations
    cases, columns = laws.loads + 1, laws.loads + 2
    lean, kinds = np.zeros(1, dtype=np.int64), np.zeros(_MOST_STARTS, dtype=np.int64)
    loads, steps, used, heading, last_pull = map(np.zeros, (cases, cases, CHECKS, columns, columns))
    work = SearchWork(new_diagrams(checks.tables, checks.leans), lean, loads, steps, used, heading, last_pull)
    peaks, headings = new_peaks(checks.tables, thorough=exact), np.zeros((_MOST_STARTS, columns))
    table, leading = variables.situation_table(situations.roles), np.append(situations.leading, -1)
    starts = _Starts(peaks, table, leading, np.zeros(cases), headings, kinds, used.copy(), np.zeros(2 * columns + 1))
    return new_margin(laws, 1), work, starts


@kernel
def _lower(
    laws: Laws,
    tables: CheckTables,
    checks: int,
    steel_rows: Ints,
    screen: Screen,
    margin: MarginTerms,
    work: SearchWork,
    starts: _Starts,
    genes: Ints,
    forces: Forces,
    betas: Floats,
    governing: Ints,
    details: Floats,
) -> None:
    short_loops()
    for design in range(len(betas)):
        for index in range(len(tables.members)):
            member = tables.members[index]
            section = tables.sections[member.group, genes[design, member.group]]
            if not (can_fail(member, section, checks) and _goes_on(screen.cutoff, betas[design, index])):
                continue
            margin.rows[laws.loads + 1] = steel_rows[index]
            read_diagrams(tables, member, section, forces, design, work.diagrams)
            starts.lowest[0], starts.lowest[1] = betas[design, index], -1
            search = Search(laws, tables.rules, screen.cutoff, screen.tolerance, margin, work, member, section)
            median, scatter, by_steel = screen.resistances[index]
            _search_peaks(search, starts, (median, scatter, by_steel), checks)
            if starts.lowest[1] >= 0:
                betas[design, index], governing[design, index] = starts.lowest[0], starts.lowest[1]
                for column in range(details.shape[2]):
                    details[design, index, column] = starts.lowest[2 + column]


@inlined
def _goes_on(cutoff: float, beta: float) -> bool:
    """A search does not go on to check a member that fails at the medians."""
    return beta > 0 or math.isinf(cutoff)


@source_inlined
def _search_peaks(search: Search, starts: _Starts, resistance: _Resistance, checks: int) -> None:
    short_loops()
    rules, diagrams, peaks = search.rules, search.work.diagrams, starts.peaks
    is_exact = math.isinf(search.cutoff)
    radius, tried, section = _set_sizes(starts), 0, search.section
    weakest = resistance[0] - radius * math.sqrt(resistance[1])
    fy = starts.table.medians[search.margin.rows[search.laws.loads + 1]]
    bound_forces(diagrams, search.member.count, starts.sizes, peaks.forces)
    harmless = weigh_forces(rules, search.member, section, peaks, fy, weakest * section.fy_share) * section.fy_share
    harmless *= _HARMLESS[int(is_exact)]
    for place in range(search.member.count):
        if bound_stress(peaks, place) < harmless * weakest or not can_peak(rules, search.member, place):
            continue
        for sense in range(len(peaks.senses)):
            if not can_matter(peaks, place, sense, harmless * weakest):
                continue
            search.work.lean[0], leaning = peak_stresses(diagrams, peaks, place, sense)
            for situation in range(len(starts.leading)):
                radius = _radius(starts)
                if not (_goes_on(search.cutoff, starts.lowest[0]) and _enter(search, starts, situation, radius)):
                    continue
                # An assessment starts again if the check's own tangent would choose other companions than the peak's.
                while _aim(search, starts, leaning, resistance, radius, harmless) and _is_new(
                    search, starts, tried, radius
                ):
                    lowered, tried = _start(search, starts, tried, checks, radius), tried + 1
                    if not (
                        lowered
                        and is_exact
                        and tried < _MOST_STARTS - 1
                        and choose_companions(starts.table, search.margin, situation, np.int64(KEPT_PULL))
                    ):
                        break
                tried = min(tried, _MOST_STARTS - 1)


@inlined
def _radius(starts: _Starts) -> float:
    return min(max(starts.lowest[0], 1.0), REACH)


@inlined
def _set_sizes(starts: _Starts) -> float:
    """Returns the radius that they hold within."""
    short_loops()
    table, radius, loads = starts.table, _radius(starts), len(starts.sizes) - 1
    slopes, starts.sizes[loads] = table.slopes[radius_index(radius)], 1.0
    for load in range(loads):
        starts.sizes[load] = 0.0
        for row in (load, table.companions[load]):
            size = abs(table.medians[row]) + radius * max(slopes[row, 0], slopes[row, 1])
            starts.sizes[load] = max(starts.sizes[load], size)
    return radius


@inlined
def _enter(search: Search, starts: _Starts, situation: int, radius: float) -> bool:
    """Let the loads act as is worst for the peak in a situation. False if its leading load can only relieve it."""
    short_loops()
    table, stresses, leading = starts.table, starts.peaks.stresses, starts.leading[situation]
    if leading >= 0:
        swing = radius * table.slopes[radius_index(radius), leading, int(stresses[leading] > 0)]
        if not stresses[leading] * table.medians[leading] + abs(stresses[leading]) * swing > 0:
            return False
    for load in range(len(stresses) - 1):
        search.margin.terms[HEADING, load] = stresses[load]
    choose_companions(table, search.margin, situation, np.int64(HEADING))
    return True


@inlined
def _aim(
    search: Search, starts: _Starts, leaning: float, resistance: _Resistance, radius: float, harmless: float
) -> bool:
    """Put in HEADING the direction that is worst for a peak. False if its stress stays harmless within `radius`."""
    short_loops()
    terms, stresses, loads = (
        search.margin.terms,
        starts.peaks.stresses,
        search.laws.loads,
    )
    slopes, middle, square = starts.table.slopes[radius_index(radius)], leaning + stresses[loads], 0.0
    for load in range(loads):
        row = search.margin.rows[load]
        terms[HEADING, load] = stresses[load] * slopes[row, int(stresses[load] > 0)]
        middle, square = middle + stresses[load] * starts.table.medians[row], square + terms[HEADING, load] ** 2
    median, scatter, by_steel = resistance
    room = harmless * median - middle
    if room > 0 and room**2 > radius**2 * (square + harmless**2 * scatter):
        return False
    scale = max(abs(middle + radius * math.sqrt(square)), 1e-9) / median
    terms[HEADING, loads] = -scale * math.sqrt(max(scatter - by_steel**2, 0.0))
    terms[HEADING, loads + 1] = -scale * by_steel
    return True


@inlined
def _is_new(search: Search, starts: _Starts, tried: int, radius: float) -> bool:
    """Make HEADING the next of the starts, put Z `radius` along it, and say whether it differs from those tried."""
    short_loops()
    terms, columns, kind = search.margin.terms, search.laws.loads + 2, search.work.lean[0]
    norm = correlate(search.laws, search.margin, columns, HEADING) + 1e-300
    for column in range(columns):
        starts.headings[tried, column] = terms[HEADING, column] / norm
        terms[Z, column], kind = radius * terms[TOWARD, column] / norm, _MIXER * kind + search.margin.rows[column]
    starts.kinds[tried] = kind
    for earlier in range(tried):
        if starts.kinds[earlier] == kind:
            cosine = 0.0
            for column in range(columns):
                cosine += starts.headings[earlier, column] * terms[Z, column] / radius
            if cosine > _ALIKE or norm < 1e-200:
                return False
    return True


@source_inlined
def _start(search: Search, starts: _Starts, start: int, checks: int, radius: float) -> bool:
    """From the row Z, follow each check that is near enough to failing there. Returns whether one lowered the index."""
    short_loops()
    work, lowest, exact = search.work, starts.lowest, int(math.isinf(search.cutoff))
    before = lowest[0]
    check_point(search, go_to_point(search), checks, starts.used)
    for _ in range(CHECKS):
        check = 0
        for other in range(CHECKS):
            starts.used[other] *= checks >> other & 1
            check = other if starts.used[other] > starts.used[check] else check
        has_failed = not exact and lowest[0] < search.cutoff - _NO_RIVAL[0]
        if not (
            starts.used[check] > (1.0 if has_failed else _WORTH_A_SEARCH[exact]) and _goes_on(search.cutoff, lowest[0])
        ):
            break
        starts.used[check] = 0.0
        for column in range(len(work.heading)):
            work.heading[column] = starts.headings[start, column]
        beta = check_index(search, check, radius, lowest[0] + _NO_RIVAL[exact])
        if beta < lowest[0] - _TIE[exact]:
            lowest[0], lowest[1] = beta, check
            if exact:
                _describe(search, check, lowest)
            elif beta < search.cutoff - _NO_RIVAL[0]:  # a search needs only the check that looked worst
                break
    return lowest[0] < before


@source_inlined
def _describe(search: Search, check: int, lowest: Floats) -> None:
    """Note the design point that a search has just ended at, and keep its tangent's weights in the row KEPT_PULL."""
    short_loops()
    columns = search.laws.loads + 2
    for column in range(columns):
        lowest[3 + column] = search.margin.terms[PULL, column]
    for load in range(search.laws.loads):
        lowest[3 + columns + load] = search.margin.rows[load]
        search.margin.terms[KEPT_PULL, load] = search.margin.terms[WEIGHT, load]
    lowest[2], tips = check_point(search, go_to_point(search), 1 << check, search.work.used)
    if check not in (SECTION, NO_HINGE):
        lowest[2] = most_stressed(search.rules, search.member, search.section, search.work.diagrams.combined, check)
    if tips and check in (ABOUT_Y, ABOUT_Z, UNSEEN):
        lowest[1] = LATERAL
