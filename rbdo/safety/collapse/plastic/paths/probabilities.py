"""Probabilities of margins: by FORM, in equivalent normal variables, and of their union."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from rbdo.arrays import Floats
from rbdo.reliability.sampling.tally import Tally
from rbdo.reliability.systems.bivariate import bivariate_normal
from rbdo.reliability.systems.bounds import ditlevsen_bounds
from rbdo.safety.collapse.centres import cover
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import REACH, values_and_slopes
from rbdo.safety.margins.variables import DesignPoints, Variables

_MOST_PAIRED = 400  # margins whose overlaps are worked out; the rest are added to the upper bound as they are
_AT_ONCE, _FEWEST_SAMPLES, _MOST_SAMPLES = 2000, 20_000, 200_000
_COV, _ERRORS = 0.01, 4.0


def _margins(variables: Variables, rows: Floats) -> LinearMargins:
    members = len(variables.mean_strengths)
    return LinearMargins(variables, sparse.csr_array(rows[:, :members]), -rows[:, members:-1], -rows[:, -1])


def form(variables: Variables, rows: Floats) -> DesignPoints:
    return _margins(variables, rows).design_points()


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
    pf, error = _sample(_margins(variables, rows[order[:count]]), leading)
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


def _sample(margins: LinearMargins, points: DesignPoints) -> tuple[float, float]:
    """Importance sampling of the union, which needs no analysis of the frame: Pf and its standard error."""
    mixture, unseen = cover(margins, points, np.arange(len(margins)))[0], special.ndtr(-points.betas[0])
    rng, tally, error = np.random.default_rng(0), Tally(), math.inf
    while tally.count < _MOST_SAMPLES and (tally.count < _FEWEST_SAMPLES or error > _COV * tally.mean):
        u = mixture.sample(rng, _AT_ONCE)
        tally.add_nonzero(np.exp(mixture.log_weight(u[margins.any_failing(u)])), _AT_ONCE)
        error = math.hypot(tally.error, unseen / tally.count)  # as if one more sample had failed
    return tally.mean, error
