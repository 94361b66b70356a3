"""How `auto` gets from designs to the next ones to try. Each function serves all its walkers at once."""

import math

import numpy as np
from numpy.random import Generator

from rbdo.arrays import Floats, Ints
from rbdo.genetic.scores import Space

DRAWS = 6  # neighbours drawn for each walker, since most are too heavy to be worth scoring
LEAP = 0.15
SECOND_GROUP = 0.6
THIRD_GROUP = 0.25
CROSSOVER = 0.25
STRIDE = 1.15  # the ratio of mass that one step should about span


class Moves:
    def __init__(self, space: Space) -> None:
        self.space, self.top, self.free = space, space.top, space.free
        # Where a group mixes families, the next section by mass may be weaker, so its steps are longer.
        lightest, heaviest = space.masses[:, 0], space.masses[np.arange(len(self.top)), self.top]
        span = np.log(np.maximum(heaviest, 1e-9) / np.maximum(lightest, 1e-9))
        self._tail = np.clip(self.top * math.log(STRIDE) / np.maximum(span, 1e-9) - 0.7, 0.5, 1 + self.top / 8)

    def starts(self, count: int, rng: Generator) -> Ints:
        """Light designs to grow from: some even, some scattered."""
        level = 0.4 * rng.random((count, 1))
        scatter = np.where(np.arange(count)[:, None] % 3, 2 * rng.random((count, len(self.top))), 1.0)
        return (level * scatter * (self.top + 1)).astype(np.int64)

    def grown(self, genes: Ints, by_gene: Floats, rng: Generator) -> Ints:
        """A step towards a fully stressed design: the groups that fall shortest grow, or else some at random."""
        needy = by_gene * (genes < self.top)
        worst = needy.max(axis=1, keepdims=True)
        growing = np.where(worst > 0, needy > worst * rng.random(worst.shape), rng.random(genes.shape) < 0.4)
        return np.minimum(genes + growing * self._strides(self._tail, genes.shape, rng), self.top)

    def repaired(self, genes: Ints, by_gene: Floats, rng: Generator) -> Ints:
        """One group grows: the one that falls shortest, or any if the fault lies with no group."""
        rows = np.arange(len(genes))
        anyone = self.free[rng.integers(0, len(self.free), len(genes))]
        columns = np.where(by_gene.any(axis=1), by_gene.argmax(axis=1), anyone)
        repaired = genes.copy()
        repaired[rows, columns] += self._strides(self._tail[columns], rows.shape, rng)
        return np.minimum(repaired, self.top)

    def neighbours(self, genes: Ints, rng: Generator) -> Ints:
        """(walkers, DRAWS, groups). Each is one of:

        - a step of one to three groups to nearby sizes, which may trade one for another
        - the same, with one group leaping to any size up to a little above its own: a far softer member sheds load
        - a crossover, in which some groups take another walker's sizes
        """
        count = len(genes) * DRAWS
        drawn, rows, dice = np.repeat(genes, DRAWS, axis=0), np.arange(count), rng.random((7, count))
        columns = self.free[rng.integers(0, len(self.free), (3, count))]
        steps = self._strides(self._tail[columns], columns.shape, rng) * np.where(dice[:3] < 0.55, -1, 1)
        here = drawn[rows, columns[0]]
        leaps = (dice[0] * (here + 3 + 2 * self._tail[columns[0]])).astype(np.int64)
        drawn[rows, columns[0]] = np.where(dice[3] < LEAP, leaps, here + steps[0])
        drawn[rows, columns[1]] += steps[1] * (dice[4] < SECOND_GROUP)
        drawn[rows, columns[2]] += steps[2] * (dice[4] < THIRD_GROUP)

        crossing = np.flatnonzero(dice[5] < CROSSOVER)
        mates = genes[rng.integers(0, len(genes), len(crossing))]
        taken = rng.random(mates.shape) < 0.1 + 0.6 * dice[6, crossing, None]
        drawn[crossing] = np.where(taken, mates, genes[crossing // DRAWS])
        return np.minimum(np.maximum(drawn, 0), self.top).reshape(len(genes), DRAWS, -1)

    @staticmethod
    def _strides(tail: Floats, shape: tuple[int, ...], rng: Generator) -> Ints:
        return 1 + (tail * rng.standard_exponential(shape)).astype(np.int64)
