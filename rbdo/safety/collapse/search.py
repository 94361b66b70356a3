"""Searching one design for the failure modes that a pool lacks.

An analysis at a point gives the mode that governs there. If it is new, go to its design point and analyse again, until
nothing new comes. Modes are set aside by their exact FORM index alone, never by a linearized one.
"""

import itertools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.results import Mode
from rbdo.safety.collapse.centres import OWN_CENTRES, cover, far_from
from rbdo.safety.collapse.judge import Judge
from rbdo.safety.collapse.pool import Pool, likeliest
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.margins.variables import DesignPoints

_COUNTED, _FOLLOWED = 3.0, 1.5  # how far above the lowest β a mode still counts, and is still searched from
_MOST_ROUNDS = 8
# Shares of the pool's summed probability:
_NEGLIGIBLE = 1e-6  # what sampling may leave to its wide samples
_SETTLED = 0.1  # a round of samples that adds less ends the search
_WORTH_FINDING = 0.01  # what the members that have not been made weak must be expected to add


class ModeSearch(ABC):
    """A pool at one design, with its modes' `margins` and design `points`. All three only grow, in the same order."""

    def __init__(
        self, judge: Judge, pool: Pool[Any], genes: Ints, rng: np.random.Generator, margins: LinearMargins
    ) -> None:
        self.judge, self.model, self.pool, self.genes, self.rng = judge, judge.model, pool, genes, rng
        self.margins, self.points = margins, margins.design_points()
        self._solved_before, self._unconverged_before = judge.analysis.solved, judge.analysis.unconverged

    @abstractmethod
    def _find(self, starts: Floats) -> None:
        """Analyse the design at these points in standard normal space, and add the modes that are new."""

    @abstractmethod
    def describe(self, chosen: Ints, shares: Floats) -> tuple[Mode, ...]:
        """The chosen modes as a result gives them."""

    def _append(self, margins: LinearMargins) -> None:
        self.margins, self.points = self.margins.joined(margins), self.points.joined(margins.design_points())

    def ranked_pool(self) -> Pool[Any]:
        return self.pool.ranked(self.points.betas)

    @property
    def analyses(self) -> int:
        return self.judge.analysis.solved - self._solved_before

    @property
    def unconverged(self) -> int:
        return self.judge.analysis.unconverged - self._unconverged_before

    @property
    def lowest(self) -> float:
        return float(self.points.betas.min(initial=np.inf))

    @property
    def can_fail(self) -> bool:
        return self.lowest < REACH and bool(self.margins.loaded.any())

    def leading(self, most: int | None = None, within: float = _COUNTED) -> Ints:
        """The modes with the lowest β, in order."""
        order = np.argsort(self.points.betas, kind="stable")[:most]
        return order[self.points.betas[order] <= max(self.lowest, 0) + within]

    def counted(self) -> Ints:
        """All the modes whose probability counts, however many, in order of β."""
        return max(self.leading(), likeliest(self.points.betas, _NEGLIGIBLE), key=len)

    def cover(self, chosen: Ints) -> tuple[Mixture, Ints]:
        """A density that reaches each of the chosen modes, and those of them that have a centre of their own."""
        return cover(self.margins, self.points, chosen)

    def unknown(self, failures: Floats) -> Floats:
        """The first few of these points of collapse that no mode in the pool explains."""
        lenient = self.margins.with_demand_times(1 + self.judge.mode_tolerance)
        return failures[~lenient.any_failing(failures)][: self.judge.batch]

    def search(self) -> None:
        """Start from each load made large, each member made weak, and around the design points that are known."""
        model, batch, radius = self.model, self.judge.batch, np.inf
        elastic = model.members.explain(self.genes, model.respond(self.genes[None])).points
        order = np.argsort(elastic.betas, kind="stable")
        weakest, others = elastic.take(order[: 2 * batch]), order[2 * batch :]
        directions = np.vstack([self._load_directions(), weakest.alphas])
        # The starts belong a little beyond the nearest design point, which the first pass may show to be elsewhere.
        for _ in range(3):
            wanted = float(np.clip(min(self.lowest, weakest.betas[0] + _COUNTED) + 0.5, 2, 15))
            if abs(wanted - radius) < _FOLLOWED:
                break
            radius = wanted
            self.descend(np.vstack([radius * directions, self._around(self.leading(batch // 2, _FOLLOWED))]))
        if not (self.can_fail and model.variables.dim):
            return
        for _ in range(_MOST_ROUNDS):
            if self.descend(self.cover(self.leading(OWN_CENTRES))[0].sample(self.rng, batch)) < _SETTLED:
                break
        # No collapse is likelier than its first hinge.
        self._sweep(elastic.take(others[elastic.betas[others] < self.lowest + _COUNTED]), radius)

    def search_from_loads(self, radius: float) -> None:
        """A far cheaper search, which starts only from the loads made large."""
        self.descend(radius * self._load_directions())

    def descend(self, starts: Floats) -> float:
        """Follow each start to the modes that it leads to. Returns their share of the pool's summed probability."""
        known = len(self.margins)
        for _ in range(_MOST_ROUNDS):
            if not len(starts):
                break
            before = len(self.margins)
            self._find(starts)
            betas = self.points.betas[before:]
            best = np.argsort(betas, kind="stable")[: self.judge.batch]
            # The first steps are followed farthest: a start's own mode may be a poor relative of a likely one.
            reach = max(self.lowest, 0) + (np.inf if before == known else _FOLLOWED)
            starts = self._around(before + best[betas[best] < reach])
        return self._share(np.arange(known, len(self.margins)))

    def _sweep(self, members: DesignPoints, radius: float) -> None:
        """Make these members weak too, an even selection at a time: a quarter, and on while new regions turn up."""
        turns, found = -(-len(members.betas) // self.judge.batch), 0.0
        for turn in range(turns):
            known, before = len(self.margins), self.points.take(self.counted()).centres
            self.descend(radius * members.take(np.arange(turn, len(members.betas), turns)).alphas)
            new = np.arange(known, len(self.margins))
            found += self._share(new[far_from(self.points.take(new).centres, before)])
            if turn >= turns // 4 and found / (turn + 1) * (turns - turn - 1) < _WORTH_FINDING:
                break

    def _share(self, chosen: Ints) -> float:
        """These modes' part of the pool's summed probability."""
        logs = special.log_ndtr(-self.points.betas)
        probabilities = np.exp(logs - logs.max(initial=-np.inf))
        return float(probabilities[chosen].sum() / probabilities.sum()) if len(logs) else 0.0

    def _around(self, chosen: Ints) -> Floats:
        points = self.points.take(chosen)
        return np.clip(points.betas, 0.5, REACH)[:, None] * points.alphas

    def _load_directions(self) -> Floats:
        """Unit vectors toward each load high and low, alone and in pairs; and toward all the strengths low."""
        variables = self.model.variables
        axes = variables.transform[np.flatnonzero(variables.random[: variables.loads])].toarray()
        pairs = (one + sign * other for one, other in itertools.combinations(axes, 2) for sign in (1, -1))
        together = [axes.sum(axis=0), variables.transform[variables.loads :].sum(axis=0)]
        directions = np.array([*axes, *together, *itertools.islice(pairs, self.judge.batch // 2)])
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)
        return np.vstack([directions, -directions, np.zeros((1, variables.dim))])
