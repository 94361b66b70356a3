"""The evaluator's estimates as a search's scores, behind a bounded cache."""

from typing import Any

import numpy as np

from rbdo.arrays import Ints
from rbdo.genetic.scores import NEAR_MISS, Score, Scores, Space
from rbdo.safety.evaluator import Evaluator
from rbdo.study.loop.linkage import linkage_of

Genes = tuple[int, ...]

CACHE_SIZE = 50_000  # designs
CACHE_NUMBERS = 2_000_000  # fewer designs where each has very many groups
REFUSED_SHORTFALL = 1.25 * NEAR_MISS  # of a design that the audit refused, whatever its estimate says


class Scorer:
    """Scores depend on the evaluator's state and on `refused` alone, never on what the cache happens to hold."""

    def __init__(
        self, evaluator: Evaluator, refused: frozenset[Genes] = frozenset(), cache_size: int = CACHE_SIZE
    ) -> None:
        frame = evaluator.problem.frame
        self.evaluator, self.members, self.refused = evaluator, len(frame.members), refused
        self.space = Space(np.asarray(evaluator.group_masses), linkage_of(frame))
        width = 4 + len(self.space.top)
        self._table = np.empty((min(cache_size, CACHE_NUMBERS // width), width))
        self._rows: dict[bytes, int] = {}
        self._cached_for = self.version

    @property
    def version(self) -> tuple[int, int]:
        """Changes whenever scores may have."""
        return self.evaluator.revision, len(self.refused)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.evaluator, self.refused, len(self._table))

    def twin(self) -> "Scorer":
        """The same scores, behind a cache that another thread may use."""
        twin = object.__new__(Scorer)
        vars(twin).update(vars(self), _table=np.empty_like(self._table), _rows={})
        return twin

    def __call__(self, genes: Ints, analyse: Score | None = None) -> Scores:
        """`analyse` stands in for the method of that name, to send the uncached designs elsewhere."""
        if self._cached_for != self.version or len(self._rows) + len(genes) > len(self._table):
            self._rows, self._cached_for = {}, self.version
        compact = np.ascontiguousarray(genes, dtype=np.int32)
        keys = compact.view(f"V{compact.shape[1] * 4}").ravel().tolist()
        fits = len(genes) <= len(self._table)
        rows, table = (self._rows, self._table) if fits else ({}, np.empty((len(genes), self._table.shape[1])))
        new = dict(zip(keys, range(len(keys)), strict=True))
        if not rows.keys().isdisjoint(new):
            new = {key: index for key, index in new.items() if key not in rows}
        if new:
            start, stop, all_new = len(rows), len(rows) + len(new), len(new) == len(genes)
            scores = (analyse or self.analyse)(genes if all_new else genes[list(new.values())])
            table[start:stop] = scores.table
            rows.update(zip(new, range(start, stop), strict=True))
            if all_new:
                return scores
        return Scores(table[[rows[key] for key in keys]])

    def analyse(self, genes: Ints) -> Scores:
        found = self.evaluator.estimate(np.ascontiguousarray(genes, dtype=np.int64))
        shortfall = found.group_shortfall.sum(axis=1) + found.other_shortfall + found.system_shortfall
        for refused in self.refused:
            shortfall[(genes == refused).all(axis=1) & (shortfall < REFUSED_SHORTFALL)] = REFUSED_SHORTFALL
        excess = found.member_excess + self.members * (found.system_excess + found.other_shortfall)
        # Between the limit and the audit's allowance below it, the excess alone would be zero.
        excess = np.where(shortfall > 0, np.maximum(excess, shortfall), 0.0)
        return Scores.of(found.mass, shortfall, excess, found.system_shortfall, found.group_shortfall)
