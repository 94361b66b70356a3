"""Proving cheaply that most displacement limits hold.

A limit has the index β or more if it holds for every load within the distance β of the origin of standard normal
space. There each load departs from its median by at most a slope times its own normal variable, so the reading is
bounded by a linear function of those, whose largest value is known. For independent normal loads the bound is exact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbdo._jit.compiling import inner, kernel
from rbdo.arrays import Floats, Ints
from rbdo.reliability.variables.distributions import Distribution
from rbdo.safety.limits.displacement_ratios import EIGHTH, INTERVALS, Gauges, read_terms, reading

CLEAR = 1 - 1e-4  # a bound below this is proof, whatever FORM's tolerance and the spacing of the slopes


class Reach(NamedTuple):
    """How far the load cases go. The last case is the self-weight, a constant 1."""

    medians: Floats
    levels: Ints  # (gauges,): the row of `spreads` for its target
    spreads: Floats  # (targets, cases, 2): β times the steepest secant from the median, upwards and downwards
    pairs: Ints  # (correlated pairs, 2)
    correlations: Floats  # their sizes, between the normal variables


def reach_of(loads: Sequence[Distribution], correlation: Floats, targets: Floats) -> Reach:
    distinct, levels = np.unique(np.maximum(targets, 0.0), return_inverse=True)
    shares = np.linspace(0.002, 1, 100)
    medians = np.array([*(load.from_normal(np.zeros(1))[0] for load in loads), 1.0])
    spreads = np.zeros((len(distinct), len(medians), 2))
    for case, load in enumerate(loads):
        for side, sign in enumerate((1, -1)):
            departures = np.abs(load.from_normal(sign * np.outer(distinct, shares)) - medians[case])
            spreads[:, case, side] = (departures / shares).max(axis=1)
    pairs = np.ascontiguousarray(np.argwhere(np.triu(correlation, 1)))
    return Reach(medians, levels, spreads, pairs, np.abs(correlation[tuple(pairs.T)]))


@inner
def _bound(reach: Reach, spreads: Floats, values: Floats, sign: float) -> float:
    """The most that sign × values · loads can be."""
    middle = variance = 0.0
    for case in range(len(values)):
        value = sign * values[case]
        middle += value * reach.medians[case]
        variance += (value * spreads[case, int(value < 0)]) ** 2
    for pair in range(len(reach.pairs)):
        product = 2.0 * reach.correlations[pair]
        for case in reach.pairs[pair]:
            product *= abs(values[case]) * spreads[case, int(sign * values[case] < 0)]
        variance += product
    return middle + math.sqrt(variance)


@inner
def _largest(
    gauges: Gauges, reach: Reach, gauge: int, terms: Floats, step: int, values: Floats, worst: Floats
) -> float:
    """The largest bound at every `step`th point. `worst` gets the signed readings of the leading component there."""
    cases, components, _ = terms.shape
    spreads = reach.spreads[reach.levels[gauge]]
    largest = leading = -1.0
    for point in range(0, INTERVALS + 1, step):
        squared = 0.0
        for component in range(components):
            for case in range(cases):
                values[case] = reading(gauges, gauge, terms, point, case, component)
            up, down = _bound(reach, spreads, values, 1.0), _bound(reach, spreads, values, -1.0)
            size = max(up, down)
            squared += size * size
            if size > leading:
                leading = size
                for case in range(cases):
                    worst[case] = values[case] if up >= down else -values[case]
        largest = max(largest, squared)
    return math.sqrt(largest)


@inner
def _bulge(gauges: Gauges, reach: Reach, gauge: int, terms: Floats) -> float:
    """Between two points a share h apart, a beam leaves their chord by at most this times h²: its curvature over 8."""
    cases, components, _ = terms.shape
    spreads = reach.spreads[reach.levels[gauge]]
    curvature = 0.0
    for case in range(cases):
        load = abs(reach.medians[case]) + max(spreads[case, 0], spreads[case, 1])
        for component in range(components):
            ends = max(abs(terms[case, component, 2]), abs(terms[case, component, 3]))
            span = terms[case, component, 4] * gauges.free_moments[gauges.tables[gauge], case, component]
            curvature += load * (ends + span)
    return curvature / 8


@kernel
def screen(
    gauges: Gauges,
    reach: Reach,
    parameters: Floats,
    movements: Floats,
    forces: Floats,
    thorough: bool,
    terms: Floats,
    values: Floats,
    bounds: Floats,
    worst: Floats,
) -> None:
    """Fill bounds (designs, gauges), and worst (designs, gauges, cases) with the readings most likely to fail.

    Unless `thorough`, a beam that its eighth points clear is looked at no closer.
    """
    for design in range(len(bounds)):
        for gauge in range(len(gauges.members)):
            read_terms(gauges, parameters, movements, forces, design, gauge, terms)
            kept = worst[design, gauge]
            if gauges.members[gauge] < 0:
                bounds[design, gauge] = _largest(gauges, reach, gauge, terms, INTERVALS + 1, values, kept)
                continue
            bulge = _bulge(gauges, reach, gauge, terms)
            for step in (EIGHTH, 1):
                bound = _largest(gauges, reach, gauge, terms, step, values, kept) + bulge * (step / INTERVALS) ** 2
                if bound < CLEAR and not thorough:
                    break
            bounds[design, gauge] = bound
