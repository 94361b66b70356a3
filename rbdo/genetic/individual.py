"""A cheap DEAP individual, and random streams that leave the caller's alone."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any, cast

import numpy as np
from deap import base, tools

_GLOBAL_STREAMS = threading.RLock()


class Merit(base.Fitness):
    weights = (1.0,)


class Individual(list):
    """A list of genes. `merit` is φmax + φmin − φ for a penalized mass φ, so that larger is fitter.

    It is a plain float, since DEAP's own fitness objects cost more to copy and compare than a small frame does to
    analyse. Operators that ask for `fitness` get one made on the spot.
    """

    __slots__ = ("merit",)
    merit: float

    @property
    def fitness(self) -> Merit:
        return Merit((self.merit,))

    def clone(self) -> "Individual":
        twin = Individual(self)
        twin.merit = self.merit
        return twin


def drawing_from(stream: random.Random, operator: Callable[..., Any]) -> Callable[..., Any]:
    """One of DEAP's operators, with `stream` where it names the `random` module.

    Seeding the module instead would not do: any other thread, a Dask worker's among them, may draw from it too.
    """
    names = {**operator.__globals__, "random": stream}
    names["selRandom"] = FunctionType(tools.selRandom.__code__, names)
    return FunctionType(operator.__code__, names, operator.__name__, operator.__defaults__)


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `numpy.random`, from which users' operators draw, and put both back afterwards."""
    with _GLOBAL_STREAMS:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(cast(tuple, numpy_state))
