"""Making a design feasible again, after the estimate has found fault with it."""

import numpy as np

from rbdo.arrays import Ints
from rbdo.genetic.scores import Finds, Score, Space

MOST_STEPS = 30


def repaired(score: Score, space: Space, genes: Ints, generation: int) -> list[Finds]:
    """Grow one gene at a time, the one that gains most for its mass. Returns the feasible designs met on the way.

    Nothing shrinks, so unlike the search this can't slip past a failure mode that the estimate lacks.
    """
    now, finds = score(genes[None]), []
    for _ in range(MOST_STEPS):
        trials = (genes + np.eye(len(genes), dtype=np.int64))[genes < space.top]
        if not len(trials):
            break
        scores = score(trials)
        finds.append(Finds.among(generation, trials, scores))
        gains = (now.shortfall - scores.shortfall) / np.maximum(scores.mass - now.mass, 1e-9)
        best = gains.argmax()
        if gains[best] <= 0 or scores.shortfall[best] == 0:
            break
        genes, now = trials[best], scores[best : best + 1]
    return finds
