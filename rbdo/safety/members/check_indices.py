"""FORM on the member checks, whose utilisations are not linear in the loads.

A check is made linear in the physical variables at a point, the linear margin's design point is found, and that is
repeated there until the index settles. A diagram can peak in several places and senses, each with its own design point,
so the search starts from the point that is worst for each of them.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rbdo._jit.compiling import inlined, inner, kernel
from rbdo._jit.simd import short_loops
from rbdo._jit.workspace import PerThread
from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.frame.stations import MY, MZ, N
from rbdo.safety.margins.design_point import index_from
from rbdo.safety.margins.margin import (
    BASE,
    HEADING,
    PULL,
    TOWARD,
    WEIGHT,
    Laws,
    MarginTerms,
    Z,
    correlate,
    evaluate,
    new_margin,
)
from rbdo.safety.margins.marginals import REACH, look_up, radius_index
from rbdo.safety.margins.variables import EXACT, Variables
from rbdo.safety.members.kernel import Screen
from rbdo.safety.members.utilisations import (
    CHECKS,
    CheckTables,
    MemberChecks,
    combine,
    flexural_reductions,
    largest_compression,
    read_diagrams,
    utilisations,
)

# A start is a quarter point, and the weights of My and Mz there beside the compression. Small weights find the loads
# that bend a strut uniformly, which Annex B punishes.
_STARTS = np.array(
    [
        (2, 0, 0),
        *(
            (quarter, size * y, size * z)
            for size in (1, 0.15)
            for z in (1, -1)
            for y in (1, -1)
            for quarter in range(5)
        ),
    ]
)
_STARTS_IN_SEARCH = 21
_ALIKE = 0.98  # the cosine between two starts that lead to one design point
_CLEAR = 0.97  # an envelope's utilisation that is safe, whatever its diagram does between stations
_WORTH_A_SEARCH = (0.9, 0.4)  # a start's utilisation, in a search and in an assessment
_NO_RIVAL = (0.3, 2.0)  # how far above the lowest index a tangent's may be and still be followed; the same
_ROUGH = 0.01  # of an index's shortfall: the tolerance that a search adds
_MOST_STEPS = 40
_NEAR = 1.0  # in β: from farther off the failure surface, the search goes straight to the tangent's design point
_DIFFERENCE = 1e-6
_TIE = 1e-4  # a check governs only if its index is lower by this much
_LEAST = 1e-3  # of its median: a strength or a model factor is held here


class _Work(NamedTuple):
    diagrams: Floats  # (cases, 5, stations)
    diagram: Floats  # (5, stations)
    loads: Floats  # (cases,), over the model factor
    steps: Floats  # (cases,): their differences, for gradients
    used: Floats  # (CHECKS,)
    at_start: Floats  # (CHECKS,)
    starts: Floats  # (starts, columns): the headings started from so far
    heading: Floats  # (columns,): a direction toward failure, as the row PULL is
    last_pull: Floats


class _Search(NamedTuple):
    """All that the search for one member's design point works with."""

    laws: Laws
    tables: CheckTables
    screen: Screen
    margin: MarginTerms
    work: _Work
    member: Any
    section: Any
    number: int  # the member's


class CheckIndices:
    def __init__(self, checks: MemberChecks, variables: Variables, steel_rows: Ints) -> None:
        self._given = variables.laws, checks.tables, steel_rows
        self._work = PerThread(partial(_workspace, variables.laws, checks))

    def lower(
        self, genes: Ints, response: Response, screen: Screen, rows: Ints, betas: Floats, details: Floats
    ) -> Ints:
        """Lower `betas` (designs, members) to the checks' indices. Returns the check that did so, or −1.

        `details` is empty, or (designs, members, ·) and gets that check's position and the row PULL.
        """
        governing, genes = np.full(betas.shape, -1), np.ascontiguousarray(genes, dtype=np.int64)
        self._work.arrays[0].rows[: len(rows)] = rows
        _lower(*self._given, screen, *self._work.arrays, genes, response.forces, betas, governing, details)
        return governing


def _workspace(laws: Laws, checks: MemberChecks) -> tuple[MarginTerms, _Work]:
    cases, shape = checks.cases, (5, checks.most_stations)
    sizes = ((cases, *shape), shape, cases, cases, CHECKS, CHECKS, (len(_STARTS), cases + 1), cases + 1, cases + 1)
    return new_margin(laws, 1), _Work(*map(np.zeros, sizes))


@kernel
def _lower(
    laws: Laws,
    tables: CheckTables,
    steel_rows: Ints,
    screen: Screen,
    margin: MarginTerms,
    work: _Work,
    genes: Ints,
    forces: Floats,
    betas: Floats,
    governing: Ints,
    details: Floats,
) -> None:
    short_loops()
    columns, exact = laws.loads + 2, int(math.isinf(screen.cutoff))
    for design in range(len(betas)):
        for index in range(len(tables.members)):
            member = tables.members[index]
            section = tables.sections[member.group, genes[design, member.group]]
            search = _Search(laws, tables, screen, margin, work, member, section, index)
            margin.rows[columns - 1] = steel_rows[index]
            read_diagrams(tables, member, section, forces, design, work.diagrams)
            fy = look_up(laws.cubics, steel_rows[index], 0.0)[0]
            if not exact and (betas[design, index] <= 0 or _is_clear(search, fy, betas[design, index])):
                continue
            _, _, chi_y, chi_z = flexural_reductions(member, section, fy)
            tried = 0
            for start in range(len(_STARTS) if exact else _STARTS_IN_SEARCH):
                if _STARTS[start, 2] < 0 and tables.rows <= MZ:
                    continue
                radius = min(max(betas[design, index], 1.0), REACH)
                _aim(search, min(chi_y, chi_z), start, radius)
                if not _is_new(laws, margin, work, tried, radius) or not (exact or betas[design, index] > 0):
                    continue
                tried += 1
                _evaluate_at(search, work.at_start)
                for check in range(CHECKS):
                    for column in range(columns):
                        work.heading[column] = work.starts[tried - 1, column]
                    failed = not exact and betas[design, index] < screen.cutoff - _NO_RIVAL[0]
                    if not work.at_start[check] > (1.0 if failed else _WORTH_A_SEARCH[exact]):
                        continue
                    give_up = betas[design, index] + _NO_RIVAL[exact]
                    beta = _index(search, check, radius, give_up)
                    if beta < betas[design, index] - _TIE * exact and largest_compression(member, work.diagram) > 0:
                        betas[design, index], governing[design, index] = beta, check
                        if len(details):
                            details[design, index, 0] = _worst_position(tables, index, section, work.diagram)
                            for column in range(columns):
                                details[design, index, 1 + column] = margin.terms[PULL, column]


@inlined
def _is_clear(search: _Search, fy: float, radius: float) -> bool:
    """Whether the checks pass under an envelope: the most that each force, over the resistance, is within `radius`."""
    short_loops()
    _, tables, screen, _, work, member, section, index = search
    median = screen.resistances[index, 0]
    scatter = screen.resistances[index, 1] / median**2
    room, slopes = 1 - radius**2 * scatter, screen.nearer_slopes[radius_index(radius)]
    if not (room > 0 and median > 0):
        return False
    for row in range(tables.rows):
        for place in range(member.count if row in (N, MY, MZ) else 0):
            middle = up = down = 0.0
            for case in range(len(screen.medians)):
                force = work.diagrams[case, row, place]
                middle += force * screen.medians[case]
                up += (force * slopes[case, int(force > 0)]) ** 2
                down += (force * slopes[case, int(force < 0)]) ** 2
            most = radius * math.sqrt(down * room + middle**2 * scatter) - middle
            if row != N:
                most = max(most, radius * math.sqrt(up * room + middle**2 * scatter) + middle)
                work.diagram[row + 1, place] = 0.0
            work.diagram[row, place] = -most / room * fy / median
    if largest_compression(member, work.diagram) == 0:
        return True
    utilisations(tables, member, section, work.diagram, fy, work.used)
    for check in range(CHECKS):  # noqa: SIM110
        if not work.used[check] < _CLEAR:
            return False
    return True


@inlined
def _aim(search: _Search, chi: float, start: int, radius: float) -> None:
    """Put in HEADING the direction that is worst for one station's compression and one sense of its moments."""
    short_loops()
    _, _, screen, margin, work, member, section, index = search
    terms, loads, place = margin.terms, len(screen.medians) - 1, member.quarters[int(_STARTS[start, 0])]
    sense_y, sense_z = _STARTS[start, 1], _STARTS[start, 2]
    slopes, middle, square = screen.nearer_slopes[radius_index(radius)], 0.0, 0.0
    for case in range(loads + 1):
        stress = sense_y * work.diagrams[case, MY, place] / section.Wy - work.diagrams[case, N, place] / section.A / chi
        stress += sense_z * work.diagrams[case, MZ, place] / section.Wz
        terms[HEADING, case] = stress * slopes[case, int(stress > 0)]
        middle, square = middle + stress * screen.medians[case], square + terms[HEADING, case] ** 2
    scale = max(abs(middle + radius * math.sqrt(square)), 1e-9) / screen.resistances[index, 0]
    by_steel = screen.resistances[index, 2]
    terms[HEADING, loads] = -scale * math.sqrt(max(screen.resistances[index, 1] - by_steel**2, 0.0))
    terms[HEADING, loads + 1] = -scale * by_steel


@inlined
def _is_new(laws: Laws, margin: MarginTerms, work: _Work, tried: int, radius: float) -> bool:
    """Make HEADING the next of the `starts`, put Z `radius` along it, and say whether it differs from those tried."""
    short_loops()
    terms, columns = margin.terms, laws.loads + 2
    norm = correlate(laws, margin, columns, HEADING) + 1e-300
    for column in range(columns):
        work.starts[tried, column], terms[Z, column] = (
            terms[HEADING, column] / norm,
            radius * terms[TOWARD, column] / norm,
        )
    for earlier in range(tried):
        cosine = 0.0
        for column in range(columns):
            cosine += work.starts[earlier, column] * terms[Z, column] / radius
        if cosine > _ALIKE or norm < 1e-200:
            return False
    return True


@inner
def _evaluate_at(search: _Search, used: Floats) -> float:
    """Fill `used`, and the work's loads, steps and diagram, at the row Z. Returns the yield stress there."""
    short_loops()
    laws, tables, _, margin, work, member, section, _ = search
    terms, own = margin.terms, laws.loads
    factor = max(look_up(laws.cubics, own, terms[Z, own])[0], _LEAST)
    for load in range(own):
        value, slope = look_up(laws.cubics, margin.rows[load], terms[Z, load])
        work.loads[load], work.steps[load] = value / factor, _DIFFERENCE * (abs(value) + abs(slope) + 1e-100)
    work.loads[own], work.steps[own] = 1 / factor, _DIFFERENCE
    steel = margin.rows[own + 1]
    fy = max(look_up(laws.cubics, steel, terms[Z, own + 1])[0], _LEAST * look_up(laws.cubics, steel, 0.0)[0])
    combine(tables, member, work.diagrams, work.loads, work.diagram)
    utilisations(tables, member, section, work.diagram, fy, used)
    return fy


@inlined
def _linearize(search: _Search, check: int) -> bool:
    """Put in `margin` the check's tangent at the row Z; False if nothing loads the member there."""
    short_loops()
    laws, tables, _, margin, work, member, section, _ = search
    terms, fy = margin.terms, _evaluate_at(search, work.used)
    used = work.used[check]
    if not used > 0:
        return False
    # The resistance goes with fy to this power: 1 for a stocky member, and 0 for one that buckles elastically.
    utilisations(tables, member, section, work.diagram, fy * (1 + _DIFFERENCE), work.used)
    power = max((1 - work.used[check] / used) / _DIFFERENCE, 0.0)
    terms[WEIGHT, laws.loads + 1], terms[BASE, 0] = power / fy, 1 - power - used
    for case in range(laws.loads + 1):
        load = work.loads[case]
        work.loads[case] += work.steps[case]
        combine(tables, member, work.diagrams, work.loads, work.diagram)
        utilisations(tables, member, section, work.diagram, fy, work.used)
        terms[WEIGHT, case], work.loads[case] = (work.used[check] - used) / work.steps[case], load
        terms[BASE, 0] += terms[WEIGHT, case] * load
    return True


@inner
def _index(search: _Search, check: int, beta: float, give_up: float) -> float:
    """One check's index from `beta` along the work's heading, or infinity if a tangent's is above `give_up`.

    The index along the heading and that of the tangent there agree at a design point, unless it is at a corner of the
    formulas. Then the heading closes in on the corner, and the index along it counts.
    """
    short_loops()
    laws, _, screen, margin, work, _, _, _ = search
    terms, columns, share = margin.terms, laws.loads + 2, 1.0
    in_search = screen.tolerance > EXACT
    for column in range(columns):
        work.last_pull[column] = work.heading[column]
    for step in range(_MOST_STEPS):
        for column in range(columns):
            terms[HEADING, column] = work.heading[column]
        norm = correlate(laws, margin, columns, HEADING) + 1e-300
        for column in range(columns):
            work.heading[column], terms[Z, column] = work.heading[column] / norm, beta * terms[TOWARD, column] / norm
        if not _linearize(search, check):
            return math.inf
        value, _, _, along = evaluate(laws, margin, columns)
        change = -value * beta / along if along * beta < 0 else math.inf  # Newton's step along the heading
        for column in range(columns):
            terms[Z, column] = 0.0
        tangent = index_from(laws, margin, columns, screen.tolerance, 0.0)
        tolerance = screen.tolerance + (_ROUGH * max(screen.cutoff - max(beta, tangent), 0.0) if in_search else 0.0)
        if tangent > give_up:
            return math.inf
        settled = change * change < 5 * tolerance
        if (settled and abs(beta + change - tangent) < 5 * tolerance) or (in_search and tangent < 0):
            return tangent
        if abs(change) < _NEAR:
            beta += change
            share, turn = _turn(margin, work, columns, share)
            if settled and turn < 10 * tolerance:
                break
        elif step and beta == tangent:  # nothing is random, or nothing fails within reach
            break
        else:
            beta = tangent
            for column in range(columns):
                work.heading[column] = work.last_pull[column] = terms[PULL, column]
    return beta


@inlined
def _turn(margin: MarginTerms, work: _Work, columns: int, share: float) -> tuple[float, float]:
    """Turn the heading by a `share` of the way to the row PULL. Returns the next share, and how far it turned.

    Where this pull and the last lie on either side, the share is halved, but only across the ridge between them.
    """
    short_loops()
    terms, against, toward, apart = margin.terms, 0.0, 0.0, 1e-300
    for column in range(columns):
        new, old = terms[PULL, column] - work.heading[column], work.last_pull[column] - work.heading[column]
        against, toward, apart = against + new * old, toward + new * (new - old), apart + (new - old) ** 2
    turned, reverses = 0.0, against < 0
    share = share / 2 if reverses else min(1.2 * share, 1.0)
    for column in range(columns):
        new, old = terms[PULL, column] - work.heading[column], work.last_pull[column] - work.heading[column]
        along_ridge = new + toward / apart * (old - new) if reverses else 0.0
        move = share * new + (1 - share) * along_ridge
        work.heading[column], work.last_pull[column] = work.heading[column] + move, terms[PULL, column]
        turned += move * move
    return share, math.sqrt(turned)


@inlined
def _worst_position(tables: CheckTables, index: int, section: Any, diagram: Floats) -> float:
    """Where the member itself is most stressed, as a share of its length."""
    short_loops()
    member, stations, most, position = tables.members[index], tables.stations, -math.inf, 0.0
    for place in range(member.count):
        stress = abs(diagram[MY, place]) / section.Wy + abs(diagram[MZ, place]) / section.Wz
        stress -= diagram[N, place] / section.A
        if stations.members[member.first + place] == index and stress > most:
            most, position = stress, stations.positions[member.first + place]
    return position
