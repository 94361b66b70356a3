"""Rules that turn a mass and a violation into one number to minimize. A feasible design scores its mass."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.genetic.scores import Scores, Space

Penalty = Callable[[Floats, Floats, Floats], Floats]  # (mass, shortfall, excess) → penalized mass

# Without a step at the limit, a design that just misses it would often beat the lightest one that meets it.
STEP = 0.05


def on_beta(mass: Floats, shortfall: Floats, excess: Floats, *, weight: float = 1.0) -> Floats:
    """W(1 + K(0.05 + v + v²)) for a shortfall v in β. The square keeps very light, hopeless designs behind."""
    return mass * (1.0 + weight * (STEP * (shortfall > 0) + shortfall * (1.0 + shortfall)))


def rajeev(mass: Floats, shortfall: Floats, excess: Floats, *, weight: float = 1.0) -> Floats:
    """W(1 + Kₑ Cₑ + Kₛ Cₛ), after Rajeev and Krishnamoorthy. `excess` is Cₑ + (number of members) · Cₛ."""
    return mass * (1.0 + weight * excess)


def feasibility_first(mass: Floats, shortfall: Floats, excess: Floats, *, heaviest: float) -> Floats:
    """Every feasible design beats every infeasible one, and those are ranked by their shortfall alone."""
    return np.where(shortfall > 0, heaviest * (1.0 + STEP + shortfall), mass)


def penalize(rule: str | Penalty, scores: Scores, space: Space, weight: float = 1.0) -> Floats:
    """Apply a rule, given by name or as a function."""
    if isinstance(rule, str):
        rules: dict[str, Penalty] = {
            "beta": partial(on_beta, weight=weight),
            "rajeev": partial(rajeev, weight=weight),
            "feasibility-first": partial(feasibility_first, heaviest=space.heaviest),
        }
        return rules[rule](scores.mass, scores.shortfall, scores.excess)
    values = np.asarray(rule(scores.mass.copy(), scores.shortfall.copy(), scores.excess.copy()), dtype=float)
    if values.shape != scores.mass.shape or not np.isfinite(values).all():
        raise InputError("penalty: the function must return one finite number for each design")
    return values
