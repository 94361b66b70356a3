"""One step of simulated annealing for an island's individuals: trials are proposed, scored elsewhere, and accepted.

An individual may have several trials in a step, and takes the best that passes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbdo._jit.compiling import inner, kernel
from rbdo.arrays import Floats, Ints
from rbdo.genetic.local_search.moves import Neighbourhood, Stream, neighbour, one_of, partner, step, uniform
from rbdo.genetic.scores import BY_GENE, MASS, SHORTFALL, UNCERTAIN

WALKING, PLACED, NEW, GROWING = range(4)  # PLACED and NEW are not yet scored; a NEW one then grows until it is feasible
UNCHANGED = -1  # a gene that a child or a repair leaves as it is

DRAWS = 20  # at most, for a trial that is light enough and new
REPAIR = 0.7  # how often a failed trial is followed by its repair
FOCUSED = 0.9  # how often a child's move begins where it differs from its parent
FOCUS_SIZE = 128
AVOIDANCE = 0.9  # how strongly a size is avoided that has lately failed its own members
FIRST_WEIGHT, WEIGHT_STEP = 0.4, 1.1  # of the penalties
MEMORY = 1 << 14  # trials remembered, by a hash


class Walkers(NamedTuple):
    """An island's individuals, a row each, and what the island has learnt."""

    genes: Ints
    scores: Floats
    modes: Ints
    weights: Floats  # of the penalties on the estimated shortfall, and on the rest
    focus: Ints  # the genes at which moves begin, or UNCHANGED for any
    failed: Ints  # the changes of the last trial that was infeasible
    needy: Ints  # the gene that should grow to repair it, or UNCHANGED
    failure_rates: Floats  # (genes, choices)
    tried: NDArray[np.int16]


def walkers_at(genes: Ints, masses: Floats) -> Walkers:
    count, width = genes.shape
    scores = np.zeros((count, BY_GENE + width))
    scores[:, MASS], scores[:, SHORTFALL] = masses[np.arange(width), genes].sum(axis=1), 100.0
    return Walkers(
        genes=genes,
        scores=scores,
        modes=np.full(count, NEW, dtype=np.int64),
        weights=np.full((count, 2), FIRST_WEIGHT),
        focus=np.full((count, FOCUS_SIZE), UNCHANGED, dtype=np.int64),
        failed=np.zeros_like(genes),
        needy=np.full(count, UNCHANGED, dtype=np.int64),
        failure_rates=np.zeros(masses.shape),
        tried=np.zeros(MEMORY, dtype=np.int16),
    )


class Trials(NamedTuple):
    """A row for each trial of a step."""

    owners: Ints
    temperatures: Floats  # as shares of the penalized mass
    genes: Ints  # on the way in: a child's changes, or UNCHANGED throughout for a move of the local search
    limits: Floats  # a trial passes if its penalized mass is below this


@inner
def cost(scores: Floats, weights: Floats) -> float:
    """The penalized mass of one row of scores."""
    estimated, rest = scores[UNCERTAIN], scores[SHORTFALL] - scores[UNCERTAIN]
    return scores[MASS] * (1 + weights[0] * estimated * (1 + estimated) + weights[1] * rest * (1 + rest))


@kernel
def propose(near: Neighbourhood, walkers: Walkers, stream: Stream, trials: Trials) -> None:
    """Fill the trials' genes and limits.

    The annealing's random allowance is drawn first. A design whose mass alone exceeds it can't be taken, so it is
    passed over with no analysis; so is one that was tried before.
    """
    for row in range(len(trials.owners)):
        owner, trial = trials.owners[row], trials.genes[row]
        genes, scores, mode = walkers.genes[owner], walkers.scores[owner], walkers.modes[owner]
        allowance = -trials.temperatures[row] * math.log(uniform(stream))
        limit = trials.limits[row] = cost(scores, walkers.weights[owner]) * (1 + allowance)
        if mode != WALKING:
            _changed(genes, genes, trial)
            if mode == GROWING:
                _grow(near, stream, trial, scores[BY_GENE:])
            continue
        _changed(genes, trial, trial)
        if _is_worth_scoring(near, walkers, genes, trial, limit, 0.0):
            continue
        needy, walkers.needy[owner] = walkers.needy[owner], UNCHANGED
        repairs = 3 if needy != UNCHANGED and uniform(stream) < REPAIR else 0
        for draw in range(DRAWS):
            _changed(genes, walkers.failed[owner] if draw < repairs else genes, trial)
            if draw < repairs:
                stepped_down = trial[needy] < genes[needy]  # growing it again would only undo the move
                step(near, stream, trial, partner(near, stream, needy) if draw or stepped_down else needy, 1.0)
            else:
                first = one_of(walkers.focus[owner], stream)
                anywhere = first == UNCHANGED or uniform(stream) > FOCUSED
                neighbour(near, stream, trial, one_of(near.free, stream) if anywhere else first)
            if _is_worth_scoring(near, walkers, genes, trial, limit, uniform(stream) * (draw >= repairs)):
                break


@kernel
def accept(near: Neighbourhood, walkers: Walkers, stream: Stream, trials: Trials, scores: Floats) -> None:
    """Move each individual to the best of its trials that passes.

    A penalty's weight rises while its limits are missed, and falls while they are met. So an individual keeps to the
    boundary, where the light designs are, and crosses it, whatever the scale of mass to safety.
    """
    for owner in range(len(walkers.genes)):
        own, weights, walking = walkers.scores[owner], walkers.weights[owner], walkers.modes[owner] == WALKING
        best, least, has_trials = -1, math.inf, False
        for row in range(len(trials.owners)):
            if trials.owners[row] == owner:
                value, has_trials = cost(scores[row], weights), True
                passes = value < trials.limits[row]
                if walking:
                    _learn(walkers, stream, owner, trials.genes[row], scores[row], passes)
                if (passes and value < least) if walking else best < 0:
                    best, least = row, value
        if best >= 0:
            walkers.modes[owner] = _next_mode(near, walkers.modes[owner], trials.genes[best], own, scores[best])
            _changed(trials.genes[best], trials.genes[best], walkers.genes[owner])
            for column in range(len(own)):
                own[column] = scores[best, column]
        if walking and has_trials:
            weights[0] *= WEIGHT_STEP if own[UNCERTAIN] > 0 else 1 / WEIGHT_STEP
            weights[1] *= WEIGHT_STEP**2 if own[SHORTFALL] > own[UNCERTAIN] else 1 / WEIGHT_STEP
            for kind in range(2):
                weights[kind] = min(max(weights[kind], 1e-3), 100.0)


@inner
def _changed(genes: Ints, changes: Ints, result: Ints) -> None:
    for gene in range(len(genes)):
        result[gene] = genes[gene] if changes[gene] == UNCHANGED else changes[gene]


@inner
def _is_worth_scoring(
    near: Neighbourhood, walkers: Walkers, genes: Ints, trial: Ints, limit: float, least_hope: float
) -> bool:
    """Whether a trial is new, light enough and not hopeless. One that is gets remembered."""
    mass, key, hope, differs = 0.0, 0, 1.0, False
    for gene in range(len(genes)):
        mass, key = mass + near.masses[gene, trial[gene]], key + near.keys[gene] * trial[gene]
        if trial[gene] != genes[gene]:
            hope, differs = hope * (1 - AVOIDANCE * walkers.failure_rates[gene, trial[gene]]), True
    slot, mark = (key >> 24) % MEMORY, key >> 48
    if not differs or mass >= limit or hope < least_hope or walkers.tried[slot] == mark:
        return False
    walkers.tried[slot] = mark
    return True


@inner
def _grow(near: Neighbourhood, stream: Stream, genes: Ints, shortfalls: Floats) -> None:
    """A step towards a fully stressed design: the genes that fall shortest grow, or else some at random."""
    worst = 0.0
    for gene in range(len(genes)):
        worst = max(worst, shortfalls[gene] * (genes[gene] < near.top[gene]))
    for gene in range(len(genes)):
        if (shortfalls[gene] / worst if worst > 0 else 0.4) > uniform(stream):
            step(near, stream, genes, gene, 1.0)


@inner
def _next_mode(near: Neighbourhood, mode: int, genes: Ints, before: Floats, after: Floats) -> int:
    """A new individual grows for as long as that helps."""
    helps, has_room = mode == NEW or after[SHORTFALL] <= before[SHORTFALL], False
    for gene in range(len(genes)):
        if genes[gene] < near.top[gene]:
            helps, has_room = helps or after[BY_GENE + gene] > 0, True
    return GROWING if mode >= NEW and after[SHORTFALL] > 0 and helps and has_room else WALKING


@inner
def _learn(walkers: Walkers, stream: Stream, owner: int, trial: Ints, scores: Floats, passed: bool) -> None:
    """Note which new sizes failed their own members, and what might repair a trial that failed."""
    genes, own = walkers.genes[owner], walkers.scores[owner]
    needy, worst = UNCHANGED, -1.0
    for gene in range(len(genes)):
        worsening = scores[BY_GENE + gene] - own[BY_GENE + gene]
        if trial[gene] != genes[gene]:
            rates = walkers.failure_rates[gene]
            rates[trial[gene]] += 0.2 * ((worsening > 0.2) - rates[trial[gene]])  # a mean of about the last five
        if worsening <= 0:  # where no gene's own members fail, blame any that went down
            worsening = -uniform(stream) if trial[gene] < genes[gene] else -1.0
        if worsening > worst:
            needy, worst = gene, worsening
    if not passed and scores[SHORTFALL] > 0:
        walkers.needy[owner] = needy
        for gene in range(len(genes)):
            walkers.failed[owner, gene] = UNCHANGED if trial[gene] == genes[gene] else trial[gene]
