"""Containers that keep results frozen."""

from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rbdo.arrays import Floats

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
