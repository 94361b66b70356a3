"""The principal curvatures of the limit state at a design point."""

from collections.abc import Mapping

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError
from rbdo.reliability.first_order.analysis import design_points, require_converged, start_point
from rbdo.reliability.first_order.results import DesignPoint, FormResult
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.sampling.tally import BATCH_ENTRIES
from rbdo.reliability.variables.vector import RandomVector


def curved_design_point(
    margin: Margin, vector: RandomVector, method: str, start: Mapping[str, float] | None, name: str
) -> tuple[FormResult, Floats, Floats]:
    """FORM's result, and the curvatures and their axes at its design point, for the correction called `name`."""
    first = require_converged(design_points(margin, vector, method, start_point(vector, start)))
    try:
        return first, *_principal_curvatures(margin, first.design_points[0])
    except ConvergenceError as error:
        raise ConvergenceError(f"{name} is undefined: {error}; use probability()") from None


def _tangent_basis(alpha: Floats) -> Floats:
    """Orthonormal rows, all square to `alpha`."""
    return np.linalg.qr(np.column_stack([alpha, np.eye(len(alpha))]))[0].T[1:]


def _principal_curvatures(margin: Margin, point: DesignPoint) -> tuple[Floats, Floats]:
    """Curvatures in rising order, positive where they lower Pf, and their axes as rows.

    Raises a ConvergenceError on a kink, where differences depend on their step and mean nothing.
    """
    if point.corner:
        raise ConvergenceError("the design point is a corner, which has no curvature")
    if margin.dim == 1:
        return np.empty(0), np.empty((0, 1))
    tangents, step, value = _tangent_basis(point.alpha), min(max(2e-3, 10 * margin.step), 0.3), margin.value(point.u)
    ahead, behind = margin(point.u + step * np.outer([1, -1], point.alpha))
    slope = (behind - ahead) / (2 * step)

    def bends(directions: Floats, reach: float = step) -> Floats:
        values = margin(point.u + reach * np.vstack([directions, -directions])).reshape(2, -1)
        return (values.sum(axis=0) - 2 * value) / (reach**2 * slope)

    with np.errstate(all="ignore"):
        diagonal = bends(tangents)
        matrix, (rows, columns) = np.diag(diagonal), np.tril_indices(len(tangents), -1)
        batch = max(1, BATCH_ENTRIES // margin.dim)
        for first in range(0, len(rows), batch):
            one, other = rows[first : first + batch], columns[first : first + batch]
            mixed = (bends(tangents[one] + tangents[other]) - diagonal[one] - diagonal[other]) / 2
            matrix[one, other] = matrix[other, one] = mixed
        if not (np.isfinite(matrix).all() and slope > 0):
            raise ConvergenceError("the limit state is flat or not finite beside the design point")
        curvatures, axes = np.linalg.eigh(matrix)
        axes = axes.T @ tangents
        if not np.allclose(bends(axes, 2 * step), curvatures, rtol=0.05, atol=2e-3):
            raise ConvergenceError(
                "the curvature at the design point depends on the step, so the limit state is kinked or noisy there"
            )
    return curvatures, axes
