"""Choosing a sampler, and checking it with one that shares none of its assumptions.

Importance sampling cannot see a failure region that the search for design points missed, and its error bar does not
show it. Subset simulation needs no design points, so its failing points are used to test the sampling density.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from rbdo.arrays import Floats
from rbdo.reliability.margin import Margin
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.reliability.sampling.points import importance, plain, shares_of, subset, subset_run
from rbdo.reliability.sampling.subset import SubsetRun
from rbdo.reliability.sampling.tally import BATCH_ENTRIES, Estimate
from rbdo.reliability.searches.auto import Exploration, explore

MAX_CALLS = 2_000_000
_PILOT = 500
_SCOUT_SIZE = 700  # samples a level of the two exploring subset runs
_COMMON = 0.03  # plain sampling serves from this Pf on
_WORST_SPREAD = 400.0  # the largest relative variance of one sample at which importance sampling is still used


class OutOfCalls(Exception):
    """The search has used its part of the budget."""


def explore_within(margin: Margin, max_calls: float) -> Exploration | None:
    """The design points, or None if finding them would take more calls than allowed."""

    def guarded(u: Floats) -> Floats:
        if margin.calls + len(u) > max_calls:
            raise OutOfCalls
        return margin(u)

    limited = Margin(guarded, margin.dim, step=margin.step)
    limited.parts = margin.parts
    try:
        return explore(limited)
    except OutOfCalls:
        return None


def centres_of(found: Exploration | None, dim: int) -> Floats:
    """Where to sample. With failure at the origin, design points border the safe region, and are of no use."""
    if found is None or found.origin_fails:
        return np.empty((0, dim))
    return np.array([*(point.u for point in found.points), *found.leads[:8]]).reshape(-1, dim)


def estimate(margin: Margin, rng: np.random.Generator, *, cov: float = 0.05, max_calls: int = MAX_CALLS) -> Estimate:
    """Pf by whichever sampler suits the margin. NaN counts as failure, and its part is reported."""
    if _is_common(margin, rng, max_calls):
        return plain(margin, rng, cov, max_calls)
    centres = centres_of(explore_within(margin, (margin.calls + max_calls) / 2), margin.dim)
    scouts = []
    for _ in range(2):
        allowance = (max_calls - margin.calls) // 4
        scouts.append(subset_run(margin, rng, min(_SCOUT_SIZE, allowance // 6), margin.calls + allowance))
    seeing = [scout for scout in scouts if not scout.is_bound]
    if not seeing and not len(centres):
        if any(scout.stalled for scout in scouts):  # a flat margin leads nowhere; only luck finds its failures
            return plain(margin, rng, cov, max_calls)
        return subset(margin, rng, cov, max_calls)

    mixture, spread = _best_mixture(centres, seeing)
    if mixture is None:
        return subset(margin, rng, cov, max_calls)
    rough = float(np.mean([scout.pf for scout in seeing])) if seeing else 0.0
    if spread <= _WORST_SPREAD:
        least = math.ceil(max(1.3 * spread / cov**2, 2000))
        ceiling = min(max_calls, margin.calls + math.ceil(2 * _WORST_SPREAD / cov**2)) if seeing else max_calls
        result = importance(margin, mixture, rng, cov, ceiling, least=least)
        if not seeing or (not result.is_bound and not _contradicts(seeing, result) and result.settled):
            return result
        if max_calls - margin.calls < 10 * seeing[0].calls:
            return _by_the_higher(seeing, result)
        rough = max(rough, 0.0 if result.is_bound else result.pf)
    if not len(centres):
        return subset(margin, rng, cov, max_calls)
    return _split(margin, mixture, rough, rng, cov, max_calls)


def _is_common(margin: Margin, rng: np.random.Generator, max_calls: int) -> bool:
    count = max(1, min(_PILOT, (max_calls - margin.calls) // 10, 4 * BATCH_ENTRIES // margin.dim))
    return bool(np.mean(~(margin(rng.standard_normal((count, margin.dim))) > 0)) >= _COMMON)


def _best_mixture(centres: Floats, scouts: Sequence[SubsetRun]) -> tuple[Mixture | None, float]:
    """The density with the least relative variance, E[w | failure]/Pf, judged on points that did not shape it."""
    own = [(centres, shares_of(centres))] if len(centres) else []
    if len(scouts) < 2:
        mixture = _joined(own) if own else None
        return mixture, _spread(mixture, scouts[0]) if mixture and scouts else 1.0
    plans = [(max(_spread(_joined(own), scout) for scout in scouts), own)] if own else []
    for shape in (_kernels, _middle):
        first, second = (shape(scout.failing) for scout in scouts)
        crossed = max(_spread(_joined([*own, first]), scouts[1]), _spread(_joined([*own, second]), scouts[0]))
        both = np.vstack([first[0], second[0]]), np.concatenate([first[1], second[1]]) / 2
        plans.append((crossed, [*own, both]))
    spread, parts = min(plans, key=lambda plan: plan[0])
    return _joined(parts), spread


def _kernels(failing: Floats) -> tuple[Floats, Floats]:
    chosen = failing[:: math.ceil(len(failing) / 100)]
    return chosen, np.full(len(chosen), 1 / len(chosen))


def _middle(failing: Floats) -> tuple[Floats, Floats]:
    return failing.mean(axis=0, keepdims=True), np.ones(1)


def _joined(parts: Sequence[tuple[Floats, Floats]]) -> Mixture:
    return Mixture(np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts]), wide_share=0.2)


def _spread(mixture: Mixture, scout: SubsetRun) -> float:
    return math.exp(min(logsumexp(mixture.log_weight(scout.failing)) - math.log(len(scout.failing) * scout.pf), 700))


def _contradicts(scouts: Sequence[SubsetRun], result: Estimate) -> bool:
    """Whether subset simulation, whose error is near lognormal, found clearly more."""
    excess = sum(math.log(scout.pf / result.pf) for scout in scouts)
    variance = sum(math.log1p((scout.pf_error / scout.pf) ** 2) for scout in scouts)
    return excess > 3.5 * math.sqrt(variance + (len(scouts) * result.pf_error / result.pf) ** 2)


def _by_the_higher(scouts: Sequence[SubsetRun], result: Estimate) -> Estimate:
    if not result.is_bound and not _contradicts(scouts, result):
        return result
    higher = max(scouts, key=lambda scout: scout.pf)
    undefined = higher.pf * float(np.isnan(higher.failing_margins).mean())
    warning = "importance sampling missed failures that subset simulation found, and no calls were left to refine that"
    return Estimate("subset", higher.pf, higher.pf_error, undefined, settled=False, warnings=(warning,))


def _split(
    margin: Margin, mixture: Mixture, rough: float, rng: np.random.Generator, cov: float, max_calls: int
) -> Estimate:
    """Importance sampling where its weights are small, and subset simulation for the rest of the failure region."""
    log_ceiling = math.log(30 * rough)
    allowance = min((max_calls - margin.calls) // 4, math.ceil(60 / cov**2))
    near = importance(margin, mixture, rng, cov / 2, margin.calls + allowance, log_ceiling=log_ceiling)
    if near.is_bound:
        return subset(margin, rng, cov, max_calls)
    far = subset(
        margin, rng, 0.85 * cov, max_calls, counts=lambda u: mixture.log_weight(u) > log_ceiling, besides=near.pf
    )
    if far.is_bound:
        return replace(near, pf_error=math.hypot(near.pf_error, rough), settled=False)
    pf, error = near.pf + far.pf, math.hypot(near.pf_error, far.pf_error)
    return Estimate("importance+subset", pf, error, near.undefined + far.undefined, settled=error <= cov * pf)
