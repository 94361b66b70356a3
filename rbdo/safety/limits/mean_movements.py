"""How far a design moves under its mean loads, at each place that has a limit."""

from collections.abc import Sequence

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.problem.parts import DisplacementLimit
from rbdo.safety.limits.displacement_ratios import INTERVALS, TERMS, ratio_tables, read_curves
from rbdo.safety.model import SafetyModel


def mean_movements(model: SafetyModel, genes: Ints, limits: Sequence[DisplacementLimit]) -> Floats:
    """(limits,), in m: each under the loads that it counts, in the worst situation."""
    ratios, count = ratio_tables(model.solver, limits), len(limits)
    cases, components = ratios.free.shape[2:]
    terms, curves = np.empty((cases, components, TERMS)), np.empty((1, INTERVALS + 1, components, cases))
    largest = np.zeros(count)
    for loads in model.problem.situations.mean_loads:
        factors = np.append(loads, 1.0)
        for counted in np.unique(ratios.counted, axis=0):
            response = model.solver.settled(genes[None], factors * counted)
            fields = response.parameters, response.movements, response.forces
            for limit in np.flatnonzero((ratios.counted == counted).all(axis=1)):
                read_curves(ratios, *fields, np.zeros(1, dtype=np.int64), np.full(1, limit), terms, curves)
                sizes = np.linalg.norm(curves[0] @ factors, axis=1)
                largest[limit] = max(largest[limit], sizes.max() if ratios.members[limit] >= 0 else sizes[0])
    return largest * [limit.allowed for limit in limits]
