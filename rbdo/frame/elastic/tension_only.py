"""Finding which tension-only members are slack under given loads.

That is a linear complementarity problem with one answer. Block pivoting finds it: all members in the wrong state
change at once while that helps, and then only the first of them, a rule that cannot cycle (Murty's).
"""

from collections.abc import Callable

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.errors import ConvergenceError

_BLOCK_TRIES = 3  # steps that may fail to lower the count of wrong members, before they change one at a time
_MOST_STEPS = 50  # and as many again for every five members


def settle(stretch: Callable[[Ints, Bools], Floats], slack: Bools) -> Bools:
    """(designs, members): which are slack, from a first guess.

    `stretch(designs, slack)` analyses some of the designs, and gives their members' strains, or 0 for mere rounding.
    """
    slack, (count, members) = slack.copy(), slack.shape
    waiting, fewest, tries = np.arange(count), np.full(count, members + 1), np.zeros(count, dtype=np.int64)
    for _ in range(_MOST_STEPS * (1 + members // 5)):
        strains = stretch(waiting, slack[waiting])
        wrong = np.where(slack[waiting], strains > 0, strains < 0)
        waiting, wrong = waiting[wrong.any(axis=1)], wrong[wrong.any(axis=1)]
        if not len(waiting):
            return slack
        tries[waiting] = np.where(wrong.sum(axis=1) < fewest[waiting], 0, tries[waiting] + 1)
        fewest[waiting] = np.minimum(fewest[waiting], wrong.sum(axis=1))
        slack[waiting] ^= wrong & ((tries[waiting] <= _BLOCK_TRIES)[:, None] | (wrong.cumsum(axis=1) == 1))
    raise ConvergenceError("The analysis could not settle which tension-only members are slack.")
