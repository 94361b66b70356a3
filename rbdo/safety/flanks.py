"""Further places to sample around, where a mechanism's limit bends back toward the origin.

Under skewed loads one mechanism can fail in several ways, each with another load large, and its design point shows only
the likeliest. So rays fan out from that point toward each load's axis, and toward the strengths alone.
"""

import numpy as np

from rbdo.arrays import Floats
from rbdo.safety.marginals import REACH
from rbdo.safety.pool import Margins
from rbdo.safety.variables import DesignPoints, Variables

_TURNS = np.array([0.35, 0.6, 0.8, 1.0])
_BENT = 0.25  # a limit that is this much nearer than its tangent plane is not covered by the design point
_HALVINGS = 7
_MOST_NUMBERS = 1_000_000


def flanks(variables: Variables, margins: Margins, points: DesignPoints, radius: float) -> Floats:
    """Points on the limits, within `radius` of the origin, for as many of the first mechanisms as is cheap."""
    own, transform = variables.loads, variables.transform
    single = np.flatnonzero(variables.random[: own + 1])
    count = min(len(points.betas), max(_MOST_NUMBERS // ((len(single) + 1) * len(_TURNS) * variables.dim), 1), 100)
    alphas = points.alphas[:count, None, None]
    harmful = np.column_stack([np.sign(margins.work[:count]), -np.ones(count)])[:, single, None]
    strengths = (points.pulls[:count][:, own + 1 :] @ transform[own + 1 :]).toarray()
    axes = _unit(np.concatenate([harmful * transform[single].toarray(), strengths[:, None]], axis=1))[:, :, None]
    rays = _unit(alphas + _TURNS[:, None] * (axes - alphas))

    # Only a ray that fails short of both the radius and the tangent plane is of interest.
    slopes = np.maximum((rays * alphas).sum(axis=-1), 1e-9)
    outer = np.minimum(points.betas[:count, None, None] / slopes - _BENT, min(radius, REACH)).ravel()
    owners, rays = np.repeat(np.arange(count), slopes[0].size), rays.reshape(-1, variables.dim)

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
