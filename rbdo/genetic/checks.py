"""Checks on single options, with messages that name the option."""

import math
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from rbdo.errors import InputError

Choice = str | Callable[..., Any]


def whole(option: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{option}: expected a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise InputError(f"{option}: must be from {least:,} to {most:,}, not {int(value):,}")
    return int(value)


def number(option: str, value: object, least: float, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{option}: expected a finite number, not {value!r}")
    if not least <= float(value) <= most:
        allowed = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{option}: must be {allowed}, not {float(value):g}")
    return float(value)


def named(option: str, value: object, names: Sequence[str]) -> str:
    """One of `names`, whatever its case, and with spaces or underscores for hyphens."""
    name = "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else ""
    if name not in names:
        raise InputError(f"{option}: unknown name {value!r}.{suggestion(name, names)} Choose from {', '.join(names)}.")
    return name


def several(option: str, value: object, names: Sequence[str]) -> tuple[Choice, ...]:
    """Names or functions: one, a list, or names with commas between them."""
    if isinstance(value, str):
        value = value.split(",")
    items = list(value) if isinstance(value, Iterable) else [value]
    return tuple(item if callable(item) else named(option, item, names) for item in items)


def suggestion(name: str, names: Iterable[str]) -> str:
    nearest = get_close_matches(name, list(names), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
