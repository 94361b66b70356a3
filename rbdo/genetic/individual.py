"""A cheap DEAP individual, and random streams that leave the caller's alone."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec
from types import SimpleNamespace
from typing import cast

import numpy as np
from deap import base

_GLOBAL_STREAMS = threading.RLock()
_per_thread = threading.local()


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


def private_tools() -> SimpleNamespace:
    """DEAP's selections, crossovers and mutations, drawing from `.stream`, which is this thread's own.

    DEAP draws from the `random` module. Seeding that would not do: any other thread, a Dask worker's among them, may
    draw from it too. So each thread imports its own copy of those modules, and gives them a `Random` in its place.
    """
    if not hasattr(_per_thread, "tools"):
        stream = random.Random(0)
        functions: dict[str, object] = {}
        for name in ("selection", "crossover", "mutation"):
            spec = find_spec(f"deap.tools.{name}")
            assert spec is not None and spec.loader is not None
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            vars(module)["random"] = stream
            functions |= {function: getattr(module, function) for function in module.__all__}
        _per_thread.tools = SimpleNamespace(stream=stream, **functions)
    return _per_thread.tools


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
