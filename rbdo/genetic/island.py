"""One population's generations: the loop that all four classic variants share."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.errors import InputError
from rbdo.genetic.individual import Individual, seeded_globals
from rbdo.genetic.operators.combination import Combination, make_toolbox
from rbdo.genetic.operators.penalties import penalize
from rbdo.genetic.scores import Finds, Score, Scores, Space
from rbdo.genetic.settings import Settings


@dataclass(frozen=True)
class Island:
    genes: Ints  # the last generation; empty before the first
    scores: Scores
    size: int  # of the next generation
    combination: int
    stream: int  # the random state: it seeds the next generation, which draws its successor


@dataclass(frozen=True)
class Breeder:
    """All that a worker needs to evolve islands, bar the scoring function."""

    settings: Settings
    space: Space
    combinations: list[Combination]

    def penalized(self, island: Island) -> Floats:
        rule = self.combinations[island.combination].penalty
        return penalize(rule, island.scores, self.space, self.settings.penalty_weight)


def evolve(
    score: Score, breeder: Breeder, islands: list[Island], done: int, until: int
) -> tuple[list[Island], list[Finds]]:
    """Run generations `done + 1` to `until`. No island's fate depends on which others share the call.

    Elites are scored again with the children, so no score outlives a change in the scoring function by more than
    one selection.
    """
    breeders = [_Reproduction(breeder, island.combination) for island in islands]
    edges = np.cumsum([0, *(island.size for island in islands)]).tolist()
    finds = []
    for generation in range(done + 1, until + 1):
        offspring = [own.breed(island, generation) for own, island in zip(breeders, islands, strict=True)]
        genes = np.concatenate([children for children, _ in offspring])
        scores = score(genes)
        finds.append(Finds.among(generation, genes, scores))
        islands = [
            replace(island, genes=children, scores=scores[start:stop], stream=stream)
            for island, (children, stream), start, stop in zip(islands, offspring, edges, edges[1:], strict=False)
        ]
    return islands, finds


class _Reproduction:
    """Breeds with one combination's toolbox."""

    def __init__(self, breeder: Breeder, combination: int) -> None:
        self.breeder, self.settings, self.space = breeder, breeder.settings, breeder.space
        chosen = breeder.combinations[combination]
        self.toolbox = make_toolbox(chosen, self.settings, self.space)
        self.stream = self.toolbox.stream
        self.has_own = any(map(callable, (*chosen, *self.settings.extras)))

    def breed(self, island: Island, generation: int) -> tuple[Ints, int]:
        """The island's next genes, and its next random state."""
        self.stream.seed(island.stream)
        spare_seed = self.stream.getrandbits(63)
        if generation == 1:
            shape = (island.size, len(self.space.top))
            genes = np.random.default_rng(spare_seed).integers(0, self.space.top + 1, shape)
        else:
            with seeded_globals(spare_seed) if self.has_own else nullcontext():
                genes = self._offspring(island, generation)
        return genes, self.stream.getrandbits(63)

    def _offspring(self, island: Island, generation: int) -> Ints:
        toolbox, settings, chance = self.toolbox, self.settings, self.stream.random
        costs = self.breeder.penalized(island)
        parents = list(map(Individual, island.genes.tolist()))
        for parent, merit in zip(parents, (costs.max() + costs.min() - costs).tolist(), strict=True):
            parent.merit = merit
        elites = np.argsort(costs, kind="stable")[: min(settings.elites, island.size - 1)]
        count = island.size - len(elites)

        children = list(map(toolbox.clone, toolbox.select(parents, count)))
        if len(children) != count:
            raise InputError(f"selection: the function returned {len(children)} individuals when asked for {count}")
        steps = [(toolbox.mate, settings.crossover_rate), *((extra, settings.extra_rate) for extra in toolbox.extras)]
        for operator, rate in steps:
            for index in range(1, count, 2):
                if chance() < rate:
                    pair = operator(children[index - 1], children[index])
                    children[index - 1], children[index] = _returned(pair, 2) if self.has_own else pair
        rate = self._mutation_rate(generation)
        mutants = [toolbox.mutate(child, indpb=rate) for child in children]
        genes = self._checked(mutants) if self.has_own else np.array([mutant[0] for mutant in mutants])
        return np.concatenate([island.genes[elites], np.clip(genes, 0, self.space.top).astype(np.int64)])

    def _mutation_rate(self, generation: int) -> float:
        rate = self.settings.mutation_rate
        if rate is None:
            rate = 1.0 / max(2, len(self.space.free))
        progress = min(1.0, (generation - 2) / max(1, self.settings.horizon - 2))
        return min(1.0, rate * self.toolbox.schedule(progress))

    def _checked(self, mutants: list) -> Floats:
        """Genes that users' operators have touched."""
        children = [_returned(mutant, 1)[0] for mutant in mutants]
        width = len(self.space.top)
        try:
            genes = np.array(children, dtype=float)
            if genes.shape == (len(children), width) and np.isfinite(genes).all():
                return genes.round()
        except (TypeError, ValueError):
            pass
        raise InputError(f"an operator of your own returned an individual that is not a list of {width} numbers")


def _returned(individuals: object, count: int) -> tuple:
    if not isinstance(individuals, tuple) or len(individuals) != count:
        kind, form = ("crossover", "first, second") if count == 2 else ("mutation", "(individual,)")
        raise InputError(f"{kind}: the function must end with `return {form}`, as DEAP's do")
    return individuals
