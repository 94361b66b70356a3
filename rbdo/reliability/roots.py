"""Where many lines cross the limit state, all found together."""

from collections.abc import Callable

import numpy as np

from rbdo.arrays import Floats, Ints


def crossings(
    along: Callable[[Ints, Floats], Floats],
    low: Floats,
    high: Floats,
    at_low: Floats,
    at_high: Floats,
    tolerance: float,
    *,
    across: bool = False,
) -> Floats:
    """In each bracket, where `along(rows, t)` changes between > 0 and not. NaN counts as not.

    Chandrupatla's method: inverse quadratic interpolation where that is safe, else bisection, so jumps do no harm.
    With `across`, it gives the last bracket's end that is not > 0, instead of the best guess.
    """
    roots, rows = np.empty(len(low)), np.arange(len(low))
    new, old, at_new, at_old = low, high, at_low, at_high
    with np.errstate(all="ignore"):
        share = np.clip(np.nan_to_num(at_new / (at_new - at_old), nan=0.5), 0.05, 0.95)
        while len(rows):
            trial = new + share * (old - new)
            value = along(rows, trial)
            same = (value > 0) == (at_new > 0)
            third, at_third = np.where(same, new, old), np.where(same, at_new, at_old)
            old, at_old = np.where(same, old, new), np.where(same, at_old, at_new)
            new, at_new = trial, value
            place, rise = (new - old) / (third - old), (at_new - at_old) / (at_third - at_old)
            share = at_new / (at_old - at_new) * at_third / (at_old - at_third)
            share += (third - new) / (old - new) * at_new / (at_third - at_new) * at_old / (at_third - at_old)
            share = np.where((rise**2 < place) & ((1 - rise) ** 2 < 1 - place), share, 0.5)
            roots[rows] = np.where(at_new > 0, old, new) if across else new + share * (old - new)
            least = tolerance / 2 / np.abs(old - new)
            going = least < 0.5
            share = np.clip(share, least, 1 - least)[going]
            rows, new, old, at_new, at_old = rows[going], new[going], old[going], at_new[going], at_old[going]
    return roots
