"""Further places to sample around, where a failure mode's limit bends back toward the origin.

Under skewed loads one mode can fail in several ways, each with another load large, and its design point shows only the
likeliest. So rays fan out from that point toward each load's axis, and toward the strengths alone.
"""

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.margins.variables import DesignPoints

_TURNS = np.array([0.35, 0.6, 0.8, 1.0])  # how far each ray is turned toward its axis
_BENT = 0.25  # a limit that is this much nearer than its tangent plane is not covered by the design point
_HALVINGS = 7
_MOST_NUMBERS = 1_000_000  # in the rays that are followed at a time


def extra_centres(margins: LinearMargins, points: DesignPoints, radius: float) -> sparse.csr_array:
    """(centres, u): points on the margins' limits, within `radius` of the origin."""
    variables, steels = margins.variables, margins.variables.strength_columns
    columns = np.append(variables.load_columns, variables.loads)
    harmful = np.column_stack([np.sign(margins.weights), -np.ones(len(margins))]) * variables.random[columns]
    owners, single = np.nonzero(harmful)
    toward_one = sparse.diags_array(harmful[owners, single]) @ variables.transform[columns[single]]
    axes = sparse.vstack([toward_one, points.pulls[:, steels] @ variables.transform[steels]], "csr")
    owners, found = np.append(owners, np.arange(len(margins))), []
    step = max(_MOST_NUMBERS // (len(_TURNS) * variables.dim), 1)
    for start in range(0, max(len(owners), 1), step):
        block = slice(start, start + step)
        found.append(_on_limits(margins.take(owners[block]), points.take(owners[block]), axes[block].toarray(), radius))
    return sparse.vstack([sparse.csr_array(part) for part in found], "csr")


def _on_limits(margins: LinearMargins, points: DesignPoints, axes: Floats, radius: float) -> Floats:
    """Where rays, turned from each margin's design point toward its axis, meet its limit."""
    alphas = points.alphas[:, None]
    rays = _unit(alphas + _TURNS[:, None] * (_unit(axes)[:, None] - alphas))

    # Only a ray that fails short of both the radius and the tangent plane is of interest.
    slopes = np.maximum((rays * alphas).sum(axis=-1), 1e-9)
    outer = np.minimum(points.betas[:, None] / slopes - _BENT, min(radius, REACH)).ravel()
    owners, rays = np.repeat(np.arange(len(margins)), len(_TURNS)), rays.reshape(-1, axes.shape[1])
    bent = margins.take(owners).each_failing(outer[:, None] * rays) & (outer > 0)
    margins, rays, outer, inner = margins.take(owners[bent]), rays[bent], outer[bent], np.zeros(bent.sum())
    for _ in range(_HALVINGS if len(rays) else 0):
        middle = (inner + outer) / 2
        failed = margins.each_failing(middle[:, None] * rays)
        inner, outer = np.where(failed, inner, middle), np.where(failed, middle, outer)
    return outer[:, None] * rays


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
