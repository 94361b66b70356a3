"""The density that importance sampling draws from."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rbdo.arrays import Floats

_BLOCK = 2_000_000  # entries of the samples-by-centres table held at once


class Density(Protocol):
    def sample(self, rng: np.random.Generator, count: int) -> Floats: ...

    def log_weight(self, u: Floats) -> Floats: ...


class Mixture:
    """Unit normals around `centres` (dense or sparse rows), by `weights`, and a `wide_share` with a larger spread.

    Half of the wide share lies around the centres, and half around the origin, which bounds every weight. Its spread
    shrinks with the dimension, as a larger one would put all wide samples where nothing has probability.
    """

    def __init__(self, centres: Any, weights: ArrayLike, *, wide_share: float = 0.1) -> None:
        self.centres = centres if sparse.issparse(centres) else np.atleast_2d(np.asarray(centres, dtype=float))
        self.dim = self.centres.shape[1]
        shares = np.asarray(weights, dtype=float)
        self.weights = shares / shares.sum()
        self.wide_share = wide_share
        self._half_squares = (self.centres * self.centres).sum(axis=1) / 2
        self.wide_scale = 1 + min(1.0, 1.2 / math.sqrt(self.dim))
        self.origin_scale = math.sqrt(1 + max(2 * self.weights @ self._half_squares, 2.0) / self.dim)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        points, kind = rng.standard_normal((count, self.dim)), rng.random(count)
        from_origin, wide = kind < self.wide_share / 2, kind < self.wide_share
        points[wide] *= np.where(from_origin[wide], self.origin_scale, self.wide_scale)[:, None]
        chosen = rng.choice(len(self.weights), size=count - from_origin.sum(), p=self.weights)
        points[~from_origin] += self.centres[chosen]
        return points

    def log_weight(self, u: Floats) -> Floats:
        """log φ(u)/q(u) for each row."""
        rows = max(1, _BLOCK // len(self.weights))
        blocks = [self._log_ratio(u[first : first + rows]) for first in range(0, len(u), rows)]
        return -np.concatenate(blocks) if blocks else np.empty(0)

    def _log_ratio(self, u: Floats) -> Floats:
        lifts = u @ self.centres.T - self._half_squares
        half_square = np.einsum("ij,ij->i", u, u) / 2

        def widened(scale: float) -> Floats:
            return half_square * (1 - scale**-2) - self.dim * math.log(scale) + np.log(self.wide_share / 2)

        with np.errstate(divide="ignore"):
            log_weights = np.log(self.weights)
            ratio = _log_sum(lifts + log_weights) + np.log1p(-self.wide_share)
            if self.wide_share:
                around = _log_sum(lifts / self.wide_scale**2 + log_weights) + widened(self.wide_scale)
                ratio = np.logaddexp(ratio, np.logaddexp(around, widened(self.origin_scale)))
        return ratio


def _log_sum(terms: Floats) -> Floats:
    largest = terms.max(axis=1)
    return largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
