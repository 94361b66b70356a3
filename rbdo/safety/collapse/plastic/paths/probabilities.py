"""Probabilities of margins: by FORM, in equivalent normal variables, and of their union."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from rbdo.arrays import Floats
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.reliability.sampling.tally import Tally
from rbdo.reliability.systems.bivariate import bivariate_normal
from rbdo.reliability.systems.bounds import ditlevsen_bounds
from rbdo.safety.margins.marginals import REACH, values_and_slopes
from rbdo.safety.margins.variables import DesignPoints, Variables

_MOST_PAIRED = 400  # margins whose overlaps are worked out; the rest are added to the upper bound as they are
_AT_ONCE, _FEWEST_SAMPLES, _MOST_SAMPLES = 2000, 20_000, 200_000
_COV, _ERRORS = 0.01, 4.0


def form(variables: Variables, rows: Floats) -> DesignPoints:
    members = len(variables.mean_strengths)
    return variables.design_points(rows[:, :members], -rows[:, members:-1], -rows[:, -1])


def values_at(variables: Variables, u: Floats) -> Floats:
    """(points, columns): what a margin's row multiplies."""
    loads, strengths = variables.physical(u)
    return np.column_stack([strengths, loads, np.ones(len(u))])


def all_normal(variables: Variables) -> bool:
    """Whether margins are linear in standard normal space, so that FORM is exact."""
    z = np.outer([-4.0, -1.0, 0.0, 1.0, 4.0], np.ones(len(variables.rows)))
    slopes = values_and_slopes(variables.marginals, variables.rows, z)[1]
    product = variables.random[variables.loads] and variables.random[variables.loads + 1 :].any()
    return not product and np.allclose(slopes, slopes[2], rtol=1e-6, atol=0)


def equivalent_normals(variables: Variables, reach: float) -> Floats:
    """(columns, 1 + dim): the variables as linear functions of u, with tails no lighter than their own up to `reach`.

    Each keeps its median, and takes its steepest secant: on either side for a load, and downward for a strength.
    """
    loads, origin = variables.loads, np.zeros((1, len(variables.rows)))
    medians = values_and_slopes(variables.marginals, variables.rows, origin)[0][0]
    secants = variables.marginals.secants_within(reach)[variables.rows]
    slopes = np.concatenate([secants[:loads].max(axis=1), secants[loads:, 0]])
    own = (sparse.diags_array(slopes) @ variables.transform).toarray()
    stresses = loads + 1 + variables.strength_of
    strengths = medians[loads] * own[stresses] + np.outer(medians[stresses], own[loads])
    at_origin = values_at(variables, np.zeros((1, variables.dim)))[0]
    return np.column_stack([at_origin, np.vstack([strengths, own[:loads], np.zeros(variables.dim)])])


def equivalent_tail(variables: Variables, reach: float) -> Callable[[Floats], Floats]:
    """The probability to count for an equivalent normal index. Past `reach`, tails may fall like exponential ones."""
    if all_normal(variables):
        return lambda betas: special.ndtr(-betas)

    def tail(betas: Floats) -> Floats:
        lowered = np.where(betas < REACH, np.minimum(betas, np.sqrt(np.abs(betas) * reach)), np.inf)
        return np.where(betas > 0, special.ndtr(-lowered), 1.0)

    return tail


@dataclass(frozen=True)
class UnionBounds:
    lower: float
    pf: float
    upper: float


def union(variables: Variables, rows: Floats) -> UnionBounds:
    """The probability that at least one of the margins is negative.

    The bounds are Ditlevsen's where FORM is exact. Elsewhere FORM can be off by more than their width, so they lie
    four standard errors from a sample of the margins themselves, with a fixed seed.
    """
    points = form(variables, rows)
    order = np.argsort(points.betas, kind="stable")
    probabilities = special.ndtr(-points.betas[order]) * (points.betas[order] < REACH)
    if not probabilities.any() or probabilities[0] == 1:
        return UnionBounds(*[float(probabilities.max(initial=0))] * 3)
    count = int(np.count_nonzero(probabilities[:_MOST_PAIRED] > 1e-6 * probabilities[0]))
    leading, rest = points.take(order[:count]), float(probabilities[count:].sum())
    pf, error = _sample(variables, rows[order[:count]], leading)
    if all_normal(variables):
        correlation = np.clip(leading.alphas @ leading.alphas.T, -1, 1)
        lower, upper = _best_lower(leading.betas, correlation), ditlevsen_bounds(leading.betas, correlation)[1]
    else:
        lower, upper = max(pf - _ERRORS * error, 0.0), pf + _ERRORS * error
    upper = min(upper + rest, 1.0)
    return UnionBounds(min(lower, upper), min(max(pf, lower), upper), upper)


def _best_lower(betas: Floats, correlation: Floats) -> float:
    """Ditlevsen's lower bound over the margins that add most to it. Near twins would only subtract from it."""
    gains, total = special.ndtr(-betas), 0.0
    while gains[best := int(np.argmax(gains))] > 1e-4 * total:
        total += float(gains[best])
        gains = gains - bivariate_normal(-betas[best], -betas, correlation[best])
        gains[best] = 0
    return total


def _sample(variables: Variables, rows: Floats, points: DesignPoints) -> tuple[float, float]:
    """Importance sampling of the union, which needs no analysis of the frame: Pf and its standard error."""
    centres = np.vstack([np.maximum(points.betas, 0)[:, None] * points.alphas, _load_by_load(variables, rows, points)])
    betas = np.linalg.norm(centres, axis=1)
    logs = special.log_ndtr(-betas)
    probabilities = np.exp(0.75 * (logs - logs[0]))
    nearness = np.exp(centres @ centres.T - (betas**2 + betas[:, None] ** 2) / 2)
    mixture = Mixture(
        centres, probabilities**2 / (nearness @ probabilities), wide_share=0.2
    )  # near twins share one weight
    rng, tally, error = np.random.default_rng(0), Tally(), math.inf
    while tally.count < _MOST_SAMPLES and (tally.count < _FEWEST_SAMPLES or error > _COV * tally.mean):
        u = mixture.sample(rng, _AT_ONCE)
        failed = (values_at(variables, u) @ rows.T).min(axis=1) < 0
        tally.add_nonzero(np.exp(mixture.log_weight(u[failed])), _AT_ONCE)
        error = math.hypot(tally.error, math.exp(logs[0]) / tally.count)  # as if one more sample had failed
    return tally.mean, error


def _load_by_load(variables: Variables, rows: Floats, points: DesignPoints) -> Floats:
    """Where a margin fails with one load alone large. Skewed loads each have a design point of their own."""
    loads = np.flatnonzero(variables.random[: variables.loads])
    if len(loads) < 2 or all_normal(variables):
        return np.zeros((0, variables.dim))
    margin, load = np.indices((min(len(rows), max(4000 // len(loads), 1)), len(loads))).reshape(2, -1)
    on_loads, directions = np.linalg.norm(points.alphas[margin, : len(loads)], axis=1), points.alphas[margin]
    directions[:, : len(loads)] = 0  # the random loads are the first coordinates of u
    signs = -np.sign(rows[margin, len(variables.mean_strengths) + loads[load]])
    directions += (signs * on_loads)[:, None] * variables.transform[loads].toarray()[load]

    farthest = max(float(points.betas[0]), 0.0) + 2.5
    safe, failing = np.zeros(len(margin)), np.full(len(margin), farthest)
    for _ in range(7):
        middle = (safe + failing) / 2
        fails = np.einsum("kc,kc->k", rows[margin], values_at(variables, middle[:, None] * directions)) < 0
        safe, failing = np.where(fails, safe, middle), np.where(fails, middle, failing)
    nearest = np.argsort(failing, kind="stable")[: min(np.count_nonzero(failing < farthest), _MOST_PAIRED)]
    return failing[nearest, None] * directions[nearest]
