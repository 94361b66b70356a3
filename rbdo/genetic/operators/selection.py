"""The selections that DEAP lacks. Both take DEAP's arguments: the individuals, and how many to choose."""

import math
from operator import attrgetter
from random import Random

import numpy as np

from rbdo.arrays import Floats
from rbdo.genetic.individual import Individual

BETTER_HALF_SHARE = 0.8


def roulette(individuals: list[Individual], count: int, *, stream: Random) -> list[Individual]:
    weights = boltzmann_weights(-np.array([individual.merit for individual in individuals]))
    return stream.choices(individuals, weights.tolist(), k=count)


def rank(individuals: list[Individual], count: int, *, exponent: float, stream: Random) -> list[Individual]:
    """Weights rankᵐ, where the weakest has rank 1."""
    ranked = sorted(individuals, key=attrgetter("merit"))
    weights = [(place / len(ranked)) ** exponent for place in range(1, len(ranked) + 1)]
    return stream.choices(ranked, weights, k=count)


def boltzmann_weights(costs: Floats) -> Floats:
    """exp(−s φ/φworst) up to a factor, with s such that the better half holds 80% of the probability.

    Where so many tie for the best that no s gives 80%, they share all of it.
    """
    gaps = costs - costs.min()
    ordered = np.sort(gaps)
    better = np.clip(len(gaps) / 2 - np.arange(len(gaps)), 0.0, 1.0)  # an odd population's middle counts half
    tied = int(np.count_nonzero(ordered == 0))
    if better[:tied].sum() <= BETTER_HALF_SHARE * tied:
        return (gaps == 0).astype(float)
    surplus = better - BETTER_HALF_SHARE
    # The gaps span many orders of magnitude, so bisect on log s: from nearly flat weights to the ties alone.
    low, high = math.log(0.1 / ordered[-1]), math.log(50.0 / ordered[tied])
    while high - low > 0.01:
        middle = (low + high) / 2
        if surplus @ np.exp(-math.exp(middle) * ordered) > 0:
            high = middle
        else:
            low = middle
    return np.exp(-math.exp((low + high) / 2) * gaps)
