"""Sampling densities fitted to failing points, for regions that unit normals around design points fit badly."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from rbdo.arrays import Floats
from rbdo.reliability.sampling.mixture import Density, Mixture
from rbdo.reliability.sampling.points import shares_of

_WIDE_SHARE = 0.2  # of samples with a larger spread, which bounds the weights
_FREEDOM = 6  # degrees of freedom of Student's t
_MOST_FOR_SHAPES = 30  # variables up to which a few hundred points can tell a covariance


class Blend:
    """Several densities, each drawn from with its share."""

    def __init__(self, parts: Sequence[Density], shares: Sequence[float]) -> None:
        self.parts, self.shares = parts, np.array(shares) / sum(shares)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        counts = rng.multinomial(count, self.shares)
        return np.vstack([part.sample(rng, int(number)) for part, number in zip(self.parts, counts, strict=True)])

    def log_weight(self, u: Floats) -> Floats:
        ratios = np.log(self.shares)[:, None] - [part.log_weight(u) for part in self.parts]
        return -np.logaddexp.reduce(ratios, axis=0)


class _Ellipsoid:
    """Student's t density with the mean and spread of `points`; its heavy tails keep the weights bounded."""

    def __init__(self, points: Floats) -> None:
        self.mean, dim = points.mean(axis=0), points.shape[1]
        covariance = np.atleast_2d(np.cov(points.T))
        shrunk = 0.85 * covariance + 0.15 * np.diag(np.diag(covariance)) + 1e-12 * np.eye(dim)
        self.factor = np.linalg.cholesky(shrunk)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return self.mean + (stretch * rng.standard_normal((count, len(self.mean)))) @ self.factor.T

    def log_weight(self, u: Floats) -> Floats:
        own = np.linalg.solve(self.factor, (u - self.mean).T)
        half, power = len(self.mean) / 2, (_FREEDOM + len(self.mean)) / 2
        constant = math.lgamma(_FREEDOM / 2) - math.lgamma(power) + half * math.log(_FREEDOM / 2)
        falloff = power * np.log1p(np.square(own).sum(axis=0) / _FREEDOM) - np.square(u).sum(axis=1) / 2
        return constant + np.log(np.diag(self.factor)).sum() + falloff


def around(centres: Floats) -> Mixture:
    """Unit normals at `centres` (points, dim), weighted by their probabilities."""
    return Mixture(centres, shares_of(centres), wide_share=_WIDE_SHARE)


def fits(centres: Floats, failing: Floats) -> list[Density]:
    """Three candidates: unit normals at the failing points, one at their mean, and ellipsoids around their clusters.

    Each keeps a share for the design points, so that it can be little worse than they are alone.
    """
    chosen = failing[:: math.ceil(len(failing) / 150)]
    kernels = Mixture(chosen, np.ones(len(chosen)), wide_share=_WIDE_SHARE)
    middle = around(failing.mean(axis=0, keepdims=True))
    own: list[Density] = [around(centres)] if len(centres) else []
    candidates: list[Density] = [Blend([*own, fit], [1.0] * (len(own) + 1)) for fit in (kernels, middle)]
    shapes, shares = _clusters(centres, failing)
    return [*candidates, Blend([*(own or [kernels]), *shapes], [1.0, *shares]) if shapes else candidates[0]]


def _clusters(centres: Floats, failing: Floats) -> tuple[list[Density], list[float]]:
    dim = failing.shape[1]
    if dim > _MOST_FOR_SHAPES:
        return [], []
    homes = np.zeros(len(failing), dtype=int)
    if len(centres):
        homes = np.argmax(failing @ centres.T - np.square(centres).sum(axis=1) / 2, axis=1)
    groups = [failing[homes == home] for home in np.unique(homes)]
    groups = [group for group in groups if len(np.unique(group[:, 0])) > 2 * dim + 4]
    return [_Ellipsoid(group) for group in groups], [len(group) / len(failing) for group in groups]


def relative_variance(density: Density, failing: Floats, pf: float) -> float:
    """One more than that of a single sample: E[w | failure]/Pf, from points that follow the density of failures."""
    return math.exp(min(logsumexp(density.log_weight(failing)) - math.log(len(failing) * pf), 700))
