"""The audit's estimate: importance sampling, with the collapse model's analysis as judge.

    Pf = P(a pooled mode fails) + P(none does, yet the frame collapses) − P(one does, yet the frame stands)

The first term needs no analysis and gets many samples. The correction gets its own, which are judged. The sum is
unbiased whatever the pool holds; a poor pool only makes it slower.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.reliability.sampling.tally import Tally
from rbdo.safety.audit.precision import precision_of
from rbdo.safety.collapse.search import ModeSearch

_POOLED = 1500  # modes in the first term, besides those with a centre; the others fall to the second
_CHUNK = 2_000_000  # samples × (variables + modes) at a time
_SIGNIFICANT = 0.25  # of the pool's summed probability: a find this large makes the sampling start afresh
_MOST_RESTARTS = 4
_FIRST_SAMPLES = 4000
_SHARED_OUT = 20_000  # samples from which the modes' shares of Pf are taken
_FIRST_JUDGED, _FEWEST_JUDGED, _MOST_JUDGED = 2, 16, 960  # in batches
_POOLED_ERROR = 0.85  # of the error that is wanted, the most that the first term may have
_SPOT_CHECK = 0.15  # where modes are not exact: the share that is judged of the samples far from their limits
_MOST_SCREENED = 240  # in batches
_FEWEST_SCREENED = 1000  # samples, of which about a quarter are then judged


@dataclass(frozen=True)
class Sampled:
    pf: float
    pf_error: float
    modes: Ints  # in the pool
    shares: Floats
    known: int  # the pool's size when sampling began
    misses: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # the collapses that only the judge saw
    miss_parts: Floats = field(default_factory=lambda: np.zeros(0))  # what each adds to `pf`


def sample(search: ModeSearch, cov: float, limit: float | None, *, refuse_early: bool = False) -> Sampled:
    """Sample to a relative error of `cov`, and on while the `limit` is within three errors of the estimate.

    `refuse_early` stops as soon as the design is clearly over its limit, or probably so at the error `cov`.
    """
    for restart in range(_MOST_RESTARTS + 1):
        sampler = _Sampler(search)
        if sampler.run(cov, limit, refuse_early=refuse_early, may_restart=restart < _MOST_RESTARTS):
            break
    return sampler.result()


def sample_modes(search: ModeSearch) -> float:
    """The probability that a pooled mode fails, to a few percent. It takes no analysis."""
    sampler = _Sampler(search)
    sampler.add_pooled(_FIRST_SAMPLES)
    return min(sampler.pooled.mean, 1.0)


class _Sampler:
    def __init__(self, search: ModeSearch) -> None:
        counted, self.search, self.known = search.counted(), search, len(search.margins)
        self.mixture, centred = search.cover(counted)
        self.chosen = counted[np.isin(counted, centred) | (np.arange(len(counted)) < _POOLED)]
        self.margins, self.shares = search.margins.take(self.chosen), np.zeros(len(self.chosen))
        self.misses, self.miss_weights = np.zeros((0, self.mixture.dim)), np.zeros(0)
        self.standing, self.refuted = self.misses, 0.0  # where modes fail by more than their tolerance, and the weight
        self.pooled, self.correction = Tally(), Tally()
        self.band = search.judge.mode_tolerance  # of the load: every sample this near to the modes' limit is judged
        self.chunk = max(_CHUNK // (self.mixture.dim + len(self.chosen)), 16)

    def run(self, cov: float, limit: float | None, *, refuse_early: bool, may_restart: bool) -> bool:
        """False if it found modes that call for another density."""
        batch, finest = self.search.judge.batch, precision_of(self.search.judge).finest
        fewest = max(_FEWEST_JUDGED * batch, _FEWEST_SCREENED * bool(self.band))
        most = (_MOST_SCREENED if self.band else _MOST_JUDGED) * batch
        self.add_pooled(_FIRST_SAMPLES)
        found = self.add_judged(fewest * _FIRST_JUDGED // _FEWEST_JUDGED)
        while not (may_restart and (found > _SIGNIFICANT or self._is_refuted())):
            result = self.result()
            pf, error = result.pf, result.pf_error
            if refuse_early and limit is not None and pf - (3 if error > cov * pf else 0.5) * error > limit:
                return True
            wanted = cov * max(pf, error)
            if limit is not None and abs(pf - limit) < 3 * error:
                wanted = min(wanted, max(0.7 * error, finest * pf))
            # The tally also asks for more while a few heavy weights carry its error.
            coarse = self.pooled.mean > 0 and self.pooled.shortfall(_POOLED_ERROR * wanted / self.pooled.mean) > 1
            if self.pooled.count < _SHARED_OUT:
                self.add_pooled(_SHARED_OUT - self.pooled.count)
            elif self.correction.count < fewest:
                found += self.add_judged(fewest - self.correction.count)
            elif coarse and self.pooled.count < 20 * most:
                self.add_pooled(self.pooled.count // 2)
            elif error > wanted and self.correction.count < most * max(1, (0.03 / cov) ** 2):
                found += self.add_judged(self.correction.count // 2)
            else:
                return True
        return False

    def _is_refuted(self) -> bool:
        """Whether the frame so often stands where modes clearly fail that it pays to mend them, which this does."""
        if self.refuted <= _SIGNIFICANT * self.pooled.mean * self.correction.count:
            return False
        self.search.refute(self.standing)
        return True

    def result(self) -> Sampled:
        # A miss that is yet to be seen would weigh about as much as the failing samples do, or as the other misses.
        unseen = max(self._typical / (_SPOT_CHECK if self.band else 1), self.correction.typical)
        error = math.hypot(self.pooled.error, self.correction.error, unseen / self.correction.count)
        pf = min(max(self.pooled.mean + self.correction.mean, 0.0), 1.0)
        shares = self.shares / (self.shares.sum() or 1.0)
        return Sampled(
            pf, error, self.chosen, shares, self.known, self.misses, self.miss_weights / self.correction.count
        )

    @property
    def _typical(self) -> float:
        return self.pooled.typical or float(special.ndtr(-max(self.search.lowest, 0)))

    def add_pooled(self, count: int) -> None:
        for start in range(0, count, self.chunk):
            points = self.mixture.sample(self.search.rng, min(self.chunk, count - start))
            failing = self.margins.failing(points)
            modes = np.count_nonzero(failing, axis=0)
            failed = modes > 0
            weights = np.exp(self.mixture.log_weight(points[failed]))
            self.pooled.add_nonzero(weights, len(points))
            if self.pooled.count <= _SHARED_OUT:
                self.shares += failing[:, failed] @ (weights / modes[failed])

    def add_judged(self, count: int) -> float:
        """Returns how much the modes of the misses add to the pool."""
        search, parts = self.search, []
        for start in range(0, count, self.chunk):
            points = self.mixture.sample(search.rng, min(self.chunk, count - start))
            pooled = self.margins.any_failing(points)
            rates = self._judging_rates(points) if self.band else 1.0 - pooled
            judged = np.flatnonzero(search.rng.random(len(points)) < rates if self.band else rates)
            wrong = judged[search.judge.collapses(search.genes, points[judged]) != pooled[judged]]
            parts.append((points[wrong], np.where(pooled[wrong], -1, 1) / rates[wrong]))
        wrong_points, scores = (np.concatenate(part) for part in zip(*parts, strict=True))
        scores *= np.exp(self.mixture.log_weight(wrong_points))
        self.correction.add_nonzero(scores, count)
        if self.band:
            clearly = self.margins.with_demand_times(1 - search.judge.mode_tolerance).any_failing(wrong_points)
            self.standing, self.refuted = (
                np.vstack([self.standing, wrong_points[clearly]]),
                self.refuted - scores[clearly].sum(),
            )
            if np.abs(scores[~self._near(wrong_points)]).sum() > np.abs(scores).sum() / 4:
                self.band = min(2 * self.band, 0.5)
        missed, weights = wrong_points[scores > 0], scores[scores > 0]
        self.misses, self.miss_weights = np.vstack([self.misses, missed]), np.append(self.miss_weights, weights)
        heaviest = missed[np.argsort(-weights, kind="stable")]
        return search.descend(search.unknown(heaviest) if self.band else heaviest[: search.judge.batch])

    def _near(self, points: Floats) -> Bools:
        more, less = (self.margins.with_demand_times(1 + sign * self.band).any_failing(points) for sign in (1, -1))
        return more & ~less

    def _judging_rates(self, points: Floats) -> Floats:
        """The probability with which each sample is judged. Dividing its score by that keeps the sum unbiased."""
        sizes = np.exp(np.minimum(self.mixture.log_weight(points) - math.log(self._typical), math.log(2)))
        return np.minimum(np.where(self._near(points), 1.0, _SPOT_CHECK) * sizes, 1.0)
