"""The audit's estimate: importance sampling, with limit analysis as judge wherever the pool says "safe".

    Pf = P(a pooled mechanism fails) + P(none does, and yet the frame collapses)

The first term needs no limit analysis and gets many samples. The second gets its own, each of them judged. The sum is
unbiased whatever the pool holds; a poor pool only makes it slower.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.safety.collapse.plastic.mechanism_search import Discovery
from rbdo.safety.collapse.plastic.mechanisms import margins_at
from rbdo.safety.model import SafetyModel

_POOLED = 1500  # mechanisms in the first term, besides those with a centre; the others fall to the second
_CHUNK = 2_000_000  # samples × (variables + mechanisms) at a time
_FINEST = 0.005  # relative error at which a design that close to its limit is left undecided, and so refused
_SIGNIFICANT = 0.25  # of the pool's summed probability: a find this large makes the sampling start afresh
_MOST_RESTARTS = 4
_SHARED_OUT = 20_000  # samples from which the mechanisms' shares of Pf are taken
_FIRST_SAMPLES = 4000
_SLIGHT = 1e-3  # of Pf: late finds that sum to less are added whole, without sampling


@dataclass(frozen=True)
class Sampled:
    pf: float
    pf_error: float
    mechanisms: Ints  # in the pool
    shares: Floats
    known: int  # the pool's size when sampling began
    misses: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # the collapses that only the judge saw
    miss_parts: Floats = field(default_factory=lambda: np.zeros(0))  # what each adds to `pf`


class _Tally:
    def __init__(self) -> None:
        self.count, self.total, self.squares = 0, 0.0, 0.0

    def add(self, count: int, weights: Floats) -> None:
        self.count += count
        self.total += float(weights.sum())
        self.squares += float(weights @ weights)

    @property
    def mean(self) -> float:
        return self.total / self.count

    def variance(self, unseen: float = 0.0) -> float:
        """Of the mean, as if one more sample of weight `unseen` had counted."""
        return max(self.squares + unseen**2 - self.total * self.mean, 0.0) / self.count**2


def collapses(model: SafetyModel, genes: Ints, loads: Floats, strengths: Floats) -> Bools:
    failed = strengths.min(axis=1) <= 0
    failed[~failed] = model.analysis.collapses(genes, loads[~failed], strengths[~failed])
    return failed


def sample(discovery: Discovery, cov: float, limit: float | None, *, hasty: bool = False) -> Sampled:
    """Sample to a relative error of `cov`, and on while the `limit` is within three errors of the estimate.

    A `hasty` run stops as soon as the design is clearly over its limit, or probably so at the error `cov`.
    """
    for restart in range(_MOST_RESTARTS + 1):
        sampler = _Sampler(discovery)
        if sampler.run(cov, limit, hasty=hasty, may_restart=restart < _MOST_RESTARTS):
            break
    return sampler.result()


def with_late_finds(discovery: Discovery, sampled: Sampled) -> Sampled:
    """Add the probability of mechanisms that were found after sampling began, and at which no centre was aimed.

    Only what they add to the sampled mechanisms counts, less what the judge has already seen of it.
    """
    late = discovery.counted()
    late = late[late >= sampled.known]
    bound = float(special.ndtr(-discovery.points.betas[late]).sum())
    if bound <= _SLIGHT * sampled.pf:
        return replace(sampled, pf=min(sampled.pf + bound, 1.0))
    model, mixture = discovery.model, discovery.cover(late)[0]

    def fails(chosen: Ints, points: Floats) -> Bools:
        margins = margins_at(model, discovery.pool.mechanisms.take(chosen), discovery.genes)
        return np.asarray(np.less(*margins.sides(*model.variables.physical(points))).any(axis=0))

    tally, chunk = _Tally(), max(_CHUNK // (model.variables.dim + len(discovery.pool)), 16)
    while tally.count < _FIRST_SAMPLES:
        points = mixture.sample(discovery.rng, min(chunk, _FIRST_SAMPLES))
        failed = points[fails(late, points)]
        tally.add(len(points), np.exp(mixture.log_weight(failed[~fails(sampled.mechanisms, failed)])) / bound)
    seen = sampled.miss_parts[fails(late, sampled.misses)].sum() if len(sampled.misses) else 0.0
    added, error = max(tally.mean * bound - seen, 0.0), math.sqrt(tally.variance()) * bound
    return replace(sampled, pf=min(sampled.pf + added, 1.0), pf_error=math.hypot(sampled.pf_error, min(error, added)))


class _Sampler:
    def __init__(self, discovery: Discovery) -> None:
        self.discovery, self.model = discovery, discovery.model
        counted, self.known = discovery.counted(), len(discovery.pool)
        self.mixture, centred = discovery.cover(counted)
        self.chosen = counted[np.isin(counted, centred) | (np.arange(len(counted)) < _POOLED)]
        self.misses, self.miss_weights = np.zeros((0, self.model.variables.dim)), np.zeros(0)
        self.margins = margins_at(self.model, discovery.pool.mechanisms.take(self.chosen), discovery.genes)
        # Weights are counted in this unit, so that their squares stay within a double's range.
        self.log_unit = float(special.log_ndtr(-max(discovery.lowest, 0)))
        self.pooled, self.missed = _Tally(), _Tally()
        self.shares = np.zeros(len(self.chosen))
        self.chunk = max(_CHUNK // (self.model.variables.dim + len(self.chosen)), 16)

    def run(self, cov: float, limit: float | None, *, hasty: bool, may_restart: bool) -> bool:
        """False if it found mechanisms that call for another density."""
        batch = self.model.batch
        fewest, most = 16 * batch, 16 * batch * 60
        self._add_pooled(_FIRST_SAMPLES)
        found = self._add_judged(2 * batch)
        while not (may_restart and found > _SIGNIFICANT):
            result = self.result()
            pf, error = result.pf, result.pf_error
            if hasty and limit is not None and pf - (3 if error > cov * pf else 0.5) * error > limit:
                return True
            wanted = cov * pf
            if limit is not None and abs(pf - limit) < 3 * error:
                wanted = min(wanted, max(0.7 * error, _FINEST * pf))
            if self.pooled.count < _SHARED_OUT:
                self._add_pooled(_SHARED_OUT - self.pooled.count)
            elif self.missed.count < fewest:
                found += self._add_judged(fewest - self.missed.count)
            elif error <= wanted:
                return True
            elif (
                self.pooled.variance() > (0.6 * wanted / math.exp(self.log_unit)) ** 2 and self.pooled.count < 20 * most
            ):
                self._add_pooled(self.pooled.count // 2)
            elif self.missed.count < most * max(1, (0.03 / cov) ** 2):
                found += self._add_judged(self.missed.count // 2)
            else:
                return True
        return False

    def result(self) -> Sampled:
        # A miss that is yet to be seen would weigh about as much as a failing sample does.
        typical = self.pooled.squares / self.pooled.total if self.pooled.total else 1.0
        variance = self.pooled.variance() + self.missed.variance(unseen=typical)
        unit = math.exp(self.log_unit)
        pf = min((self.pooled.mean + self.missed.mean) * unit, 1.0)
        shares, parts = self.shares / (self.shares.sum() or 1.0), self.miss_weights * unit / self.missed.count
        return Sampled(pf, math.sqrt(variance) * unit, self.chosen, shares, self.known, self.misses, parts)

    def _draw(self, count: int) -> tuple[Floats, Floats, Floats, Bools]:
        points = self.mixture.sample(self.discovery.rng, count)
        loads, strengths = self.model.variables.physical(points)
        dissipation, work = self.margins.sides(loads, strengths)
        return points, loads, strengths, dissipation < work

    def _weights(self, points: Floats) -> Floats:
        return np.exp(self.mixture.log_weight(points) - self.log_unit)

    def _add_pooled(self, count: int) -> None:
        for start in range(0, count, self.chunk):
            points, _, _, failing = self._draw(min(self.chunk, count - start))
            modes = np.count_nonzero(failing, axis=0)
            failed = modes > 0
            weights = self._weights(points[failed])
            self.pooled.add(len(points), weights)
            if self.pooled.count <= _SHARED_OUT:
                self.shares += failing[:, failed] @ (weights / modes[failed])

    def _add_judged(self, count: int) -> float:
        """Returns how much the mechanisms of the misses add to the pool."""
        misses = []
        for start in range(0, count, self.chunk):
            points, loads, strengths, failing = self._draw(min(self.chunk, count - start))
            safe = ~failing.any(axis=0)
            misses.append(points[safe][collapses(self.model, self.discovery.genes, loads[safe], strengths[safe])])
        missed = np.vstack(misses)
        weights = self._weights(missed)
        self.missed.add(count, weights)
        self.misses, self.miss_weights = np.vstack([self.misses, missed]), np.append(self.miss_weights, weights)
        return self.discovery.descend(missed[np.argsort(-weights, kind="stable")[: self.model.batch]])
