"""The running mean that all samplers share, and the rule that stops it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats

BATCH_ENTRIES = 500_000  # numbers in one batch of points, which bounds the memory

# A sampler's scores, one row a sample: the first column averages to Pf, the second to the undefined part of it.
Scores = Callable[[int], Floats]


@dataclass(frozen=True)
class SampledPf:
    """`undefined` is the part of `pf` where the margin is NaN. With `is_bound`, `pf` is an upper bound."""

    method: str
    pf: float
    pf_error: float
    undefined: float = 0.0
    is_bound: bool = False
    settled: bool = True
    warnings: tuple[str, ...] = ()


class Tally:
    """Sums of the powers of the scores, scaled so that a Pf of 1e-200 does not underflow."""

    def __init__(self) -> None:
        self.count, self._undefined, self._unit, self._size, self._sums = 0, 0.0, 0.0, 0.0, np.zeros(4)

    def add(self, scores: Floats) -> None:
        """`scores` is (samples, 2), as `Scores` describes."""
        self.add_nonzero(scores[scores[:, 0] != 0, 0], len(scores))
        self._undefined += scores[:, 1].sum()

    def add_nonzero(self, scores: Floats, count: int) -> None:
        """Count `count` samples, of which all but these score 0."""
        unit = max(self._unit, float(np.abs(scores).max(initial=0.0)))
        if unit:
            scaled = scores / unit
            self._sums *= (self._unit / unit) ** np.arange(1, 5)
            self._sums += [scaled.sum(), scaled @ scaled, scaled**2 @ scaled, scaled**2 @ scaled**2]
        self.count, self._unit, self._size = self.count + count, unit, self._size + float(np.abs(scores).sum())

    @property
    def typical(self) -> float:
        """The size of the scores that make up the mean; 0 if all are 0."""
        return float(self._unit * self._sums[1] * (self._unit / self._size)) if self._size else 0.0

    @property
    def mean(self) -> float:
        return float(self._unit * self._sums[0] / self.count)

    @property
    def _scatter(self) -> float:
        return max(float(self._sums[1] - self._sums[0] ** 2 / self.count), 0.0)

    @property
    def error(self) -> float:
        return self._unit * math.sqrt(self._scatter / self.count / max(self.count - 1, 1))

    @property
    def variance_of_variance(self) -> float:
        """The relative variance of the variance: large while a few samples carry the error bar."""
        first, second, third, fourth = self._sums
        if self._scatter <= 1e-7 * second:  # all scores are alike, but for rounding
            return 0.0
        mean = first / self.count
        return float(fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**3 * first) / self._scatter**2

    def shortfall(self, cov: float) -> float:
        """How many times as many samples the target needs."""
        if self.mean <= 0:
            return math.inf
        ratio = (self.error / self.mean / cov) ** 2
        return max(ratio, min(self.variance_of_variance / 0.05, 25 * ratio))

    def estimate(self, method: str, cov: float) -> SampledPf:
        pf = min(max(self.mean, 0.0), 1.0)
        return SampledPf(method, pf, self.error, float(self._undefined) / self.count, settled=self.shortfall(cov) <= 1)


def accumulate(scores: Scores, cov: float, least: int, batch: int, affordable: Callable[[], float]) -> Tally:
    """Draw until the target is met, or `affordable()`, the number of samples still paid for, runs out.

    The target is tested only after a round that was planned to overshoot it: stopping at the first moment that it is
    met would favour runs that have not yet seen their largest weights.
    """
    tally, planned = Tally(), least
    while True:
        while tally.count < planned:
            count = int(min(planned - tally.count, batch, affordable()))
            if count < 1 and tally.count:
                return tally
            tally.add(scores(max(count, 1)))
        shortfall = tally.shortfall(cov)
        if shortfall <= 1:
            return tally
        planned = math.ceil(tally.count * min(1.3 * shortfall, 4))


def no_failure(method: str, count: int) -> SampledPf:
    """The 95% upper bound after `count` samples without a failure."""
    bound = -math.expm1(math.log(0.05) / count)
    return SampledPf(method, bound, bound, is_bound=True, settled=False)
