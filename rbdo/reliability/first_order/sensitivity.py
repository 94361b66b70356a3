"""What a design point says about each variable. Nothing here calls the limit state."""

import math

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.variables.base import Distribution
from rbdo.reliability.variables.families import POSITIVE
from rbdo.reliability.variables.nataf import normal_correlation
from rbdo.reliability.variables.vector import RandomVector


def _by_own_normal(vector: RandomVector, direction: Floats) -> Floats:
    """A gradient with respect to u, as one with respect to each variable's own, correlated, normal variable."""
    return direction if vector._factor is None else np.linalg.solve(vector._factor.T, direction).astype(float)


def importance_factors(vector: RandomVector, alpha: Floats) -> FrozenDict[float]:
    squares = _by_own_normal(vector, alpha) ** 2
    return FrozenDict(zip(vector.random_names, (squares / (squares.sum() or 1.0)).tolist(), strict=True))


def moment_sensitivities(vector: RandomVector, u: Floats, alpha: Floats) -> FrozenDict[FrozenDict[float]]:
    """The design point stays where it is in physical space, to first order, so β changes by α · du."""
    pull, normals, slopes = _by_own_normal(vector, alpha), vector._correlated(u), vector._slopes(u)
    names, beta = vector.random_names, float(alpha @ u)
    pairs = {(a, b): rho for first, second, rho in vector.correlation for a, b in ((first, second), (second, first))}

    def derivative(index: int, up: Distribution, down: Distribution) -> float:
        moved = float(up.from_normal(normals[index]) - down.from_normal(normals[index]))
        change = -pull[index] * moved / slopes[index] if slopes[index] else math.nan
        # Pearson's rho is held, so the correlation of the normal variables moves with the marginal's shape.
        for (name, other), rho in pairs.items():
            if name == names[index] and rho:
                partner = vector.marginals[other]
                shift = normal_correlation(up, partner, rho) - normal_correlation(down, partner, rho)
                change -= beta * pull[index] * pull[names.index(other)] * shift
        return float(change)

    table = {}
    for index, (name, item) in enumerate(zip(names, vector._random, strict=True)):
        row = {"mean": math.nan, "std": math.nan}
        step = 1e-4 * (min(item.std, item.mean) if item.name in POSITIVE else item.std)
        for key, (mean, std) in {"mean": (step, 0.0), "std": (0.0, step)}.items():
            if math.isfinite(step):
                up, down = (item.with_moments(item.mean + side * mean, item.std + side * std) for side in (1, -1))
                try:
                    row[key] = derivative(index, up, down) / (2 * step)
                except InputError:  # a correlation at the very edge of what the marginals allow
                    continue
        table[name] = FrozenDict(row)
    return FrozenDict(table)
