"""The rules that need no analysis: the order of stacked columns, and the depth of sections."""

from collections.abc import Iterator

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.model import Frame
from rbdo.frame.sections import oversize
from rbdo.problem.parts import Limits
from rbdo.results import Check

_EQUAL = 1 + 1e-9  # 300 mm is no deeper than 0.3 m, however either was converted


class DetailingRules:
    def __init__(self, frame: Frame, limits: Limits) -> None:
        self._groups, self._limits = frame.groups, limits
        self._sizes = np.full((len(frame.groups), max(len(group.choices) for group in frame.groups), 3), np.nan)
        for sizes, group in zip(self._sizes, frame.groups, strict=True):
            sizes[: len(group.choices)] = [(each.h or np.nan, each.b or np.nan, each.A) for each in group.choices]
        self._upper, self._lower = np.array(limits.no_larger, dtype=np.int64).reshape(-1, 2).T
        self._shallow = np.array([group for group, _ in limits.max_depths], dtype=np.int64)
        self._depths = np.array([depth for _, depth in limits.max_depths])

    def excess(self, genes: Ints) -> Floats:
        """(designs,): the sum of ln(size / allowed) over the rules that are broken."""
        sizes = self._sizes[np.arange(len(self._groups)), genes]
        order = np.fmax.reduce(sizes[:, self._upper] / sizes[:, self._lower], axis=2)
        ratios = np.concatenate([order, sizes[:, self._shallow, 0] / self._depths], axis=1)
        # A running sum adds in the same order whatever the batch's shape.
        return np.log(np.where(ratios > _EQUAL, ratios, 1.0)).cumsum(axis=1)[:, -1]

    def checks(self, genes: Ints) -> Iterator[Check]:
        chosen = [group.choices[gene] for group, gene in zip(self._groups, genes, strict=True)]
        for upper, lower in self._limits.no_larger:
            ratio = oversize(chosen[upper], chosen[lower])
            name = f"{self._groups[upper].name} on {self._groups[lower].name}"
            yield Check("column_order", name, ratio, 1.0, ratio <= _EQUAL)
        for group, allowed in self._limits.max_depths:
            depth = float(self._sizes[group, genes[group], 0])
            yield Check("depth", self._groups[group].name, depth, allowed, depth / allowed <= _EQUAL)
