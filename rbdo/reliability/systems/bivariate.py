"""The bivariate normal probability, as a sum of positive terms, so that small values keep their digits."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.special import erf, ndtr

from rbdo.arrays import Floats
from rbdo.errors import InputError

_NODES, _WEIGHTS = leggauss(24)
_DROP = 36.0  # the integrand is cut where it has fallen by e to this power
_BLOCK = 4096


def bivariate_normal(first: ArrayLike, second: ArrayLike, rho: ArrayLike) -> Floats:
    """P(Z₁ ≤ first and Z₂ ≤ second) for standard normals with correlation `rho`. The arguments broadcast.

    Two margins both fail with `bivariate_normal(-beta_1, -beta_2, rho)`.
    """
    arrays = np.broadcast_arrays(*(np.asarray(item, dtype=float) for item in (first, second, rho)))
    if any(np.isnan(item).any() for item in arrays):
        raise InputError("the limits and the correlation must not be NaN")
    if np.any(np.abs(arrays[2]) > 1 + 1e-9):
        raise InputError("a correlation must lie between -1 and 1")
    low = np.clip(np.minimum(arrays[0], arrays[1]), -40, 40).ravel()
    high = np.clip(np.maximum(arrays[0], arrays[1]), -40, 40).ravel()
    link = np.clip(arrays[2], -1, 1).ravel()
    # The probability rises with rho by the density. Start from rho = 0 or rho = -1, whichever lies below.
    between = np.where(low < -0.5, ndtr(low) - ndtr(-high), (erf(low / 2**0.5) + erf(high / 2**0.5)) / 2)
    result = np.where(link >= 0, ndtr(low) * ndtr(high), np.maximum(between, 0.0))
    rising = np.flatnonzero((link != 0) & (np.abs(link) < 1))
    for start in range(0, len(rising), _BLOCK):
        rows = rising[start : start + _BLOCK]
        result[rows] += _rise(low[rows], high[rows], link[rows])
    return np.where(link == 1, ndtr(low), np.minimum(result, ndtr(low))).reshape(arrays[0].shape)[()]


def _rise(low: Floats, high: Floats, rho: Floats) -> Floats:
    """With r = tanh t, the density times dr is exp(−(h² + k²)/4 − a·e⁻²ᵗ − b·e²ᵗ) / (2π cosh t) dt: one smooth hump."""
    falling, growing = np.maximum((low + high) ** 2 / 8, 1e-200), np.maximum((low - high) ** 2 / 8, 1e-200)
    end = np.arctanh(rho)
    start = np.where(rho > 0, 0.0, end - _DROP)
    peak = np.exp(2 * np.clip(np.log(falling / growing) / 4, start, end))
    level = falling / peak + growing * peak + _DROP
    root = level + np.sqrt(np.maximum(level**2 - 4 * falling * growing, 0.0))
    start = np.maximum(start, np.log(2 * falling / root) / 2)
    end = np.minimum(end, np.log(root / (2 * growing)) / 2)
    panels = np.maximum(np.ceil((end - start) / 1.5), 2)
    width, total = np.maximum(end - start, 0.0) / panels, np.zeros(len(rho))
    common = (low**2 + high**2) / 4
    for panel in range(int(panels.max())):
        rows = np.flatnonzero(panels > panel)
        grown = np.exp(start[rows, None] + width[rows, None] * (panel + (_NODES + 1) / 2))
        square = grown * grown
        exponent = common[rows, None] + falling[rows, None] / square + growing[rows, None] * square
        total[rows] += (np.exp(-exponent) * grown / (1 + square)) @ _WEIGHTS
    return total * width / (2 * np.pi)
