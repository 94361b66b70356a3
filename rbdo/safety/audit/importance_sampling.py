"""The audit's estimate: importance sampling, with the collapse model's analysis as judge.

    Pf = P(a pooled mode fails) + P(none does, and yet the frame collapses)

The first term needs no analysis and gets many samples. The second gets its own, each of them judged. The sum is
unbiased whatever the pool holds; a poor pool only makes it slower.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.reliability.sampling.tally import Tally
from rbdo.safety.collapse.search import ModeSearch

_POOLED = 1500  # modes in the first term, besides those with a centre; the others fall to the second
_CHUNK = 2_000_000  # samples × (variables + modes) at a time
_FINEST = 0.005  # relative error at which a design that close to its limit is left undecided, and so refused
_SIGNIFICANT = 0.25  # of the pool's summed probability: a find this large makes the sampling start afresh
_MOST_RESTARTS = 4
_FIRST_SAMPLES = 4000
_SHARED_OUT = 20_000  # samples from which the modes' shares of Pf are taken
_FIRST_JUDGED, _FEWEST_JUDGED, _MOST_JUDGED = 2, 16, 960  # in batches
_POOLED_ERROR = 0.85  # of the error that is wanted, the most that the first term may have
_SLIGHT = 1e-3  # of Pf: late finds that sum to less are added whole, without sampling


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


def with_late_finds(search: ModeSearch, sampled: Sampled) -> Sampled:
    """Add the probability of modes that were found after sampling began, and at which no centre was aimed.

    Only what they add to the sampled modes counts, less what the judge has already seen of it.
    """
    chosen = search.counted()
    chosen = chosen[chosen >= sampled.known]
    bound = float(special.ndtr(-search.points.betas[chosen]).sum())
    if bound <= _SLIGHT * sampled.pf:
        return replace(sampled, pf=min(sampled.pf + bound, 1.0))
    mixture, late, early = search.cover(chosen)[0], search.margins.take(chosen), search.margins.take(sampled.modes)
    tally, chunk = Tally(), max(_CHUNK // (mixture.dim + len(search.margins)), 16)
    while tally.count < _FIRST_SAMPLES:
        points = mixture.sample(search.rng, min(chunk, _FIRST_SAMPLES))
        failed = points[late.failing(points).any(axis=0)]
        tally.add_nonzero(np.exp(mixture.log_weight(failed[~early.failing(failed).any(axis=0)])), len(points))
    seen = sampled.miss_parts[late.failing(sampled.misses).any(axis=0)].sum() if len(sampled.misses) else 0.0
    added, error = max(tally.mean - seen, 0.0), tally.error
    return replace(sampled, pf=min(sampled.pf + added, 1.0), pf_error=math.hypot(sampled.pf_error, min(error, added)))


class _Sampler:
    def __init__(self, search: ModeSearch) -> None:
        counted, self.search, self.known = search.counted(), search, len(search.margins)
        self.mixture, centred = search.cover(counted)
        self.chosen = counted[np.isin(counted, centred) | (np.arange(len(counted)) < _POOLED)]
        self.margins, self.shares = search.margins.take(self.chosen), np.zeros(len(self.chosen))
        self.misses, self.miss_weights = np.zeros((0, self.mixture.dim)), np.zeros(0)
        self.pooled, self.missed = Tally(), Tally()
        self.chunk = max(_CHUNK // (self.mixture.dim + len(self.chosen)), 16)

    def run(self, cov: float, limit: float | None, *, refuse_early: bool, may_restart: bool) -> bool:
        """False if it found modes that call for another density."""
        batch = self.search.judge.batch
        fewest, most = _FEWEST_JUDGED * batch, _MOST_JUDGED * batch
        self._add_pooled(_FIRST_SAMPLES)
        found = self._add_judged(_FIRST_JUDGED * batch)
        while not (may_restart and found > _SIGNIFICANT):
            result = self.result()
            pf, error = result.pf, result.pf_error
            if refuse_early and limit is not None and pf - (3 if error > cov * pf else 0.5) * error > limit:
                return True
            wanted = cov * pf
            if limit is not None and abs(pf - limit) < 3 * error:
                wanted = min(wanted, max(0.7 * error, _FINEST * pf))
            # The tally also asks for more while a few heavy weights carry its error.
            coarse = self.pooled.mean > 0 and self.pooled.shortfall(_POOLED_ERROR * wanted / self.pooled.mean) > 1
            if self.pooled.count < _SHARED_OUT:
                self._add_pooled(_SHARED_OUT - self.pooled.count)
            elif self.missed.count < fewest:
                found += self._add_judged(fewest - self.missed.count)
            elif coarse and self.pooled.count < 20 * most:
                self._add_pooled(self.pooled.count // 2)
            elif error > wanted and self.missed.count < most * max(1, (0.03 / cov) ** 2):
                found += self._add_judged(self.missed.count // 2)
            else:
                return True
        return False

    def result(self) -> Sampled:
        # A miss that is yet to be seen would weigh about as much as the failing samples do, or as the other misses.
        unseen = max(self.pooled.typical, self.missed.typical) or float(special.ndtr(-self.search.lowest))
        error = math.hypot(self.pooled.error, self.missed.error, unseen / self.missed.count)
        pf, shares = min(self.pooled.mean + self.missed.mean, 1.0), self.shares / (self.shares.sum() or 1.0)
        return Sampled(pf, error, self.chosen, shares, self.known, self.misses, self.miss_weights / self.missed.count)

    def _add_pooled(self, count: int) -> None:
        for start in range(0, count, self.chunk):
            points = self.mixture.sample(self.search.rng, min(self.chunk, count - start))
            failing = self.margins.failing(points)
            modes = np.count_nonzero(failing, axis=0)
            failed = modes > 0
            weights = np.exp(self.mixture.log_weight(points[failed]))
            self.pooled.add_nonzero(weights, len(points))
            if self.pooled.count <= _SHARED_OUT:
                self.shares += failing[:, failed] @ (weights / modes[failed])

    def _add_judged(self, count: int) -> float:
        """Returns how much the modes of the misses add to the pool."""
        search, misses = self.search, []
        for start in range(0, count, self.chunk):
            points = self.mixture.sample(search.rng, min(self.chunk, count - start))
            safe = points[~self.margins.failing(points).any(axis=0)]
            misses.append(safe[search.judge.collapses(search.genes, safe)])
        missed = np.vstack(misses)
        weights = np.exp(self.mixture.log_weight(missed))
        self.missed.add_nonzero(weights, count)
        self.misses, self.miss_weights = np.vstack([self.misses, missed]), np.append(self.miss_weights, weights)
        return search.descend(missed[np.argsort(-weights, kind="stable")[: search.judge.batch]])
