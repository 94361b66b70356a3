"""Subset simulation with the judge alone: an estimate of Pf that owes nothing to the pool."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from rbdo._util.threads import started
from rbdo.arrays import Bools, Floats, Ints
from rbdo.reliability.subset import subset_simulation
from rbdo.results import Estimate
from rbdo.safety.collapse.judge import Judge

_STEP = 0.015  # in ln t
_MOST_STEPS = 160
_RESOLVED, _COARSE = 0.2, 10  # the share of the first points whose margins are needed; in steps, where that share ends
_MOST_RUNS = 40


@dataclass(frozen=True)
class SubsetCheck:
    """With `is_bound`, no sample collapsed, and Pf is below `pf`. `points` are the likeliest collapses seen."""

    pf: float
    pf_error: float
    is_bound: bool
    points: Floats


def subset_check(
    judge: Judge,
    genes: Ints,
    rng: np.random.Generator,
    *,
    samples: int,
    floor: float,
    cov: float = math.inf,
    unwanted: threading.Event | None = None,
) -> SubsetCheck:
    """Runs of `samples` a level, repeated until their mean has the relative error `cov`."""
    margin = _StretchMargin(judge, genes, unwanted or threading.Event())
    runs = []
    while True:
        runs.append(
            subset_simulation(margin, judge.variables.dim, rng, samples_per_level=samples, floor=floor, lazy=True)
        )
        estimates = np.array([0.0 if run.is_bound else run.pf for run in runs])
        if not estimates.any():
            return SubsetCheck(runs[0].pf, runs[0].pf_error, True, margin.points)
        pf = float(estimates.mean())
        own = math.sqrt(sum(run.pf_error**2 for run in runs)) / len(runs)
        error = max(own, float(estimates.std(ddof=1)) / math.sqrt(len(runs))) if len(runs) > 1 else own
        if error <= cov * pf or len(runs) == _MOST_RUNS:
            return SubsetCheck(pf, error, False, margin.points)


@contextmanager
def started_early(judge: Judge, ask: Callable[..., SubsetCheck]) -> Iterator[Callable[[], SubsetCheck]]:
    """Gives a function that returns `ask(judge)`, which a spare thread starts on at once.

    The chains advance a few points at a time, so threads gain far more beside them than by sharing them out.
    """
    threads = judge.analysis.threads
    if threads == 1:
        yield partial(ask, judge)
        return
    twin, unwanted = judge.twin(), threading.Event()
    twin.analysis.threads = threads - 1
    coming = started(partial(ask, twin, unwanted=unwanted), threads)

    def collect() -> SubsetCheck:
        twin.analysis.threads = threads
        check = coming.result()
        judge.analysis.solved += twin.analysis.solved
        judge.analysis.unconverged += twin.analysis.unconverged
        return check

    try:
        yield collect
    finally:
        unwanted.set()


def disagree(check: SubsetCheck, audit: Estimate) -> bool:
    """By more than three combined standard errors.

    They are compared as logarithms, since a subset estimate is lognormal: with an error of over a third of its own
    size, it could never be three errors above anything on a linear scale.
    """
    if check.is_bound and check.pf >= audit.pf:
        return False
    if not audit.pf:
        return True
    spreads = [math.log1p(((estimate.pf_error or 0.0) / estimate.pf) ** 2) for estimate in (check, audit)]
    return abs(math.log(check.pf / audit.pf)) > 3 * math.sqrt(sum(spreads)) + 1e-9


class _StretchMargin:
    """The margin of a point u: the least stretch t, on a fixed logarithmic scale, at which the frame collapses at t·u.

    It is 0 where u itself collapses. The load factor would mislead: it follows whichever mechanism is weakest at the
    medians, and is blind to one that is far stronger there and yet likelier to fail, as a single beam often is.
    """

    def __init__(self, judge: Judge, genes: Ints, unwanted: threading.Event) -> None:
        self._judge, self._genes, self._unwanted = judge, genes, unwanted
        self.points, self._steps = np.zeros((0, judge.variables.dim)), np.zeros(0)

    def __call__(self, u: Floats, threshold: float = math.inf) -> Floats:
        """Margins of `threshold` or more are not resolved, which saves most of the bisection."""
        ceiling = math.ceil(min(threshold, _MOST_STEPS))
        safe, failing = np.full(len(u), -1), np.full(len(u), ceiling)
        if math.isinf(threshold):
            safe, failing = self._nearest(u)
        trial = np.full(len(u), ceiling - 1) if ceiling < _MOST_STEPS else (safe + 2 * failing) // 3
        while (open_ := np.flatnonzero(failing - safe > 1)).size:
            failed = self._collapses(u[open_], trial[open_])
            failing[open_[failed]], safe[open_[~failed]] = trial[open_[failed]], trial[open_[~failed]]
            trial = (safe + 2 * failing) // 3  # most points lie just inside the threshold
        if math.isinf(threshold):  # the bisection takes it that farther out is worse, which may not hold for all
            failing[self._collapses(u, np.zeros(len(u)))] = 0
        found = failing < ceiling
        steps = np.append(failing[found], self._steps)
        kept = np.argsort(steps, kind="stable")[: 16 * self._judge.batch]
        self.points, self._steps = np.vstack([_stretched(u[found], failing[found]), self.points])[kept], steps[kept]
        return failing.astype(float)

    def _nearest(self, u: Floats) -> tuple[Ints, Ints]:
        """Steps at which the points stand and fail, for those that a level can keep. The others count as far off."""
        safe, failing = np.full(len(u), -1), np.full(len(u), _MOST_STEPS)
        low, high = -1, _MOST_STEPS
        while high - low > _COARSE:
            middle = (low + high) // 2
            open_ = np.flatnonzero((safe < middle) & (middle < failing))
            failed = self._collapses(u[open_], np.full(len(open_), middle))
            failing[open_[failed]], safe[open_[~failed]] = middle, middle
            low, high = (low, middle) if np.mean(failing <= middle) >= _RESOLVED else (middle, high)
        far = safe >= high
        safe[far], failing[far] = _MOST_STEPS - 1, _MOST_STEPS
        return safe, failing

    def _collapses(self, u: Floats, steps: np.ndarray) -> Bools:
        if self._unwanted.is_set():
            raise CancelledError
        return self._judge.collapses(self._genes, _stretched(u, steps))


def _stretched(u: Floats, steps: np.ndarray) -> Floats:
    return u * np.exp(_STEP * steps)[:, None]
