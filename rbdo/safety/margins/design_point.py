"""The signed FORM index of one margin, in a kernel.

Rackwitz-Fiessler steps settle nearly every margin in three or four passes. Where they do not (bounded variables,
extreme indices), a bracketed search on the radius takes over. Where a variable's tail bends so fast that another design
point could be nearer, the search starts again with that variable large, and with it at its median.
"""

import math

from rbdo._jit.compiling import inlined, inner, source_inlined
from rbdo._jit.simd import short_loops
from rbdo.safety.margins.margin import (
    BEST_Z,
    GRADIENT,
    HEADING,
    PULL,
    SAVED,
    SENSITIVITY,
    TOWARD,
    Laws,
    MarginTerms,
    Z,
    correlate,
    evaluate,
)
from rbdo.safety.margins.marginals import REACH, look_up, radius_index

_BEYOND = 3.0  # indices past the tables' reach are squeezed, in order, into this much more
_MOST_STEPS, _MOST_RADII, _MOST_TURNS = 20, 80, 200  # of Rackwitz-Fiessler, of the bracketing, and on each sphere
_BITS = 60  # columns this far apart share a bit of a mask


@source_inlined
def reliability_index(laws: Laws, margin: MarginTerms, count: int, tolerance: float) -> float:
    """β, between −40 and 40. Leaves the design point in BEST_Z, and −∇g/|∇g| there in PULL."""
    for column in range(count):
        margin.terms[Z, column] = 0.0
    return index_from(laws, margin, count, tolerance, 0.0)


@source_inlined
def index_from(laws: Laws, margin: MarginTerms, count: int, tolerance: float, sign: float) -> float:
    """The same, starting from the row Z. `sign` is that of g at the origin, or 0 if Z is the origin."""
    beta, norm, sign = _iterate(laws, margin, count, tolerance, sign, 0.0)
    _keep_best(margin, count, norm)
    nonconvex = _nonconvex(laws, margin, count, beta, norm) if norm > 0 else 0
    return _restart(laws, margin, count, tolerance, sign, beta, nonconvex) if nonconvex else beta


@inner
def _restart(
    laws: Laws, margin: MarginTerms, count: int, tolerance: float, sign: float, beta: float, nonconvex: int
) -> float:
    """Search again with each `nonconvex` variable large, and at its median. Returns the index nearest to 0."""
    short_loops()
    terms = margin.terms
    for start in range(2 * count):
        column = start // 2
        if nonconvex >> column % _BITS & 1:
            for other in range(count):
                terms[HEADING, other] = sign * terms[PULL, other] * (1e-3 if (other == column) == start % 2 else 1.0)
            _move_along_heading(laws, margin, count, abs(beta))
            found, norm, sign = _iterate(laws, margin, count, tolerance, sign, beta)
            if abs(found) < abs(beta):
                beta = found
                _keep_best(margin, count, norm)
    return beta


@inlined
def _keep_best(margin: MarginTerms, count: int, norm: float) -> None:
    short_loops()
    scale = -1 / norm if norm > 0 else 0.0
    for column in range(count):
        margin.terms[BEST_Z, column] = margin.terms[Z, column]
        margin.terms[PULL, column] = scale * margin.terms[GRADIENT, column]


@inlined
def _nonconvex(laws: Laws, margin: MarginTerms, count: int, beta: float, norm: float) -> int:
    """A bit for each variable in which the Lagrangian is not convex. With none, the design point is the nearest."""
    short_loops()
    terms, multiplier, within = margin.terms, abs(beta) / norm, radius_index(beta)
    nonconvex = 0
    for column in range(count):
        side = int(terms[SENSITIVITY, column] * beta < 0)
        bend = multiplier * abs(terms[SENSITIVITY, column]) * laws.bends[margin.rows[column], side, within]
        if column < laws.loads:
            bend *= laws.widest
        elif column == laws.loads and laws.has_factor:  # θ multiplies the strengths
            factor, slope = look_up(laws.cubics, column, terms[Z, column])
            bend += abs(beta * slope / factor)
        if bend >= 1:
            nonconvex |= 1 << column % _BITS
    return nonconvex


@inlined
def _iterate(
    laws: Laws, margin: MarginTerms, count: int, tolerance: float, sign: float, beta: float
) -> tuple[float, float, float]:
    """From the row Z, at the index `beta`. A `sign` of 0 says that Z is the origin. Returns β, |∇g| and the sign."""
    short_loops()
    terms = margin.terms
    toward = TOWARD if len(laws.load_correlation) or laws.correlated_steel else GRADIENT
    for _ in range(_MOST_STEPS):
        value, _resistance, square, along = evaluate(laws, margin, count)
        norm = correlate(laws, margin, count, GRADIENT) if toward == TOWARD else math.sqrt(square)
        if not sign:
            sign = 1.0 if value > 0 else -1.0
        if not norm > 0:
            break
        inverse = 1 / norm
        along, left = -along * inverse, value * inverse
        reach = sign * (along + left)
        if not reach >= 0 or (reach > REACH and abs(beta) == REACH):
            break
        settled = abs(beta - along) < tolerance and left * left < 0.1 * tolerance
        beta = sign * min(reach, REACH)
        for column in range(count):
            terms[Z, column] = -beta * inverse * terms[toward, column]
        if settled:
            return beta, norm, sign
    beta, norm = _bracket(laws, margin, count, tolerance, sign)
    return beta, norm, sign


@inner
def _bracket(laws: Laws, margin: MarginTerms, count: int, tolerance: float, sign: float) -> tuple[float, float]:
    """Find the radius at which the least of sign · g on the sphere is zero."""
    short_loops()
    terms = margin.terms
    for column in range(count):
        terms[Z, column] = 0.0
    value, resistance = _evaluate(laws, margin, count)
    size = abs(resistance) if resistance else abs(value) + 1e-300
    least, radius, inside, outside = sign * value, 1.0, 0.0, math.inf
    for column in range(count):
        terms[HEADING, column] = -sign * terms[GRADIENT, column]
    for _ in range(_MOST_RADII if correlate(laws, margin, count, HEADING) > 0 else 0):
        least = _least_on_sphere(laws, margin, count, sign, radius)
        inside, outside = (radius, outside) if least > 0 else (inside, radius)
        if inside == REACH:
            break
        fall = 0.0
        for column in range(count):
            fall -= sign * terms[GRADIENT, column] * terms[Z, column] / radius
        following = radius + least / fall
        if not inside <= following <= outside:
            following = (inside + outside) / 2
        following = min(following, 2 * radius + 2, REACH)
        if abs(following - radius) < tolerance and following < REACH:
            return sign * following, correlate(laws, margin, count, GRADIENT)
        radius = max(following, 1e-12)
    if outside < math.inf:
        return sign * (inside if sign > 0 else outside), correlate(laws, margin, count, GRADIENT)
    for column in range(count):  # the gradient may have vanished out here; the heading still says where the risk is
        terms[GRADIENT, column] = -sign * terms[HEADING, column]
    return sign * (REACH + _BEYOND * least / (least + size)), correlate(laws, margin, count, GRADIENT)


@inner
def _least_on_sphere(laws: Laws, margin: MarginTerms, count: int, sign: float, radius: float) -> float:
    """Turn HEADING toward the steepest descent, in steps that shrink until they help."""
    short_loops()
    terms = margin.terms
    least, share, turning = math.inf, 1.0, True
    for attempt in range(_MOST_TURNS):
        _move_along_heading(laws, margin, count, radius)
        value = sign * _evaluate(laws, margin, count)[0]
        if not turning:
            return value
        if value < least:
            least, share = value, min(1.5 * share, 1.0)
            norm, along = correlate(laws, margin, count, GRADIENT), 0.0
            for column in range(count):
                along -= sign * terms[GRADIENT, column] * terms[Z, column]
            if along >= norm * radius * (1 - 1e-9):
                return value
            for column in range(count):
                terms[SAVED, column] = terms[HEADING, column]
                terms[HEADING, column] += share * (-sign * terms[GRADIENT, column] / norm - terms[HEADING, column])
        else:
            share /= 3
            turning = share > 1e-7
            for column in range(count):
                terms[HEADING, column] += (terms[SAVED, column] - terms[HEADING, column]) * (2 / 3)
        if not turning or attempt == _MOST_TURNS - 2:
            turning = False
            for column in range(count):
                terms[HEADING, column] = terms[SAVED, column]
    return least


@inner
def _move_along_heading(laws: Laws, margin: MarginTerms, count: int, radius: float) -> None:
    """Normalize HEADING, and put Z that far along it."""
    short_loops()
    norm = correlate(laws, margin, count, HEADING)
    for column in range(count):
        margin.terms[HEADING, column] /= norm
        margin.terms[Z, column] = radius * margin.terms[TOWARD, column] / norm


@inner
def _evaluate(laws: Laws, margin: MarginTerms, count: int) -> tuple[float, float]:
    """One shared copy of `evaluate` for the slow paths, which keeps compilation short."""
    short_loops()
    return evaluate(laws, margin, count)[:2]
