"""The product of two independent variables, such as a load and its model uncertainty, as one distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rbdo.arrays import Floats
from rbdo.reliability.variables.base import Distribution

# Where the quantiles are worked out, in standard deviations; a spline joins them.
_NODES = np.concatenate([np.arange(-39, -8), np.arange(-8, 8, 0.25), np.arange(8, 40)], dtype=float)
_STEP = 0.1  # of the integral over the factor, in its standard deviations
_FINEST = 0.004
_ZOOMS = 4  # each finds the angle of an extreme 16 times more closely


@dataclass(frozen=True)
class Product(Distribution):
    """`factor` × `base`. Other moments move and stretch it, and keep its shape."""

    factor: Distribution
    base: Distribution

    @staticmethod
    def of(factor: Distribution, base: Distribution) -> Distribution:
        """`factor` has a positive mean. With nothing random in it, the result is of the family of `base`."""
        if not factor.std or not (base.mean or base.std):
            return base.with_moments(factor.mean * base.mean, factor.mean * base.std)
        return Product(*_moments(factor, base), factor, base)

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.base.name} × {self.factor.name}" if self.base.std else self.factor.name

    @property
    def factor_share(self) -> float:
        """The product's correlation with its factor."""
        return self.factor.std * self.base.mean / _moments(self.factor, self.base)[1]

    def design_value(self, u: ArrayLike) -> Floats:
        """The product's extreme within the distance |u|, so that FORM gives the index of two separate variables."""
        if not self.base.std:
            return self.from_normal(u)
        return self._moved(_design_values(self.factor, self.base)(np.asarray(u, dtype=float)))

    def _from_normal(self, u: Floats) -> Floats:
        if self.base.std:
            return self._moved(_quantiles(self.factor, self.base)(u))
        return self._moved(self.base.mean * self.factor.from_normal(np.sign(self.base.mean) * u))

    def _moved(self, x: Floats) -> Floats:
        mean, std = _moments(self.factor, self.base)
        return x if (mean, std) == (self.mean, self.std) else self.mean + (x - mean) * (self.std / std)

    def _to_normal(self, x: Floats) -> Floats:
        mean, std = _moments(self.factor, self.base)
        x = x if (mean, std) == (self.mean, self.std) else mean + (x - self.mean) * (std / self.std)
        if self.base.std:
            return _normal_scores(self.factor, self.base, x.ravel()).reshape(x.shape)
        return np.sign(self.base.mean) * self.factor.to_normal(x / self.base.mean)


def _moments(factor: Distribution, base: Distribution) -> tuple[float, float]:
    return factor.mean * base.mean, math.hypot(factor.std * base.mean, factor.mean * base.std, factor.std * base.std)


def _normal_scores(factor: Distribution, base: Distribution, x: Floats) -> Floats:
    """Φ⁻¹(P(product ≤ x)) for a row of x, from whichever tail is the smaller."""
    # A base that scatters less than the factor makes the integrand a step, which needs finer spacing.
    steepness = factor.std / factor.mean * abs(base.mean) / base.std
    t = np.arange(-40, 40, max(_STEP / max(steepness / 3, 1.0), _FINEST))
    values, log_weights = factor.from_normal(t), special.log_softmax(-(t**2) / 2)
    scores = np.sign(values) * base.to_normal(x[:, None] / np.where(values == 0, 1.0, values))
    below, above = (special.logsumexp(special.log_ndtr(side * scores) + log_weights, axis=1) for side in (1, -1))
    return np.where(below < above, 1.0, -1.0) * special.ndtri_exp(np.minimum(below, above))


@lru_cache(maxsize=256)
def _extremes(factor: Distribution, base: Distribution) -> Floats:
    """For each node z, the largest product on the circle of radius z, or the least if z is negative."""
    radii, angles, width = _NODES[:, None], np.zeros((len(_NODES), 1)), math.pi
    for _ in range(_ZOOMS):
        angles = angles + np.linspace(-width, width, 33)
        values = factor.from_normal(radii * np.cos(angles)) * base.from_normal(radii * np.sin(angles))
        best = np.argmax(np.sign(radii) * values, axis=1, keepdims=True)
        angles, width = np.take_along_axis(angles, best, axis=1), width / 16
    return np.take_along_axis(values, best, axis=1)[:, 0]


@lru_cache(maxsize=256)
def _design_values(factor: Distribution, base: Distribution) -> Callable[[Floats], Floats]:
    return _spline(_NODES, _extremes(factor, base), _moments(factor, base)[1])


@lru_cache(maxsize=256)
def _quantiles(factor: Distribution, base: Distribution) -> Callable[[Floats], Floats]:
    x = _extremes(factor, base)  # their scores are near the nodes
    return _spline(_normal_scores(factor, base, x), x, _moments(factor, base)[1])


def _spline(z: Floats, x: Floats, scale: float) -> Callable[[Floats], Floats]:
    """x as a smooth function of z, through those of the points at which both rise."""
    from scipy.interpolate import CubicSpline

    z, x = z[np.isfinite(z)], x[np.isfinite(z)]
    rising = (z > np.maximum.accumulate(np.append(-np.inf, z[:-1])) + 0.02) & (np.diff(x, prepend=-np.inf) > 0)
    z, x = z[rising], x[rising]
    flatten, restore = (np.log, np.exp) if x[0] > 0 else (np.arcsinh, np.sinh)
    curve = CubicSpline(z, flatten(x / scale))
    return lambda u: scale * restore(curve(np.clip(u, z[0], z[-1])))
