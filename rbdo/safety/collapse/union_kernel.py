"""The union of many linear margins, for a batch of designs. Here the vector lanes hold four modes.

    P(∪ F) = Σ P(Fₖ) · E[1 / (how many fail) | Fₖ]

The expectation is taken over fixed samples, so the result is deterministic. It starts with a few, and takes more only
while the limit is within their error, where the design's place in a ranking depends on it.
"""

import math
from typing import NamedTuple

from rbdo._jit.compiling import inlined, kernel
from rbdo._jit.simd import WIDTH, broadcast, lanes, maximum, minimum, split, where_greater
from rbdo.arrays import Floats, Ints

MEAN, VARIANCE, COMMON = range(3)  # the parts of a linearized margin
FLOOR = 1.5  # below this index the overlap is taken as it is here, which keeps hopeless designs in order
HIGHEST = 40.0
_FEWEST = 12


class UnionTables(NamedTuple):
    """The last two axes of each table are (modes / 4, 4)."""

    base: Floats
    table: Floats
    steels: Ints  # of each group
    correlation: Floats  # (modes, ·, ·)
    noise: Floats  # (samples, ·, ·): standardized margins
    picks: Floats  # (samples,): uniform; which margin is chosen to fail
    depths: Floats  # (samples,): exponential; how far past its limit the chosen margin lies


class UnionScratch(NamedTuple):
    sums: Floats  # (2 + steels, ·, ·)
    betas: Floats
    running: Floats  # the running sum of P(Fₖ) / P(the likeliest), lane by lane


@kernel
def mode_indices(union: UnionTables, work: UnionScratch, genes: Ints, given: Floats) -> float:
    """Fill `work.betas` for one design, and return the lowest. The first of them are `given`, and not tabulated."""
    sums, base, betas, size = lanes(work.sums), lanes(union.base), lanes(work.betas), len(work.betas)
    linked = union.table.shape[2] > COMMON
    parts = len(work.sums) if linked else COMMON
    for part in range(parts):
        for block in range(size):
            sums[part, block] = base[part, block] if part < COMMON else broadcast(0.0)
    for group in range(0, len(genes), 2):  # in pairs, which halves the traffic to `sums`
        partner = min(group + 1, len(genes) - 1)
        one, other = lanes(union.table[group, genes[group]]), lanes(union.table[partner, genes[partner]])
        paired = float(partner - group)
        for block in range(size):
            sums[MEAN, block] += one[MEAN, block] + paired * other[MEAN, block]
            sums[VARIANCE, block] += one[VARIANCE, block] + paired * other[VARIANCE, block]
    for group in range(len(genes) if linked else 0):
        table = lanes(union.table[group, genes[group]])
        for block in range(size):
            sums[COMMON + union.steels[group], block] += table[COMMON, block]
    lowest = broadcast(math.inf)
    for block in range(size):
        variance = sums[VARIANCE, block] + 1e-12
        for part in range(COMMON, parts):
            variance += sums[part, block] * sums[part, block]
        betas[block] = sums[MEAN, block] / math.sqrt(variance)
        lowest = minimum(betas[block], lowest)
    least = min(split(lowest))
    for place in range(len(given)):
        work.betas[place // WIDTH, place % WIDTH], least = given[place], min(least, given[place])
    return least


@kernel
def unions(
    union: UnionTables,
    work: UnionScratch,
    genes: Ints,
    given: Floats,
    limit: float,
    factor: float,
    rough: Floats,
    found: Floats,
) -> None:
    """Put in `found` the index of `factor` times each design's union.

    Few samples serve where `rough` is positive, and none where the plain sum of the probabilities is within the limit.
    With a `limit` of NaN every sample is used.
    """
    betas, sums, size = lanes(work.betas), lanes(work.running), len(work.betas)
    for design in range(len(genes)):
        actual = mode_indices(union, work, genes[design], given[design])
        lowest = min(max(actual, FLOOR), 35.0)
        running, hazard = broadcast(0.0), 1 / _mills(lowest)
        for block in range(size):
            beta = betas[block] - actual + lowest
            betas[block] = beta
            running += _falling(minimum((beta - lowest) * (beta + lowest) / 2, 60.0)) * hazard * _mills(beta)
            sums[block] = running
        totals = split(running)
        total = totals[0] + totals[1] + totals[2] + totals[3]
        likeliest = factor * _tail(lowest)
        allowed = limit / (total * likeliest)
        share = squares = 0.0
        count, goal = 0, 0 if allowed >= 1 else _FEWEST
        while count < goal:
            value = 1 / _overlap(union, work, totals, total, count)
            share, squares, count = share + value, squares + value * value, count + 1
            if count == goal and not rough[design] > 0:
                # The floor on the variance stands for a rare lone mode that the samples have not met yet.
                variance = (squares - share * share / count + 0.25) / count**2
                if not (share / count - allowed) ** 2 > 9 * variance and not allowed * total < 1:
                    goal = min(2 * goal, len(union.depths))
        pf = likeliest * (max(total * share / count, 1.0) if count else total)
        # Very low and very high indices go by the shift that the union gives at a moderate one.
        beta = _index(min(pf, 0.5), lowest) + actual - lowest
        found[design] = beta if abs(beta) <= HIGHEST else math.copysign(HIGHEST + math.log(abs(beta) / HIGHEST), beta)


@inlined
def _tail(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


@inlined
def _index(pf: float, beta: float) -> float:
    """Newton's steps on ln Φ(−β) from a β nearby."""
    for _ in range(8):
        tail = _tail(beta)
        step = math.log(tail / pf) * tail * math.sqrt(2 * math.pi) * math.exp(beta * beta / 2)
        beta += step
        if abs(step) < 5e-3:
            break
    return beta


@inlined
def _overlap(union: UnionTables, work: UnionScratch, totals: tuple[float, ...], total: float, sample: int) -> float:
    """How many margins fail in this sample, given that one, drawn by its probability, does."""
    wanted, lane = union.picks[sample] * total, 0
    while lane < WIDTH - 1 and wanted >= totals[lane]:
        wanted, lane = wanted - totals[lane], lane + 1
    low, left = 0, len(work.betas)
    while left > 1:  # a bisection with no branch to mispredict
        half = left // 2
        low += half * (work.running[low + half - 1, lane] <= wanted)
        left -= half
    beta = work.betas[low, lane]
    hazard = 1 / _mills(beta)
    shift = beta + math.sqrt(hazard * hazard + 2 * union.depths[sample]) - hazard - union.noise[sample, low, lane]
    betas, noise, correlation = (
        lanes(work.betas),
        lanes(union.noise[sample]),
        lanes(union.correlation[WIDTH * low + lane]),
    )
    failing = broadcast(0.0)
    for block in range(len(work.betas)):
        failing += where_greater(noise[block] + shift * correlation[block], betas[block], 1.0, 0.0)
    counts = split(failing)
    return max(counts[0] + counts[1] + counts[2] + counts[3], 1.0)


@inlined
def _mills(beta: float) -> float:
    """Φ(−β)/φ(β), within 2% from 1.5 up."""
    return (beta + 0.7) / (beta * (beta + 0.7) + 1)


@inlined
def _falling(exponent: float) -> float:
    """exp(−exponent), within 0.1% wherever it exceeds 1e-3."""
    step = maximum(exponent, 0.0) / 128
    value = 1 - step + step * step / 2
    for _ in range(7):
        value *= value
    return value
