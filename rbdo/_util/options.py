"""Checks on single options. Each takes the option's name and value, and returns the value in its plain form."""

import math
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

from rbdo._util.suggestions import suggestion
from rbdo.errors import InputError


def number(option: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{option}: expected a finite number, not {value!r}")
    return _within(option, float(value), least, most, "g")


def positive(option: str, value: Any) -> float:
    if number(option, value) <= 0:
        raise InputError(f"{option}: must be positive, not {value!r}")
    return float(value)


def whole(option: str, value: Any, least: int, most: float = math.inf) -> int:
    """A whole number from `least` to `most`. One written as 1e6 serves."""
    if isinstance(value, bool) or not (isinstance(value, Integral) or (isinstance(value, float) and value % 1 == 0)):
        raise InputError(f"{option}: expected a whole number, not {value!r}")
    return _within(option, int(value), least, most, ",")


def named(option: str, value: Any, names: Collection[str]) -> str:
    """One of `names`, whatever its case, and with spaces or underscores for hyphens."""
    name = "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else ""
    if name not in names:
        raise InputError(f"{option}: unknown name {value!r}; {suggestion(name, names)}")
    return name


def optional(check: Callable[..., Any], option: str, value: Any, *limits: float) -> Any:
    """One of the checks above, for an option that may be None."""
    return None if value is None else check(option, value, *limits)


def generator(seed: Any) -> Any:
    """A NumPy generator from the option `seed`: a whole number, None, a seed sequence or a generator."""
    from numpy.random import Generator, SeedSequence, default_rng

    return default_rng(seed if isinstance(seed, Generator | SeedSequence | None) else whole("seed", seed, 0))


def _within(option: str, value: Any, least: float, most: float, style: str) -> Any:
    if not least <= value <= most:
        allowed = f"at least {least:{style}}" if most == math.inf else f"from {least:{style}} to {most:{style}}"
        raise InputError(f"{option}: must be {allowed}, not {value:{style}}")
    return value
