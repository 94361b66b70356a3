"""How the companion values of time-varying loads depend on the other loads' variables."""

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.problem.situations import Situations
from rbdo.reliability.variables.base import Distribution
from rbdo.reliability.variables.nataf import normal_correlation
from rbdo.reliability.variables.product import Product

_NEARLY_ONE = 1 - 1e-6  # keeps the matrix positive definite


def with_companions(correlation: Floats, situations: Situations) -> Floats:
    """The loads' normal correlation, with a further row and column for each load that has a companion.

    A companion is correlated with other loads as its maximum is, so every situation has the same matrix. It is
    independent of that maximum, but for the model uncertainty that they share, and as far as those correlations allow.
    """
    owners, count = np.flatnonzero(situations.has_companion), len(correlation)
    places = np.append(np.arange(count), owners)
    joint, lowest = correlation[np.ix_(places, places)], np.linalg.eigvalsh(correlation).min(initial=1.0)
    for place, load in enumerate(owners, count):
        link = _shared(situations.maxima[load], situations.companions[load])
        if np.count_nonzero(correlation[load]) > 1:
            link = max(link, 1 - 2 * lowest)
        joint[load, place] = joint[place, load] = 1 - _NEARLY_ONE * max(1 - link, 1 - _NEARLY_ONE)
        if not (situations.maxima[load].std and situations.companions[load].std):
            joint[load, place] = joint[place, load] = 0.0
        if not situations.companions[load].std:
            joint[place] = joint[:, place] = np.arange(len(places)) == place
    return joint


def _shared(maximum: Distribution, companion: Distribution) -> float:
    """The normal correlation that a common factor gives two products."""
    if not (isinstance(maximum, Product) and isinstance(companion, Product) and maximum.factor == companion.factor):
        return 0.0
    pearson = maximum.factor_share * companion.factor_share
    try:
        return normal_correlation(maximum, companion, pearson)
    except InputError:  # at the very edge of what the two shapes allow
        return float(np.sign(pearson))
