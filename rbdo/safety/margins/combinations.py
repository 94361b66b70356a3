"""A margin's least index over the load situations, in kernels.

A load's column of a margin follows the table row of its maximum, of its companion, or of zero. Margins are linear in
the loads, so the sign of a weight says whether a companion harms, and combinations need not be listed.
"""

import math
from typing import Any, NamedTuple

from rbdo._jit.compiling import inlined, inner
from rbdo._jit.simd import broadcast, maximum, short_loops, where_greater
from rbdo.arrays import Floats, Ints
from rbdo.safety.margins.design_point import reliability_index
from rbdo.safety.margins.margin import (
    BASE,
    BEST_Z,
    KEPT_PULL,
    KEPT_ROW,
    KEPT_Z,
    ORDER,
    PULL,
    WEIGHT,
    Laws,
    MarginTerms,
    Z,
    evaluate,
)
from rbdo.safety.margins.marginals import REACH, radius_index

EXACT = 1e-7  # the tolerance on a reported index
_LEAN = 0.5  # a companion is first chosen by its effect this many standard deviations toward failure
_ORDINARY = 4.0  # the index at which situations are ranked, before any is solved
_TIE = 1e-6  # a situation governs only if its index is lower by this much


class SituationTable(NamedTuple):
    """Situations as rows of the variables' tables. Kernels take None in its place where no load varies in time."""

    certain: Ints  # (situations, loads): each load's row while no companion acts
    optional: Ints  # (situations, loads): the row of a companion that may act, or −1
    companions: Ints  # (loads,): the companion's row
    order: Ints  # the loads: permanent ones first, and then those that exclude each other side by side
    starts: Ints  # where each set of exclusive loads starts in `order`, and where the last ends
    medians: Floats  # (rows,)
    slopes: Floats  # (radii, rows, 2): the largest secant within the radius, below the median and above it


@inlined
def envelope(table: SituationTable, weights: Any, radius: float, signed: bool) -> tuple[Any, Any]:
    """Lanes m and s, with weights · loads ≤ m + r √s in every situation, at any distance r up to `radius`.

    `weights` holds numbers or lanes: one for each load, and last that of the self-weight. Unless `signed`, they are
    sizes, and each load may act either way.
    """
    short_loops()
    reach = min(max(radius, 1e-3), REACH)
    slopes, zero = table.slopes[radius_index(reach)], broadcast(0.0)
    middle, square, lead_middle, lead_square = zero + weights[len(table.order)], zero, zero, zero
    for place in range(table.starts[0]):
        effect, swing = _effect(table, slopes, zero + weights[table.order[place]], table.order[place], signed)
        middle, square = middle + effect, square + swing * swing
    for group in range(len(table.starts) - 1):
        # Each choice is a line in its variable's z. The chord over the highest of them bounds them all.
        near = far = lead_near = lead_far = zero
        for place in range(table.starts[group], table.starts[group + 1]):
            load = table.order[place]
            effect, swing = _effect(table, slopes, zero + weights[load], table.companions[load], signed)
            near, far = maximum(near, effect), maximum(far, effect + reach * swing)
            effect, swing = _effect(table, slopes, zero + weights[load], load, signed)
            lead_near, lead_far = maximum(lead_near, effect), maximum(lead_far, effect + reach * swing)
        lead_near = maximum(lead_near, near)
        swing, lead_swing = (far - near) * (1 / reach), (maximum(lead_far, far) - lead_near) * (1 / reach)
        middle, square = middle + near, square + swing * swing
        lead_middle = maximum(lead_middle, lead_near - near)
        lead_square = maximum(lead_square, lead_swing * lead_swing - swing * swing)
    return middle + lead_middle, square + lead_square


@inlined
def _effect(table: SituationTable, slopes: Floats, weight: Any, row: int, signed: bool) -> tuple[Any, Any]:
    """A variable's effect at its median, and its slope toward failure."""
    if signed:
        return weight * table.medians[row], weight * where_greater(weight, 0.0, slopes[row, 1], -slopes[row, 0])
    return weight * abs(table.medians[row]), weight * max(slopes[row, 0], slopes[row, 1])


@inner
def choose_companions(table: SituationTable, margin: MarginTerms, situation: int, source: int) -> bool:
    """Set the loads' rows to the situation's worst combination for the weights in the row `source`.

    Returns whether that changed any.
    """
    short_loops()
    changed = False
    for group in range(len(table.starts) - 1):
        chosen, most = -1, 0.0
        for place in range(table.starts[group], table.starts[group + 1]):
            load = table.order[place]
            row, weight = table.optional[situation, load], margin.terms[source, load]
            if row >= 0:
                harm = weight * table.medians[row] + _LEAN * abs(weight) * table.slopes[0, row, int(weight > 0)]
                if harm > most:
                    chosen, most = load, harm
        changed |= _set_companion(table, margin, situation, group, chosen)
    return changed


@inlined
def _set_companion(table: SituationTable, margin: MarginTerms, situation: int, group: int, chosen: int) -> bool:
    """Let the load `chosen` be the one companion of its group, or none with −1."""
    short_loops()
    changed = False
    for place in range(table.starts[group], table.starts[group + 1]):
        load = table.order[place]
        row = table.optional[situation, load] if load == chosen else table.certain[situation, load]
        changed |= margin.rows[load] != row
        margin.rows[load] = row
    return changed


@inner
def least_index(
    laws: Laws, table: SituationTable, margin: MarginTerms, count: int, tolerance: float, cutoff: float
) -> float:
    """The least β over the table's situations, or `cutoff` if none is lower.

    Otherwise the loads' rows, BEST_Z and PULL are left as those of the governing combination. With a `tolerance` above
    `EXACT`, a negative β is that of the first situation found to fail at the medians.
    """
    short_loops()
    terms, situations, best = margin.terms, len(table.certain), cutoff
    for situation in range(situations):
        terms[ORDER, situation] = _lower_bound(laws, table, margin, count, situation, min(abs(cutoff), _ORDINARY))
    for _ in range(situations):
        situation = situations - 1  # of equals, the one with permanent loads alone comes first
        for other in range(situations):
            if terms[ORDER, other] < terms[ORDER, situation] - _TIE:
                situation = other
        rank, terms[ORDER, situation] = terms[ORDER, situation], math.inf
        if best < 0 and (rank > 0 or tolerance > EXACT):
            break
        if not (0 < best < REACH and _lower_bound(laws, table, margin, count, situation, best) >= best):
            best = _lower_in(laws, table, margin, count, tolerance, situation, best)
    for column in range(count if best < cutoff else 0):
        terms[BEST_Z, column], terms[PULL, column] = terms[KEPT_Z, column], terms[KEPT_PULL, column]
        margin.rows[column] = int(terms[KEPT_ROW, column])
    return best


@inner
def _lower_bound(
    laws: Laws, table: SituationTable, margin: MarginTerms, count: int, situation: int, radius: float
) -> float:
    """The situation's β is at least this, or else above `radius`. It is negative if the medians fail."""
    short_loops()
    terms, own, reach = margin.terms, laws.loads, max(radius, 1e-3)
    slopes, resistance, together, apart = table.slopes[radius_index(reach)], terms[BASE, 0], 0.0, 0.0
    for column in range(own + 1, count):
        weight, row = terms[WEIGHT, column], margin.rows[column]
        swing = abs(weight) * slopes[row, int(weight < 0)]
        resistance, together, apart = resistance + weight * table.medians[row], together + swing, apart + swing * swing
    factor = table.medians[own]
    square = factor**2 * (together**2 if laws.correlated_steel else apart)
    square += (resistance * slopes[own, int(resistance < 0)]) ** 2
    room = factor * resistance - terms[WEIGHT, own]
    for load in range(own):
        weight, row = terms[WEIGHT, load], table.certain[situation, load]
        room, square = room - weight * table.medians[row], square + (weight * slopes[row, int(weight > 0)]) ** 2
    for group in range(len(table.starts) - 1):
        near = far = 0.0
        for place in range(table.starts[group], table.starts[group + 1]):
            weight, row = terms[WEIGHT, table.order[place]], table.optional[situation, table.order[place]]
            if row >= 0:
                effect = weight * table.medians[row]
                near, far = max(near, effect), max(far, effect + reach * abs(weight) * slopes[row, int(weight > 0)])
        room, square = room - near, square + ((far - near) / reach) ** 2
    return min(room / math.sqrt(square + 1e-200), 1e200)


@inlined
def _lower_in(
    laws: Laws, table: SituationTable, margin: MarginTerms, count: int, tolerance: float, situation: int, best: float
) -> float:
    """The lower of `best` and the situation's β.

    The companions are first chosen by sign. One that can reverse, or that has a rival, is then swapped for each other
    choice that could add more to the load's effect than it costs in distance.
    """
    short_loops()
    choose_companions(table, margin, situation, WEIGHT)
    beta, price, best = _solve(laws, margin, count, tolerance, best)
    for group in range(len(table.starts) - 1 if 0 < beta < REACH else 0):
        slopes, first, stop = table.slopes[radius_index(beta)], table.starts[group], table.starts[group + 1]
        chosen, effect = -1, 0.0
        for place in range(first, stop):
            load = table.order[place]
            if margin.rows[load] == table.optional[situation, load]:
                chosen, effect = load, margin.terms[WEIGHT, load] * table.medians[margin.rows[load]]
        start = chosen
        for place in range(first, stop + 1):
            load, gain = table.order[place] if place < stop else -1, 0.0
            if load >= 0:
                weight, row = margin.terms[WEIGHT, load], table.optional[situation, load]
                if row < 0 or not weight:
                    continue
                swing = abs(weight) * slopes[row, int(weight > 0)]
                gain = weight * table.medians[row] + min(swing * swing / (2 * price + 1e-300), swing * beta)
            if load != start and (gain > effect or len(laws.load_correlation)):  # correlation can drag a load anywhere
                _set_companion(table, margin, situation, group, load)
                found, _, best = _solve(laws, margin, count, tolerance, best)
                if found < beta:
                    beta, chosen = found, load
        _set_companion(table, margin, situation, group, chosen)
    return best


@inner
def _solve(laws: Laws, margin: MarginTerms, count: int, tolerance: float, best: float) -> tuple[float, float, float]:
    """β with the rows as they are, |∇g|/β there, and the lower of β and `best`, whose design point is kept."""
    short_loops()
    terms, beta = margin.terms, reliability_index(laws, margin, count, tolerance)
    for column in range(count):
        terms[Z, column] = terms[BEST_Z, column]
    if beta < best - _TIE:
        best = beta
        for column in range(count):
            terms[KEPT_Z, column], terms[KEPT_PULL, column] = terms[BEST_Z, column], terms[PULL, column]
            terms[KEPT_ROW, column] = margin.rows[column]
    return beta, math.sqrt(evaluate(laws, margin, count)[2]) / beta, best
