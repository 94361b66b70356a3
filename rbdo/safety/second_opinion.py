"""Subset simulation on the limit-analysis margin: an estimate of Pf that owes nothing to the pool."""

import math
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.reliability.sampling.subset import subset_simulation
from rbdo.safety.model import SafetyModel
from rbdo.safety.results import Estimate

_COARSE = 2e-3  # load factors only rank the samples, except next to 1


@dataclass(frozen=True)
class Opinion:
    """With `is_bound`, no sample collapsed, and Pf is below `pf`. `points` are the samples nearest to collapse."""

    pf: float
    pf_error: float
    is_bound: bool
    points: Floats


def second_opinion(
    model: SafetyModel, genes: Ints, rng: np.random.Generator, *, samples: int, floor: float, cov: float = math.inf
) -> Opinion:
    """Runs of `samples` a level, repeated until their mean has the relative error `cov`, or 40 times."""
    nearest = _Nearest(model.variables.dim, model.batch)

    def margin(u: Floats) -> Floats:
        loads, strengths = model.variables.physical(u)
        factors, sound = np.zeros(len(u)), strengths.min(axis=1) > 0
        factors[sound] = model.analysis.load_factors(genes, loads[sound], strengths[sound], _COARSE)
        close = (factors < 1) & (factors > 1 - 2 * _COARSE)
        if close.any():
            factors[close] = model.analysis.load_factors(genes, loads[close], strengths[close])
        nearest.offer(u, factors)
        return np.minimum(factors, 1e9) - 1

    runs = []
    while True:
        runs.append(subset_simulation(margin, model.variables.dim, rng, samples_per_level=samples, floor=floor))
        estimates = np.array([0.0 if run.is_bound else run.pf for run in runs])
        if not estimates.any():
            return Opinion(runs[0].pf, runs[0].pf_error, True, nearest.points)
        pf = float(estimates.mean())
        own = math.sqrt(sum(run.pf_error**2 for run in runs)) / len(runs)
        error = max(own, float(estimates.std(ddof=1)) / math.sqrt(len(runs))) if len(runs) > 1 else own
        if error <= cov * pf or len(runs) == 40:
            return Opinion(pf, error, False, nearest.points)


def disagree(opinion: Opinion, audit: Estimate) -> bool:
    """By more than three combined standard errors.

    They are compared as logarithms, since a subset estimate is lognormal: with an error of over a third of its own
    size, it could never be three errors above anything on a linear scale.
    """
    if opinion.is_bound and opinion.pf >= audit.pf:
        return False
    if not audit.pf:
        return True
    spreads = [math.log1p(((estimate.pf_error or 0.0) / estimate.pf) ** 2) for estimate in (opinion, audit)]
    return abs(math.log(opinion.pf / audit.pf)) > 3 * math.sqrt(sum(spreads)) + 1e-9


class _Nearest:
    """Of the samples that collapse, those nearest the origin; or else those with the lowest load factors."""

    def __init__(self, dim: int, most: int) -> None:
        self.points, self._ranks, self._most = np.zeros((0, dim)), np.zeros(0), most

    def offer(self, u: Floats, factors: Floats) -> None:
        ranks = np.append(self._ranks, np.where(factors < 1, -1 / (1 + np.linalg.norm(u, axis=1)), factors))
        kept = np.argsort(ranks, kind="stable")[: self._most]
        self.points, self._ranks = np.vstack([self.points, u])[kept], ranks[kept]
