"""The population of `auto`: walkers that anneal side by side, and one step of theirs."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rbdo.arrays import Bools, Floats, Ints
from rbdo.genetic.local_search.moves import Moves
from rbdo.genetic.scores import Scores

WALKERS = 32
REPAIR = 0.7  # how often a failed trial is followed by its repair
FIRST_WEIGHT = 0.4  # of the penalty
WEIGHT_STEP = 1.1
MEMORY = 1 << 15  # trials remembered, by a hash


@dataclass
class Walkers:
    """Each array has a row for each walker, bar `tried`."""

    genes: Ints
    mass: Floats
    shortfall: Floats
    weight: Floats  # its own penalty's
    trials: Ints  # being scored, or last scored
    limits: Floats  # a trial is taken if its penalized mass is below this
    failed: Bools  # whether the last trial was infeasible
    by_gene: Floats  # and where
    placed: Bools  # put somewhere new, and not yet scored there
    growing: Bools  # on its way from a light start to a feasible design
    tried: NDArray[np.int16]

    @classmethod
    def at(cls, genes: Ints) -> "Walkers":
        count = len(genes)
        return cls(
            genes=genes,
            mass=np.zeros(count),
            shortfall=np.zeros(count),
            weight=np.full(count, FIRST_WEIGHT),
            trials=genes.copy(),
            limits=np.zeros(count),
            failed=np.zeros(count, dtype=bool),
            by_gene=np.zeros(genes.shape),
            placed=np.ones(count, dtype=bool),
            growing=np.ones(count, dtype=bool),
            tried=np.zeros(MEMORY, dtype=np.int16),
        )

    def place(self, rows: Ints, genes: Ints) -> None:
        self.genes[rows], self.placed[rows], self.growing[rows] = genes, True, False

    def costs(self, weight: Floats | float) -> Floats:
        return _penalized(self.mass, self.shortfall, weight)

    def propose(self, moves: Moves, keys: Ints, temperature: float, rng: Generator) -> None:
        """Choose each walker's next trial.

        The annealing's random allowance is drawn first. A neighbour whose mass alone exceeds it can't be taken, so it
        is passed over with no analysis; so is one that was tried before.
        """
        rows = np.arange(len(self.genes))
        self.limits = self.costs(self.weight) * (1.0 + temperature * rng.standard_exponential(len(rows)))
        drawn = moves.neighbours(self.genes, rng)
        repairing = self.failed & (rng.random(len(rows)) < REPAIR)
        drawn[repairing, 0] = moves.repaired(self.trials[repairing], self.by_gene[repairing], rng)
        hashes = drawn @ keys
        slots, marks = (hashes >> 24) % MEMORY, (hashes >> 48).astype(np.int16)
        light = (moves.space.mass(drawn) < self.limits[:, None]) & (hashes != (self.genes @ keys)[:, None])
        picks = rows, (2 * light + (self.tried[slots] != marks)).argmax(axis=1)
        self.tried[slots[picks]] = marks[picks]
        self.trials = drawn[picks]
        if self.growing.any():
            self.trials[self.growing] = moves.grown(self.genes[self.growing], self.by_gene[self.growing], rng)
        self.trials[self.placed] = self.genes[self.placed]
        self.limits[self.placed | self.growing] = np.inf

    def accept(self, scores: Scores, top: Ints) -> None:
        """Move the walkers whose trials are good enough.

        A walker's penalty rises while it is infeasible and falls while it is not. So it keeps to the boundary, where
        the light designs are, and crosses it, whatever the frame's scale of mass to safety.
        """
        shortfall = scores.shortfall
        self.failed, self.by_gene = shortfall > 0, scores.by_gene.copy()
        if self.growing.any():
            room = self.trials < top
            helps = self.placed | (shortfall <= self.shortfall) | (self.by_gene * room).any(axis=1)
            self.growing &= self.failed & helps & room.any(axis=1)
        taken = _penalized(scores.mass, shortfall, self.weight) < self.limits
        self.genes[taken] = self.trials[taken]
        self.mass[taken], self.shortfall[taken] = scores.mass[taken], shortfall[taken]
        self.placed[:] = False
        factor = np.where(self.growing, 1.0, np.where(self.shortfall > 0, WEIGHT_STEP, 1 / WEIGHT_STEP))
        self.weight = np.minimum(np.maximum(self.weight * factor, 0.01), 100.0)


def _penalized(mass: Floats, shortfall: Floats, weight: Floats | float) -> Floats:
    return mass * (1.0 + weight * shortfall * (1.0 + shortfall))
