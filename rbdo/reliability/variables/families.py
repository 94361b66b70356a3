"""The built-in distributions. Their maps stay accurate far into both tails."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rbdo.arrays import Floats
from rbdo.reliability.variables.base import DEEPEST, Distribution

_NEARLY_NORMAL = 1e5  # above this shape, SciPy's incomplete gamma function loses the lower tail


class Constant(Distribution):
    name = "constant"

    def _from_normal(self, u: Floats) -> Floats:
        return np.full(u.shape, self.mean)

    def _to_normal(self, x: Floats) -> Floats:
        return np.zeros(x.shape)


class Normal(Distribution):
    name = "normal"

    def _from_normal(self, u: Floats) -> Floats:
        return self.mean + self.std * u

    def _to_normal(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std


class Lognormal(Distribution):
    name = "lognormal"

    @cached_property
    def log_std(self) -> float:
        return math.sqrt(math.log1p((self.std / self.mean) ** 2))

    @cached_property
    def log_mean(self) -> float:
        return math.log(self.mean) - self.log_std**2 / 2

    def _from_normal(self, u: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * u)

    def _to_normal(self, x: Floats) -> Floats:
        return (np.log(np.maximum(x, 0.0)) - self.log_mean) / self.log_std


def _log_hazard(u: Floats) -> Floats:
    """log(−log Φ(u)). Beyond u = 9, −log Φ(u) equals Φ(−u) to rounding, and that form cannot underflow."""
    far = u > 9
    log_cdf = special.log_ndtr(np.where(far, -u, u))
    return np.where(far, log_cdf, np.log(-log_cdf))


def _from_log_hazard(log_hazard: Floats) -> Floats:
    return np.where(log_hazard < -40, -special.ndtri_exp(log_hazard), special.ndtri_exp(-np.exp(log_hazard)))


class Gumbel(Distribution):
    """Type I, largest values."""

    name = "gumbel"

    @cached_property
    def scale(self) -> float:
        return self.std * math.sqrt(6) / math.pi

    @cached_property
    def location(self) -> float:
        return self.mean - np.euler_gamma * self.scale

    def _from_normal(self, u: Floats) -> Floats:
        return self.location - self.scale * _log_hazard(u)

    def _to_normal(self, x: Floats) -> Floats:
        return _from_log_hazard((self.location - x) / self.scale)


class Weibull(Distribution):
    """Two parameters, smallest values."""

    name = "weibull"

    @cached_property
    def shape(self) -> float:
        return _extreme_shape(self.std / self.mean, 1e-3, 1.0)

    @cached_property
    def scale(self) -> float:
        return self.mean * math.exp(-math.lgamma(1 + 1 / self.shape))

    def _from_normal(self, u: Floats) -> Floats:
        return self.scale * np.exp(_log_hazard(-u) / self.shape)

    def _to_normal(self, x: Floats) -> Floats:
        return -_from_log_hazard(self.shape * np.log(np.maximum(x, 0.0) / self.scale))


class Frechet(Distribution):
    """Type II, largest values, with two parameters: the reciprocal of a Weibull variable."""

    name = "frechet"

    @cached_property
    def shape(self) -> float:
        return _extreme_shape(self.std / self.mean, 2.0, -1.0)  # at 2, the variance becomes infinite

    @cached_property
    def scale(self) -> float:
        return self.mean * math.exp(-math.lgamma(1 - 1 / self.shape))

    def _from_normal(self, u: Floats) -> Floats:
        return self.scale * np.exp(-_log_hazard(u) / self.shape)

    def _to_normal(self, x: Floats) -> Floats:
        return _from_log_hazard(-self.shape * np.log(np.maximum(x, 0.0) / self.scale))


def _extreme_shape(cov: float, low: float, sign: float) -> float:
    """The shape above `low` of a Weibull (`sign` 1) or a Fréchet (−1) variable, by bisection."""
    target, high = math.log1p(cov**2), 1e17
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if middle == low or _spread(sign / middle) > target else (low, middle)
    return middle


def _spread(inverse_shape: float) -> float:
    """log(1 + cov²); by its series where the two log-gamma terms would cancel."""
    if abs(inverse_shape) > 0.01:
        return math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape)
    powers = np.arange(2, 12)
    return float(np.sum(special.zeta(powers) * (2.0**powers - 2) * (-inverse_shape) ** powers / powers))


class Gamma(Distribution):
    name = "gamma"

    @cached_property
    def shape(self) -> float:
        return (self.mean / self.std) ** 2

    @cached_property
    def scale(self) -> float:
        return self.std**2 / self.mean

    def _from_normal(self, u: Floats) -> Floats:
        if self.shape > _NEARLY_NORMAL:
            return self.mean + self.std * self._skewed(u)
        tail = np.asarray(special.ndtr(-np.minimum(np.abs(u), DEEPEST)))
        lower, x = u < 0, np.empty(u.shape)
        x[lower] = special.gammaincinv(self.shape, tail[lower])
        x[~lower] = special.gammainccinv(self.shape, tail[~lower])
        return self.scale * x

    def _to_normal(self, x: Floats) -> Floats:
        if self.shape > _NEARLY_NORMAL:
            u = reduced = np.clip((x - self.mean) / self.std, -60, 60)
            for _ in range(15):
                u = u + reduced - self._skewed(u)
            return np.where(x > 0, u, -np.inf)
        scaled = np.maximum(x, 0.0) / self.scale
        below, above = special.gammainc(self.shape, scaled), special.gammaincc(self.shape, scaled)
        return np.where(below < above, special.ndtri(below), -special.ndtri(above))

    def _skewed(self, u: Floats) -> Floats:
        """(x − mean)/std by the Cornish-Fisher series."""
        cov = self.std / self.mean
        fourth = cov * (9 * u**5 + 256 * u**3 - 433 * u) / 38880 - (3 * u**4 + 7 * u**2 - 16) / 810
        return u + cov * ((u**2 - 1) / 3 + cov * ((u**3 - 7 * u) / 36 + cov * fourth))


class Exponential(Distribution):
    """Starts at mean − std, which is 0 unless `with_moments` moved it."""

    name = "exponential"

    def _from_normal(self, u: Floats) -> Floats:
        return (self.mean - self.std) - self.std * special.log_ndtr(-u)

    def _to_normal(self, x: Floats) -> Floats:
        return -special.ndtri_exp(-np.maximum(x - (self.mean - self.std), 0.0) / self.std)


@dataclass(frozen=True)
class Uniform(Distribution):
    name = "uniform"
    low: float  # kept beside the moments, so that an end at 0 is exact
    high: float

    def with_moments(self, mean: float, std: float) -> "Uniform":
        return uniform_of(mean, std)

    def _from_normal(self, u: Floats) -> Floats:
        inset = (self.high - self.low) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.low + inset, self.high - inset)

    def _to_normal(self, x: Floats) -> Floats:
        inset = np.maximum(np.minimum(x - self.low, self.high - x), 0.0)
        return special.ndtri(inset / (self.high - self.low)) * np.where(x < self.mean, 1.0, -1.0)


def uniform_of(mean: float, std: float) -> Uniform:
    return Uniform(mean, std, mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


FAMILIES: dict[str, type[Distribution]] = {
    kind.name: kind for kind in (Normal, Lognormal, Gumbel, Frechet, Weibull, Gamma, Exponential, Uniform)
}
POSITIVE = ("lognormal", "frechet", "weibull", "gamma")  # families of positive values, with a shape for each cov
