"""Failure modes that were found after sampling began, and at which no centre was aimed."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from rbdo.reliability.sampling.tally import Tally
from rbdo.safety.audit.importance_sampling import Sampled
from rbdo.safety.collapse.centres import far_from
from rbdo.safety.collapse.search import ModeSearch

_SLIGHT = 1e-3  # of Pf: finds that sum to less are added whole, without sampling
_SAMPLES = 4000
_CHUNK = 2_000_000  # samples × (variables + modes) at a time


def with_late_finds(search: ModeSearch, sampled: Sampled) -> Sampled:
    """Add what they add to the sampled modes, less what the judge has already seen of it."""
    chosen = search.counted()
    chosen = chosen[chosen >= sampled.known]
    if search.judge.mode_tolerance:  # near the sampled modes, the judge knows better than a further approximation
        chosen = chosen[far_from(search.points.take(chosen).centres, search.points.take(sampled.modes).centres)]
    bound = float(special.ndtr(-search.points.betas[chosen]).sum())
    if bound <= _SLIGHT * sampled.pf:
        return replace(sampled, pf=min(sampled.pf + bound, 1.0))
    mixture, late, early = search.cover(chosen)[0], search.margins.take(chosen), search.margins.take(sampled.modes)
    tally, chunk = Tally(), max(_CHUNK // (mixture.dim + len(search.margins)), 16)
    while tally.count < _SAMPLES:
        points = mixture.sample(search.rng, min(chunk, _SAMPLES))
        failed = points[late.any_failing(points)]
        tally.add_nonzero(np.exp(mixture.log_weight(failed[~early.any_failing(failed)])), len(points))
    seen = sampled.miss_parts[late.any_failing(sampled.misses)].sum() if len(sampled.misses) else 0.0
    added = max(tally.mean - seen, 0.0)
    error = math.hypot(sampled.pf_error, min(tally.error, added))
    return replace(sampled, pf=min(sampled.pf + added, 1.0), pf_error=error)
