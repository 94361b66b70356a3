"""Checks of options, and containers that keep results frozen."""

from collections.abc import Collection
from numbers import Integral
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.variables.distributions import finite_number, suggestion

_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """A read-only dict that, unlike a mapping proxy, can be pickled and written as JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; copy it with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def frozen_array(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def one_of(value: Any, choices: Collection[str], what: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {what} {value!r}; {suggestion(value, choices)}")
    return value


def positive(value: Any, what: str) -> float:
    number = finite_number(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {value!r}")
    return number


def whole_number(value: Any, what: str, least: int = 1) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number(seed, "seed", 0))
