"""The small changes that the local search tries, as kernels that change one row of genes in place."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbdo._jit.compiling import inner
from rbdo.arrays import Floats, Ints
from rbdo.genetic.scores import Space

STRIDE = 1.15  # the ratio of mass that one step should about span
LONG_STEPS = 0.6  # how readily a step goes further

# The chances that a neighbour is made by:
RUNS = 0.08  # a few genes in a row going down, and a few others up
SWAP = 0.05  # two partners exchanging sizes
LEAP = 0.08  # a gene leaping to any size up to a little above its own: a far softer member sheds load
SECOND_GENE, THIRD_GENE = 0.75, 0.35  # others stepping too, mostly the opposite way
PARTNER = 0.8  # those being partners of the first

Stream = NDArray[np.uint64]  # one number: the state of a linear congruential generator, with Knuth's MMIX constants


class Neighbourhood(NamedTuple):
    masses: Floats
    top: Ints
    free: Ints
    tails: Floats  # for each gene, the mean of the exponential variable that lengthens its steps
    partners: Ints
    order: Ints  # the genes along each axis in turn
    keys: Ints  # for hashing designs


def neighbourhood(space: Space) -> Neighbourhood:
    top, linkage = space.top, space.linkage
    # Where a group mixes families, the next section by mass may be weaker, so its steps are longer.
    lightest, heaviest = space.masses[:, 0], space.masses[np.arange(len(top)), top]
    span = np.log(np.maximum(heaviest, 1e-9) / np.maximum(lightest, 1e-9))
    tails = LONG_STEPS * np.clip(top * math.log(STRIDE) / np.maximum(span, 1e-9) - 0.7, 0.5, 1 + top / 8)
    order = np.array([gene for sets in linkage.axes for genes in sets for gene in genes], dtype=np.int64)
    keys = np.random.default_rng(0).integers(0, 2**63, len(top))
    return Neighbourhood(np.ascontiguousarray(space.masses), top, space.free, tails, linkage.partners, order, keys)


@inner
def uniform(stream: Stream) -> float:
    """Between 0 and 1, and never 0."""
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(stream[0] >> np.uint64(12)) + 0.5) / 2.0**52


@inner
def one_of(values: Ints, stream: Stream) -> int:
    return values[int(uniform(stream) * len(values))]


@inner
def partner(near: Neighbourhood, stream: Stream, gene: int) -> int:
    return one_of(near.partners[gene] if uniform(stream) < PARTNER else near.free, stream)


@inner
def step(near: Neighbourhood, stream: Stream, genes: Ints, gene: int, direction: float) -> None:
    """Move a gene by one size or a few: up for a positive `direction`, and else down."""
    length = 1 + int(-near.tails[gene] * math.log(uniform(stream)))
    genes[gene] = min(genes[gene] + length, near.top[gene]) if direction > 0 else max(genes[gene] - length, 0)


@inner
def neighbour(near: Neighbourhood, stream: Stream, genes: Ints, first: int) -> None:
    """Make one random move, which as a rule begins at the gene `first`."""
    kind, other = uniform(stream), partner(near, stream, first)
    if kind < RUNS:
        for change in (-1, 1):
            start = int(uniform(stream) * len(near.order))
            for gene in near.order[start : start + 2 + int(3 * uniform(stream))]:
                genes[gene] = min(max(genes[gene] + change, 0), near.top[gene])
    elif kind < RUNS + SWAP and near.top[other] == near.top[first]:
        genes[first], genes[other] = genes[other], genes[first]
    else:
        direction, others = uniform(stream) - 0.55, uniform(stream)
        if uniform(stream) < LEAP:
            genes[first] = min(int(uniform(stream) * (genes[first] + 3 + 3 * near.tails[first])), near.top[first])
        else:
            step(near, stream, genes, first, direction)
        if others < SECOND_GENE:
            step(near, stream, genes, other, direction * (uniform(stream) - 0.8))
        if others < THIRD_GENE:
            step(near, stream, genes, partner(near, stream, first), uniform(stream) - 0.55)
