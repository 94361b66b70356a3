"""Which loads act together: Turkstra's rule, with companion values and exclusive loads.

In a *situation*, one time-varying load leads, at its maximum. Each of the others is at its companion value or absent,
whichever is worse. One more situation has the permanent loads alone. A *combination* settles every such choice: it is a
row with a role for each load.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.problem.parts import Uncertainty

ABSENT, MAXIMUM, COMPANION = range(3)  # a permanent load's role is always MAXIMUM
PERMANENT_ONLY = "permanent loads"
_QUARTILE = 0.6745  # a companion that harms between its quartiles is a likely part of a failure
_FAR = 5.0  # a load may lead a failure if it harms within this many standard deviations


class Situations:
    """False if no load varies in time. There is then one unnamed situation, in which all loads act."""

    def __init__(self, load_names: Sequence[str], given: Uncertainty) -> None:
        count = len(given.loads)
        companions, labels = given.companions or (None,) * count, given.exclusive or (None,) * count
        self.maxima = given.loads
        # An exclusive load with no companion of its own accompanies the others at its maximum.
        self.companions = tuple(own or maximum for own, maximum in zip(companions, given.loads, strict=True))
        self.has_companion: Bools = np.array([own is not None for own in companions], dtype=bool)
        self.varying: Bools = self.has_companion | np.array([label is not None for label in labels], dtype=bool)
        # Loads that exclude each other share a number, which is the place of the first of them.
        firsts = [load if label is None else labels.index(label) for load, label in enumerate(labels)]
        self.groups: Ints = np.array(firsts, dtype=np.int64)
        self.leading: Ints = np.flatnonzero(self.varying)

        calm = PERMANENT_ONLY + "′" * (PERMANENT_ONLY in load_names)
        self.names: tuple[str | None, ...] = (
            *(load_names[load] for load in self.leading.tolist()),
            calm if self else None,
        )
        # (situations, loads), where COMPANION marks the loads that may accompany the leading one.
        self.roles: Ints = np.tile(np.where(self.varying, ABSENT, MAXIMUM), (len(self.names), 1)).astype(np.int64)
        accompanies = self.varying & np.array([bool(own.mean or own.std) for own in self.companions], dtype=bool)
        for roles, load in zip(self.roles, self.leading, strict=False):
            roles[accompanies & (self.groups != self.groups[load])] = COMPANION
            roles[load] = MAXIMUM

    def __bool__(self) -> bool:
        return bool(self.varying.any())

    @property
    def combination_count(self) -> int:
        return sum(math.prod(len(loads) + 1 for loads in self._exclusive_sets(roles)) for roles in self.roles)

    @cached_property
    def combinations(self) -> Ints:
        """(combinations, loads): every way in which the loads can act, situation after situation."""
        rows = []
        for roles in self.roles:
            for acting in itertools.product(*([*loads, None] for loads in self._exclusive_sets(roles))):
                rows.append(np.where(roles == COMPANION, ABSENT, roles))
                rows[-1][[load for load in acting if load is not None]] = COMPANION
        return np.array(rows, dtype=np.int64)

    @cached_property
    def mean_loads(self) -> Floats:
        """(combinations, loads): each load at the mean of the variable that it follows there."""
        maxima, companions = (np.array([load.mean for load in loads]) for loads in (self.maxima, self.companions))
        return self.values(maxima, companions, self.combinations)

    @staticmethod
    def values(maxima: Floats, companions: Floats, combinations: Ints) -> Floats:
        """The loads that act. The three arrays have loads on their last axis, and are broadcast."""
        return np.where(combinations == MAXIMUM, maxima, np.where(combinations == COMPANION, companions, 0.0))

    def situation_of(self, combinations: Ints) -> Ints:
        """Each combination's place in `names` and `roles`."""
        leads = combinations[..., self.leading] == MAXIMUM
        return np.concatenate([leads, np.ones((*leads.shape[:-1], 1), dtype=bool)], axis=-1).argmax(axis=-1)

    def name_of(self, combination: Ints) -> str | None:
        return self.names[int(self.situation_of(combination))]

    def harmful(self, work: Floats) -> tuple[Ints, Ints]:
        """The likely ways for margins of the form resistance − `work` · loads to fail, by the signs of `work`.

        `work` is (margins, loads). Returns the margin and the combination of each way, sorted by margin.
        """
        work = np.where(np.abs(work) > 1e-9 * np.abs(work).max(axis=1, keepdims=True, initial=0.0), work, 0.0)
        low, high = work * self._ranges.swapaxes(0, 1)[:, :, None] > 0
        (may_lead, _, may_harm), (_, leads, does_harm) = low | high, low & high
        # A companion can exceed its own maximum, so it also counts beside the load that helps least of each group.
        effects = work * self._ranges[1].mean(axis=0)
        for group in np.unique(self.groups[self.leading]):
            own, others = np.flatnonzero(self.groups == group), self.varying & (self.groups != group)
            lacking = np.flatnonzero(~may_lead[:, own].any(axis=1) & may_harm[:, others].any(axis=1))
            may_lead[lacking, own[effects[lacking][:, own].argmax(axis=1)]] = True
        starts = [*may_lead[:, self.leading].T, ~leads[:, self.leading].any(axis=1)]
        all_owners, all_rows = [], []
        for roles, start in zip(self.roles, starts, strict=True):
            owners = np.flatnonzero(start)
            rows = np.tile(np.where(roles == COMPANION, ABSENT, roles), (len(owners), 1))
            for loads in self._exclusive_sets(roles):
                options = np.column_stack([may_harm[:, loads], ~does_harm[:, loads].any(axis=1)])
                kept, option = np.nonzero(options[owners])
                owners, rows, acting = owners[kept], rows[kept], np.flatnonzero(option < len(loads))
                rows[acting, loads[option[acting]]] = COMPANION
            all_owners.append(owners)
            all_rows.append(rows)
        order = np.argsort(owners := np.concatenate(all_owners), kind="stable")
        return owners[order], np.concatenate(all_rows)[order]

    def likely(self, scores: Floats, rng: np.random.Generator) -> Ints:
        """For each row of `scores` (points, loads), a random combination led by the varying load that scores most."""
        if not self:
            return np.tile(self.roles, (len(scores), 1))
        situations = self.situation_of(self.combinations)
        chosen = scores[:, self.leading].argmax(axis=1)
        first, stop = np.searchsorted(situations, chosen), np.searchsorted(situations, chosen, "right")
        return self.combinations[rng.integers(first, stop)]

    def _exclusive_sets(self, roles: Ints) -> list[Ints]:
        """A situation's companions, in sets of which one at most acts."""
        may_act = roles == COMPANION
        return [np.flatnonzero(may_act & (self.groups == group)) for group in np.unique(self.groups[may_act])]

    @cached_property
    def _ranges(self) -> Floats:
        """(3, 2, loads): low and high values of the maxima far out and at their quartiles, then of the companions."""
        kinds = ((self.maxima, _FAR), (self.maxima, _QUARTILE), (self.companions, _QUARTILE))
        ends = [[load.from_normal([-z, z]) for load in loads] for loads, z in kinds]
        return np.reshape(ends, (3, -1, 2)).swapaxes(1, 2)
