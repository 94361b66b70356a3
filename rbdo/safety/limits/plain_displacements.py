"""Limits on drift, displacement and deflection that have no β: they hold under the characteristic combinations."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rbdo._jit.compiling import inner, kernel
from rbdo.arrays import Floats
from rbdo.frame.elastic.solver import Response
from rbdo.problem.combinations import characteristic
from rbdo.problem.parts import DisplacementLimit
from rbdo.results import Check
from rbdo.safety.limits.displacement_ratios import (
    EIGHTH,
    INTERVALS,
    TERMS,
    RatioTables,
    ratio_tables,
    read_terms,
    reading,
)
from rbdo.safety.limits.displacements import PER_LOG_RATIO
from rbdo.safety.model import SafetyModel

_CLEAR = 0.9  # a ratio at the eighth points that stays below 1 between them


class PlainDisplacements:
    """Limits that count the same loads."""

    def __init__(self, model: SafetyModel, limits: Sequence[DisplacementLimit]) -> None:
        self._limits, self._ratios = limits, ratio_tables(model.solver, limits)
        self._factors = np.array([each.factors for each in characteristic(model.problem, limits[0].loads)])

    def shortfall(self, response: Response) -> Floats:
        return PER_LOG_RATIO * np.log(np.maximum(self._largest(response, _CLEAR), 1.0)).cumsum(axis=1)[:, -1]

    def checks(self, response: Response) -> Iterator[Check]:
        """One for each limit, in m, for the response's first design."""
        for limit, ratio in zip(self._limits, self._largest(response, 0.0)[0].tolist(), strict=True):
            yield Check(limit.kind, limit.name, ratio * limit.allowed, limit.allowed, ratio <= 1)

    def _largest(self, response: Response, clear: float) -> Floats:
        """(designs, limits): the largest movement over the one allowed, or 0 where a bound is below `clear`."""
        found, (cases, components) = np.zeros((response.count, len(self._limits))), self._ratios.free.shape[2:]
        fields = response.parameters, response.movements, response.forces
        work = np.empty((cases, components, TERMS)), np.zeros((2, cases))
        _largest(self._ratios, self._factors, np.abs(self._factors).max(axis=0), clear, *fields, *work, found)
        return found


@kernel
def _largest(
    ratios: RatioTables,
    factors: Floats,
    sizes: Floats,
    clear: float,
    parameters: Floats,
    movements: Floats,
    forces: Floats,
    terms: Floats,
    values: Floats,
    found: Floats,
) -> None:
    for design in range(len(found)):
        for limit in range(len(ratios.members)):
            read_terms(ratios, parameters, movements, forces, design, limit, terms)
            points, bound = INTERVALS + 1 if ratios.members[limit] >= 0 else 1, 0.0
            for point in range(0, points, EIGHTH):
                bound = max(bound, _read_point(ratios, limit, terms, point, sizes, values))
            for point in range(points if bound > clear else 0):
                if _read_point(ratios, limit, terms, point, sizes, values) <= found[design, limit]:
                    continue
                for combination in range(len(factors)):
                    first = second = 0.0
                    for case in range(len(sizes)):
                        first += factors[combination, case] * values[0, case]
                        second += factors[combination, case] * values[1, case]
                    found[design, limit] = max(found[design, limit], math.sqrt(first * first + second * second))


@inner
def _read_point(ratios: RatioTables, limit: int, terms: Floats, point: int, sizes: Floats, values: Floats) -> float:
    """Fill values (components, cases). Returns a bound on the ratio there, with no case larger than its `sizes`."""
    bound = 0.0
    for component in range(terms.shape[1]):
        for case in range(len(sizes)):
            values[component, case] = reading(ratios, limit, terms, point, case, component)
            bound += sizes[case] * abs(values[component, case])
    return bound
