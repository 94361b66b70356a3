"""Centres of importance sampling: which design points need one, and the density around them.

Centres are sparse rows in u, since a failure mode of a large frame involves few of its variables.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.safety.collapse.extra_centres import extra_centres
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.variables import DesignPoints

# So many modes get a centre, and extra centres, in any case. Later ones do if no earlier one lies near.
OWN_CENTRES, _OWN_EXTRAS = 500, 100
_EXTRA_REACH = 2.0  # how far above the lowest β an extra centre may lie
_NEAR = 1.5  # squared distance within which a centre serves another point too, at up to e^1.5 times the variance
_FLATTENING = 0.75  # the power of a centre's probability that is its weight, which gives lesser modes more samples
_BLOCK = 256  # centres compared with all others at a time
_DENSE = 0.05  # share of nonzero entries from which dense products are faster


def cover(margins: LinearMargins, points: DesignPoints, chosen: Ints) -> tuple[Mixture, Ints]:
    """A density that reaches each chosen margin (lowest β first), and those that have a centre of their own."""
    lowest = points.betas.min(initial=np.inf)
    if lowest <= 0:  # collapse is no rare event
        return Mixture(np.zeros(margins.variables.dim), [1.0], wide_share=0), chosen[:0]
    chosen = chosen[_distinct(points.take(chosen).centres, OWN_CENTRES)]
    centres = points.take(chosen).centres
    bent = chosen[_distinct(centres, _OWN_EXTRAS)]
    bent = bent[points.betas[bent] < lowest + _EXTRA_REACH]
    extra = extra_centres(margins.take(bent), points.take(bent), lowest + _EXTRA_REACH)
    extra = extra[np.argsort(_lengths(extra), kind="stable")]
    return _mixture(sparse.vstack([centres, extra[_distinct(extra, OWN_CENTRES)]], "csr")), chosen


def far_from(centres: sparse.csr_array, others: sparse.csr_array) -> Bools:
    """Which of the centres are served by none of the others."""
    nearest = [squares.min(axis=1, initial=np.inf) for squares in _squared_distances(centres, others)]
    return np.concatenate([np.zeros(0), *nearest]) > _NEAR


def _distinct(centres: sparse.csr_array, first: int) -> Ints:
    """The `first` centres, and each later one that those before it do not serve."""
    count = centres.shape[0]
    kept = np.arange(min(first, count))
    for start in range(first, count, _BLOCK):
        block = np.arange(start, min(start + _BLOCK, count))
        kept = np.append(kept, block[far_from(centres[block], centres[kept])])
    return kept


def _mixture(centres: sparse.csr_array) -> Mixture:
    logs = _FLATTENING * special.log_ndtr(-_lengths(centres))
    weights = np.exp(logs - logs.max())
    # Centres that nearly coincide share one weight, or a crowd of variants would starve a lone mode.
    crowds = np.concatenate([np.exp(-squares / 2) @ weights for squares in _squared_distances(centres, centres)])
    return Mixture(_fastest(centres), weights**2 / np.maximum(crowds, 1e-300))


def _lengths(centres: sparse.csr_array) -> Floats:
    return np.sqrt(centres.multiply(centres).sum(axis=1))


def _fastest(centres: sparse.csr_array) -> sparse.csr_array | Floats:
    return centres.toarray() if centres.nnz >= _DENSE * np.prod(centres.shape) else centres


def _squared_distances(centres: sparse.csr_array, others: sparse.csr_array) -> Iterator[Floats]:
    """Tables (centres, others), for one block of the centres after another."""
    own, their, columns = _lengths(centres) ** 2, _lengths(others) ** 2, _fastest(others).T
    for start in range(0, centres.shape[0], _BLOCK):
        block = slice(start, start + _BLOCK)
        yield own[block, None] + their - 2 * (centres[block].toarray() @ columns)
