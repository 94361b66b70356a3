"""Checks on the options that assessing and searching share."""

import math
from numbers import Integral, Real

from rbdo.errors import InputError

SYSTEMS = ("mechanisms", "paths", "pnet", "subset")
RHO0 = 0.7


def system_name(name: str, allowed: tuple[str, ...] = SYSTEMS) -> str:
    plain = str(name).strip().lower()
    if plain not in allowed:
        raise InputError(f"system: {name!r} is none of {', '.join(allowed)}")
    return plain


def check_number(key: str, value: float | None, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """None stands for the default."""
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real) or not low <= value <= high:
        span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of at least {low:g}"
        raise InputError(f"{key}: {value!r} is not a {'whole ' if whole else ''}number {span}")
