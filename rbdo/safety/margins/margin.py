"""The one form that every margin of a frame takes, as kernels evaluate it:

    g = θ · (Σ dᵢ fᵢ + d₀) − (Σ wⱼ Lⱼ + w₀)

with loads L, a model factor θ and yield stresses f. Each variable is a function of its own standard normal z, and the z
may be correlated. A margin lives in a work array `terms`, with a column for each load, then one for θ, then one for
each yield stress.
"""

import math
from typing import NamedTuple

import numpy as np

from rbdo._jit.compiling import inlined
from rbdo._jit.simd import short_loops
from rbdo.arrays import Floats, Ints
from rbdo.safety.margins.marginals import look_up

# Rows of `terms`. The caller fills WEIGHT (w and d, with w₀ in θ's column) and BASE (d₀, in the first; else 0).
# A search moves Z, and leaves the design point in BEST_Z and −∇g/|∇g| there in PULL. The other rows are scratch.
WEIGHT, BASE, Z, GRADIENT, SENSITIVITY, HEADING, TOWARD, SAVED, BEST_Z, PULL = range(10)
ORDER, KEPT_Z, KEPT_PULL, KEPT_ROW = range(10, 14)


class Laws(NamedTuple):
    """The variables' joint distribution. The tables have a row for each load, θ, each steel, and then any others."""

    cubics: Floats
    bends: Floats
    load_correlation: Floats  # of the z; empty if the loads are independent
    steel_correlation: Floats  # (table rows,): between two z of that steel
    loads: int
    has_factor: bool
    correlated_steel: bool
    widest: float  # the largest eigenvalue of the loads' correlation


class MarginTerms(NamedTuple):
    """One margin at a time, with the work space of its search."""

    terms: Floats  # (14, columns)
    rows: Ints  # (columns,): each variable's row in the tables
    sums: Floats  # (table rows,): scratch


def new_margin(laws: Laws, strengths: int) -> MarginTerms:
    """Room for margins with up to this many yield stresses."""
    columns = laws.loads + 1 + strengths
    return MarginTerms(
        np.zeros((KEPT_ROW + 1, columns)), np.arange(columns, dtype=np.int64), np.zeros(len(laws.cubics))
    )


@inlined
def evaluate(laws: Laws, margin: MarginTerms, count: int) -> tuple[float, float, float, float]:
    """g, the resistance, |∇g|² and ∇g · z at the row Z. Fills GRADIENT (by z) and SENSITIVITY (by the variables)."""
    short_loops()
    terms, own = margin.terms, np.uint32(laws.loads)
    factor, factor_slope = look_up(laws.cubics, own, terms[Z, own]) if laws.has_factor else (1.0, 0.0)
    resistance, square, along = terms[BASE, 0], 0.0, 0.0
    for column in range(own + 1, count):
        weight, z = terms[WEIGHT, column], terms[Z, column]
        stress, stress_slope = look_up(laws.cubics, margin.rows[column], z)
        gradient = factor * weight * stress_slope
        terms[SENSITIVITY, column], terms[GRADIENT, column] = factor * weight, gradient
        resistance, square, along = resistance + weight * stress, square + gradient * gradient, along + gradient * z

    demand = terms[WEIGHT, own]
    for load in range(own):
        weight, z = terms[WEIGHT, load], terms[Z, load]
        value, slope = look_up(laws.cubics, margin.rows[load], z)
        gradient = -weight * slope
        terms[SENSITIVITY, load], terms[GRADIENT, load] = -weight, gradient
        demand += weight * value
        square, along = square + gradient * gradient, along + gradient * z
    gradient = resistance * factor_slope
    terms[SENSITIVITY, own], terms[GRADIENT, own] = resistance, gradient
    square, along = square + gradient * gradient, along + gradient * terms[Z, own]
    return factor * resistance - demand, factor * resistance, square, along


@inlined
def correlate(laws: Laws, margin: MarginTerms, count: int, source: int) -> float:
    """Put C · row `source` in the row TOWARD, with C the correlation of the z. Returns √(sourceᵀ C source)."""
    short_loops()
    terms = margin.terms
    for column in range(count):
        terms[TOWARD, column] = terms[source, column]
    for one in range(len(laws.load_correlation)):
        terms[TOWARD, one] = 0.0
        for other in range(laws.loads):
            terms[TOWARD, one] += laws.load_correlation[one, other] * terms[source, other]
    if laws.correlated_steel:
        margin.sums[:] = 0.0
        for column in range(laws.loads + 1, count):
            margin.sums[margin.rows[column]] += terms[source, column]
        for column in range(laws.loads + 1, count):
            row = margin.rows[column]
            terms[TOWARD, column] += laws.steel_correlation[row] * (margin.sums[row] - terms[source, column])
    square = 0.0
    for column in range(count):
        square += terms[TOWARD, column] * terms[source, column]
    return math.sqrt(max(square, 0.0))
