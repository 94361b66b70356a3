"""The crossovers and rearrangements that DEAP lacks, and the mutation schedules.

Like DEAP's crossovers, each operator changes a pair in place and returns it. Genes that leave their group's range are
clipped afterwards, for all operators at once.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random

Pair = tuple[list[int], list[int]]

MULTI_POINT_CUTS = 4

# The factor on the mutation rate as a run goes from 0 to 1. All three have the same mean.
SCHEDULES: dict[str, Callable[[float], float]] = {
    "constant": lambda progress: 1.0,
    "rising": lambda progress: 0.2 + 1.6 * progress,
    "falling": lambda progress: 1.8 - 1.6 * progress,
}


def multi_point(first: list[int], second: list[int], *, stream: Random) -> Pair:
    """Exchange every other segment between four cuts."""
    cuts = sorted(stream.sample(range(1, len(first)), min(MULTI_POINT_CUTS, len(first) - 1)))
    for start, stop in list(pairwise([*cuts, len(first)]))[::2]:
        first[start:stop], second[start:stop] = second[start:stop], first[start:stop]
    return first, second


def inversion(first: list[int], second: list[int], *, stream: Random) -> Pair:
    """Exchange a segment, and reverse it on the way."""
    start, stop = _segment(len(first), stream)
    first[start:stop], second[start:stop] = second[start:stop][::-1], first[start:stop][::-1]
    return first, second


def deletion_duplication(first: list[int], second: list[int], *, stream: Random) -> Pair:
    """In each of the two, copy the genes just before a segment over it."""
    for genes in (first, second):
        length = stream.randint(1, len(genes) // 2)
        start = stream.randint(length, len(genes) - length)
        genes[start : start + length] = genes[start - length : start]
    return first, second


def deletion_regeneration(first: list[int], second: list[int], *, top: Sequence[int], stream: Random) -> Pair:
    """In each of the two, draw a segment anew."""
    for genes in (first, second):
        start, stop = _segment(len(genes), stream)
        genes[start:stop] = [stream.randint(0, largest) for largest in top[start:stop]]
    return first, second


def bitwise(first: list[int], second: list[int], *, combine: Callable[[int, int], int]) -> Pair:
    """Replace the first by AND, OR or XOR of the two's binary codes. The second stays, or both would be the same."""
    first[:] = [combine(int(one), int(other)) for one, other in zip(first, second, strict=True)]
    return first, second


def _segment(size: int, stream: Random) -> tuple[int, int]:
    start, stop = sorted(stream.sample(range(size + 1), 2))
    return start, stop
