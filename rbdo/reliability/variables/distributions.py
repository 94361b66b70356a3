"""Marginal distributions, as maps to and from a standard normal variable that stay accurate far into both tails."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rbdo.arrays import Floats
from rbdo.errors import InputError

FARTHEST = 37.5  # Φ(−u) underflows just beyond
_NEARLY_NORMAL = 1e5  # above this shape, SciPy's incomplete gamma function loses the lower tail


@dataclass(frozen=True)
class Distribution:
    """A continuous variable, described by its own mean and standard deviation."""

    name: ClassVar[str]
    mean: float
    std: float

    def from_normal(self, u: ArrayLike) -> Floats:
        """The value that has the same probability below it as the standard normal value `u`."""
        with np.errstate(all="ignore"):
            return np.asarray(self._from_normal(np.asarray(u, dtype=float)))

    def to_normal(self, x: ArrayLike) -> Floats:
        """The inverse of `from_normal`; infinite outside the support."""
        with np.errstate(all="ignore"):
            return np.asarray(self._to_normal(np.asarray(x, dtype=float)))

    def with_moments(self, mean: float, std: float) -> "Distribution":
        """The same family with another mean and standard deviation."""
        return replace(self, mean=mean, std=std)

    def _from_normal(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _to_normal(self, x: Floats) -> Floats:
        raise NotImplementedError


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
        target = math.log1p((self.std / self.mean) ** 2)
        low, high = 1e-3, 1e17
        for _ in range(64):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if _weibull_spread(1 / middle) > target else (low, middle)
        return middle

    @cached_property
    def scale(self) -> float:
        return self.mean * math.exp(-math.lgamma(1 + 1 / self.shape))

    def _from_normal(self, u: Floats) -> Floats:
        return self.scale * np.exp(_log_hazard(-u) / self.shape)

    def _to_normal(self, x: Floats) -> Floats:
        return -_from_log_hazard(self.shape * np.log(np.maximum(x, 0.0) / self.scale))


def _weibull_spread(inverse_shape: float) -> float:
    """log(1 + cov²); by its series where the two log-gamma terms would cancel."""
    if inverse_shape > 0.01:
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
        tail = np.asarray(special.ndtr(-np.minimum(np.abs(u), FARTHEST)))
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
        return _uniform(mean, std)

    def _from_normal(self, u: Floats) -> Floats:
        inset = (self.high - self.low) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.low + inset, self.high - inset)

    def _to_normal(self, x: Floats) -> Floats:
        inset = np.maximum(np.minimum(x - self.low, self.high - x), 0.0)
        return special.ndtri(inset / (self.high - self.low)) * np.where(x < self.mean, 1.0, -1.0)


def _uniform(mean: float, std: float) -> Uniform:
    return Uniform(mean, std, mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


FAMILIES: dict[str, type[Distribution]] = {
    kind.name: kind for kind in (Normal, Lognormal, Gumbel, Weibull, Gamma, Exponential, Uniform)
}


def distribution(spec: Any) -> Distribution:
    """A distribution from a mapping, a number, a frozen continuous SciPy distribution or a `Distribution`."""
    if isinstance(spec, Distribution):
        return spec
    if isinstance(spec, Mapping):
        return _from_mapping(spec)
    if isinstance(spec, Real):
        return Constant(finite_number(spec, "a constant"), 0.0)
    from rbdo.reliability.variables.scipy_marginal import from_scipy

    return from_scipy(spec)


def finite_number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def suggestion(word: Any, known: Any) -> str:
    """The end of a message about an unknown name."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(str(word), names, n=1)
    return f"did you mean {close[0]!r}?" if close else "choose from " + ", ".join(names[:12]) + "…" * (len(names) > 12)


def _from_mapping(spec: Mapping[str, Any]) -> Distribution:
    keys = ("distribution", "mean", "cov", "std", "low", "high", "value")
    for key in spec:
        if key not in keys:
            raise InputError(f"unknown key {key!r}; {suggestion(key, keys)}")
    given = {key: finite_number(value, key) for key, value in spec.items() if key != "distribution"}
    name = spec.get("distribution")
    if "value" in given:
        if len(given) > 1 or name not in (None, "constant"):
            raise InputError("value makes a constant, and cannot stand beside a distribution, mean or spread")
        return Constant(given["value"], 0.0)
    if name is None:
        raise InputError(f"distribution is missing; choose from {', '.join(FAMILIES)}")
    if not isinstance(name, str) or name.lower() not in FAMILIES:
        raise InputError(f"unknown distribution {name!r}; {suggestion(name, FAMILIES)}")
    name = name.lower()
    if "low" in given or "high" in given:
        if name != "uniform" or set(given) != {"low", "high"}:
            raise InputError("low and high go together, only for a uniform distribution, and without mean, cov or std")
        low, high = given["low"], given["high"]
        if low >= high:
            raise InputError(f"low ({low:g}) must be below high ({high:g})")
        return Uniform((low + high) / 2, (high - low) / math.sqrt(12), low, high)
    mean, std = _moments(name, given)
    if std == 0:
        return Constant(mean, 0.0)
    return _uniform(mean, std) if name == "uniform" else FAMILIES[name](mean, std)


def _moments(name: str, given: dict[str, float]) -> tuple[float, float]:
    if "mean" not in given:
        raise InputError("mean is missing")
    mean, spreads = given["mean"], [key for key in ("cov", "std") if key in given]
    if mean <= 0 and name in ("lognormal", "weibull", "gamma", "exponential"):
        raise InputError(f"mean must be positive for the {name} distribution, not {mean:g}")
    if name == "exponential" and not spreads:
        return mean, mean
    if len(spreads) != 1:
        raise InputError("give cov or std, not both" if spreads else "cov or std is missing")
    key = spreads[0]
    if given[key] < 0:
        raise InputError(f"{key} must not be negative, not {given[key]:g}")
    if key == "cov" and mean == 0 and given[key] > 0:
        raise InputError("cov has no meaning with a mean of 0; give std")
    std = given[key] * (abs(mean) if key == "cov" else 1.0)
    if name == "exponential":
        if not math.isclose(std, mean, rel_tol=1e-9):
            raise InputError(f"{key} = {given[key]:g} is impossible: an exponential's std equals its mean (cov = 1)")
        return mean, mean
    return mean, std
