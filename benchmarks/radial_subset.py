"""An estimate of a frame's Pf that knows no failure modes and shares no sampler with the audit.

It is subset simulation in which level k is the event "the frame collapses at s_k · u", with scales that fall to 1.
Levels on the load factor would lose a mode that governs only far out, such as sway under a skewed wind on a frame whose
gravity mechanism has the lower factor near the mean. These levels meet each mode in the order of its distance.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.model import SafetyModel

SHARE, ACCEPTANCE = 0.15, 0.4
FEWEST_RUNS, MOST_RUNS = 8, 200

Judge = Callable[[np.ndarray], np.ndarray]


def independent_pf(
    model: SafetyModel, genes: np.ndarray, seed: int, cov: float, floor: float, samples: int = 2000
) -> tuple[float, float]:
    """The mean of independent runs on a pilot's levels, and its standard error by their scatter; zero below `floor`."""
    collapses = partial(collapse_model(model).collapses, genes)
    rng, shape = np.random.default_rng([seed, 1]), (samples, model.variables.dim)
    levels, estimates = pilot(collapses, shape, rng, floor), []
    while levels:
        estimates.append(one_run(collapses, shape, rng, levels))
        if len(estimates) >= FEWEST_RUNS:
            mean, error = float(np.mean(estimates)), float(np.std(estimates, ddof=1)) / math.sqrt(len(estimates))
            if error <= cov * mean or len(estimates) == MOST_RUNS:
                return mean, error
    return 0.0, 0.0


def pilot(
    collapses: Judge, shape: tuple[int, int], rng: np.random.Generator, floor: float
) -> list[tuple[float, float]]:
    """Each level's scale, and the step that suits its chains."""
    points, levels, scale, step, reached = rng.standard_normal(shape), [], 20.0, 0.6, 1.0
    while reached > floor:
        if collapses(points).mean() > SHARE / 2:
            return [*levels, (1.0, step)]
        low = 1.0
        for _ in range(8):
            middle = math.sqrt(low * scale)
            low, scale = (
                (low, middle) if collapses(middle * points[: shape[0] // 4]).mean() > SHARE else (middle, scale)
            )
        inside = collapses(scale * points)
        reached *= inside.mean()
        if reached:
            points, accepted = grow(collapses, points[inside], shape[0], scale, step, rng)
            step = min(step * math.exp(2 * (accepted - ACCEPTANCE)), 1.0)
            levels.append((scale, step))
    return []


def one_run(
    collapses: Judge, shape: tuple[int, int], rng: np.random.Generator, levels: list[tuple[float, float]]
) -> float:
    points, estimate = rng.standard_normal(shape), 1.0
    for scale, step in levels:
        # Chains repeat their points, and each needs judging only once.
        _, first, repeats = np.unique(points[:, 0], return_index=True, return_inverse=True)
        inside = collapses(scale * points[first])[repeats]
        estimate *= inside.mean()
        if estimate and scale > 1:
            points = grow(collapses, points[inside], shape[0], scale, step, rng)[0]
    return float(estimate)


def grow(
    collapses: Judge, starts: np.ndarray, size: int, scale: float, step: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Chains of equal length that stay within the level, and the share of their moves that was accepted."""
    states, accepted = [starts], []
    for _ in range(max(round(size / len(starts)), 2) - 1):
        proposed = math.sqrt(1 - step**2) * states[-1] + step * rng.standard_normal(starts.shape)
        accepted.append(collapses(scale * proposed))
        states.append(np.where(accepted[-1][:, None], proposed, states[-1]))
    return np.vstack(states), float(np.mean(accepted))
