"""A problem with a known optimum and no frame: each gene must reach its own least size, and their sum another."""

import numpy as np

from rbdo.genetic.auto import Auto
from rbdo.genetic.linkage import Linkage
from rbdo.genetic.scores import Scores, Space
from rbdo.genetic.settings import Settings
from rbdo.genetic.variants import CLASSIC


class Toy:
    """Gene g weighs (g + 1)(1 + size), so a sum that falls short is best made up in the first genes."""

    def __init__(self, least=(2, 0, 5, 3, 1, 4), total=19, sizes=10, workers=1):
        self.least, self.total, self.workers = np.array(least), total, workers
        ranges = np.broadcast_to(sizes, len(least))
        masses = np.outer(np.arange(1.0, len(least) + 1), np.arange(1.0, ranges.max() + 1))
        self.space = Space(
            np.where(np.arange(ranges.max()) < ranges[:, None], masses, np.inf), Linkage.chain(len(least))
        )
        self.batches = []

    def score(self, genes):
        self.batches.append(genes.copy())
        by_gene = 0.5 * np.maximum(self.least - genes, 0)
        system = 0.3 * np.maximum(self.total - genes.sum(axis=1), 0)
        shortfall = by_gene.sum(axis=1) + system
        return Scores.of(self.space.mass(genes), shortfall, np.expm1(shortfall), system, by_gene)

    def map(self, function, tasks):
        return [function(self.score, *task) for task in reversed(tasks)][::-1]


def search_for(toy, start=None, **options):
    settings = Settings.checked(options)
    return CLASSIC.get(settings.variant, Auto)(settings, toy.space, start, 3000)


def epochs(toy, **options):
    """The generation, the state and the finds at the end of each epoch."""
    search, last = search_for(toy, **options), options["generations"]
    state, done = search.start(), 0
    while done < last:
        until = next(end for end in range(done + 1, last + 1) if end == last or search.ends_epoch(end))
        state, finds = search.advance(state, done, until, toy)
        done = until
        yield done, state, finds


def lightest(toy, **options):
    found = [found for _, _, finds in epochs(toy, **options) for found in finds]
    return min((mass for each in found for mass in each.scores.mass[each.scores.shortfall == 0]), default=None)
