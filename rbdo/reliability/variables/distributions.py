"""From a user's description of a variable to its distribution."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from rbdo._util.options import number
from rbdo._util.suggestions import suggestion
from rbdo.errors import InputError
from rbdo.reliability.variables.base import Distribution
from rbdo.reliability.variables.families import FAMILIES, POSITIVE, Constant, Uniform, uniform_of
from rbdo.reliability.variables.scipy_marginal import from_scipy


def distribution(spec: Any) -> Distribution:
    """A distribution from a mapping, a number, a frozen continuous SciPy distribution or a `Distribution`."""
    if isinstance(spec, Distribution):
        return spec
    if isinstance(spec, Mapping):
        return _from_mapping(spec)
    if isinstance(spec, Real):
        return Constant(number("a constant", spec), 0.0)
    return from_scipy(spec)


def _from_mapping(spec: Mapping[str, Any]) -> Distribution:
    keys = ("distribution", "mean", "cov", "std", "low", "high", "value")
    for key in spec:
        if key not in keys:
            raise InputError(f"unknown key {key!r}; {suggestion(key, keys)}")
    given = {key: number(key, value) for key, value in spec.items() if key != "distribution"}
    name = spec.get("distribution")
    if "value" in given:
        if len(given) > 1 or name not in (None, "constant"):
            raise InputError("value makes a constant, and cannot stand beside a distribution, mean or spread")
        return Constant(given["value"], 0.0)
    if name is None:
        raise InputError(f"distribution is missing; choose from {', '.join(FAMILIES)}")
    if not isinstance(name, str) or name.lower().replace("é", "e") not in FAMILIES:
        raise InputError(f"unknown distribution {name!r}; {suggestion(name, FAMILIES)}")
    name = name.lower().replace("é", "e")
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
    return uniform_of(mean, std) if name == "uniform" else FAMILIES[name](mean, std)


def _moments(name: str, given: dict[str, float]) -> tuple[float, float]:
    if "mean" not in given:
        raise InputError("mean is missing")
    mean, spreads = given["mean"], [key for key in ("cov", "std") if key in given]
    if mean <= 0 and name in (*POSITIVE, "exponential"):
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
