"""Options that choose operators, by name or as the user's own functions."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rbdo._util.options import named

Choice = str | Callable[..., Any]


def several(option: str, value: object, names: Sequence[str]) -> tuple[Choice, ...]:
    """Names or functions: one, a list, or names with commas between them."""
    if isinstance(value, str):
        value = value.split(",")
    items = list(value) if isinstance(value, Iterable) else [value]
    return tuple(item if callable(item) else named(option, item, names) for item in items)
