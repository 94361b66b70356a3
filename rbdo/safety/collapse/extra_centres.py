"""Further places to sample around, where a mechanism's limit bends back toward the origin.

Under skewed loads one mechanism can fail in several ways, each with another load large, and its design point shows only
the likeliest. So rays fan out from that point toward each load's axis, and toward the strengths alone.
"""

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.mechanisms import Margins
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.margins.variables import DesignPoints, Variables

_TURNS = np.array([0.35, 0.6, 0.8, 1.0])
_BENT = 0.25  # a limit that is this much nearer than its tangent plane is not covered by the design point
_HALVINGS = 7
_MOST_NUMBERS = 1_000_000  # in the rays that are followed at a time


def flanks(variables: Variables, margins: Margins, points: DesignPoints, radius: float) -> sparse.csr_array:
    """Points on the mechanisms' limits, within `radius` of the origin."""
    own, count = variables.loads, len(points.betas)
    harmful = np.column_stack([np.sign(margins.work), -np.ones(count)]) * variables.random[: own + 1]
    owners, single = np.nonzero(harmful)
    toward_one = sparse.diags_array(harmful[owners, single]) @ variables.transform[single]
    axes = sparse.vstack([toward_one, points.pulls[:, own + 1 :] @ variables.transform[own + 1 :]], "csr")
    owners = np.append(owners, np.arange(count))
    step = max(_MOST_NUMBERS // (len(_TURNS) * variables.dim), 1)
    blocks = [slice(start, start + step) for start in range(0, max(len(owners), 1), step)]
    found = [_on_limits(variables, margins, points, owners[block], axes[block].toarray(), radius) for block in blocks]
    return sparse.vstack([sparse.csr_array(part) for part in found], "csr")


def _on_limits(
    variables: Variables, margins: Margins, points: DesignPoints, owners: Ints, axes: Floats, radius: float
) -> Floats:
    """Where rays, turned from each owner's design point toward its axis, meet that owner's limit."""
    alphas = points.take(owners).alphas[:, None]
    rays = _unit(alphas + _TURNS[:, None] * (_unit(axes)[:, None] - alphas))

    # Only a ray that fails short of both the radius and the tangent plane is of interest.
    slopes = np.maximum((rays * alphas).sum(axis=-1), 1e-9)
    outer = np.minimum(points.betas[owners, None] / slopes - _BENT, min(radius, REACH)).ravel()
    owners, rays = np.repeat(owners, len(_TURNS)), rays.reshape(-1, variables.dim)

    def fail(distances: Floats) -> np.ndarray:
        loads, stresses = variables.physical(distances[:, None] * rays)
        dissipation = margins.capacities[owners].multiply(stresses).sum(axis=1)
        return dissipation < (margins.work[owners] * loads).sum(axis=1) + margins.constant[owners]

    bent = fail(outer) & (outer > 0)
    owners, rays, outer, inner = owners[bent], rays[bent], outer[bent], np.zeros(bent.sum())
    for _ in range(_HALVINGS if len(rays) else 0):
        middle = (inner + outer) / 2
        failed = fail(middle)
        inner, outer = np.where(failed, inner, middle), np.where(failed, middle, outer)
    return outer[:, None] * rays


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
