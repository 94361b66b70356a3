"""Searching one design for the mechanisms that a pool lacks.

Limit analysis at a point gives the mechanism that governs there. If it is new, go to its design point and solve again,
until nothing new comes. Mechanisms are set aside by their exact FORM index alone, never by a linearized one.
"""

import itertools

import numpy as np
from scipy import sparse, special

from rbdo.arrays import Floats, Ints
from rbdo.frame.plastic.mechanisms import Mechanisms
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.safety.collapse.centres import distinct, far_from, lengths, mixture_around
from rbdo.safety.collapse.extra_centres import flanks
from rbdo.safety.collapse.plastic.mechanisms import Pool, likeliest, loaded, margins_at, margins_of
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.model import SafetyModel

_NEW = 2e-3  # a mechanism is new if it lowers the load factor by this share
_JITTER = 1e-3  # breaks ties between equal strengths, at which an interior point would blend mechanisms
_COUNTED, _FOLLOWED = 3.0, 1.5  # how far above the lowest β a mechanism still counts, and is still searched from
_FLANKED = 2.0  # the same for further centres of sampling
_MOST_ROUNDS = 8
# So many mechanisms get a centre, and further centres, in any case. Later ones do if no earlier one lies near.
_OWN_CENTRES, _OWN_FLANKS = 500, 100
_NEGLIGIBLE = 1e-6  # of the summed probability
_WORTH_FINDING = 0.01  # the same, for what the members that have not been made weak are expected to add


class Discovery:
    """A pool at one design, with its mechanisms' design points, growing as the search goes on."""

    def __init__(self, model: SafetyModel, pool: Pool, genes: Ints, rng: np.random.Generator) -> None:
        self.model, self.pool, self.genes, self.rng = model, pool, genes, rng
        self.points = margins_of(model, pool.mechanisms, genes)
        self.solved_before = model.analysis.solved

    @property
    def lowest(self) -> float:
        return float(self.points.betas.min(initial=np.inf))

    @property
    def can_fail(self) -> bool:
        return self.lowest < REACH and bool(loaded(self.pool.mechanisms).any())

    def leading(self, most: int | None = None, within: float = _COUNTED) -> Ints:
        """The mechanisms with the lowest β, in order."""
        order = np.argsort(self.points.betas, kind="stable")[:most]
        return order[self.points.betas[order] <= max(self.lowest, 0) + within]

    def counted(self) -> Ints:
        """All the mechanisms whose probability counts, however many, in order of β."""
        return max(self.leading(), likeliest(self.points.betas, _NEGLIGIBLE), key=len)

    def cover(self, chosen: Ints) -> tuple[Mixture, Ints]:
        """A density that reaches each of the chosen mechanisms, and those of them that have a centre of their own."""
        if self.lowest <= 0:  # collapse is no rare event
            return Mixture(np.zeros(self.model.variables.dim), [1.0], wide_share=0), chosen[:0]
        chosen = chosen[distinct(self.points.take(chosen).centres, _OWN_CENTRES)]
        centres = self.points.take(chosen).centres
        bent = chosen[distinct(centres, _OWN_FLANKS)]
        bent = bent[self.points.betas[bent] < self.lowest + _FLANKED]
        margins = margins_at(self.model, self.pool.mechanisms.take(bent), self.genes)
        further = flanks(self.model.variables, margins, self.points.take(bent), self.lowest + _FLANKED)
        further = further[np.argsort(lengths(further), kind="stable")]
        return mixture_around(sparse.vstack([centres, further[distinct(further, _OWN_CENTRES)]], "csr")), chosen

    def search(self) -> None:
        """Start from each load made large, each member made weak, and around the design points that are known."""
        model, radius = self.model, np.inf
        elastic = model.members.explain(self.genes, model.respond(self.genes[None])).points
        order = np.argsort(elastic.betas, kind="stable")
        weakest, others = elastic.take(order[: 2 * model.batch]), order[2 * model.batch :]
        directions = np.vstack([self._load_directions(), weakest.alphas])
        # The starts belong a little beyond the nearest design point, which the first pass may show to be elsewhere.
        for _ in range(3):
            wanted = float(np.clip(min(self.lowest, weakest.betas[0] + 3) + 0.5, 2, 15))
            if abs(wanted - radius) < 1.5:
                break
            radius = wanted
            self.descend(np.vstack([radius * directions, self._around(self.leading(model.batch // 2, _FOLLOWED))]))
        if not (self.can_fail and model.variables.dim):
            return
        for _ in range(_MOST_ROUNDS):
            if self.descend(self.cover(self.leading(_OWN_CENTRES))[0].sample(self.rng, model.batch)) < 0.1:
                break
        # No mechanism is likelier than its first hinge.
        self._sweep(elastic.take(others[elastic.betas[others] < self.lowest + _COUNTED]), radius)

    def _sweep(self, members: DesignPoints, radius: float) -> None:
        """Make these members weak too, an even selection at a time: a quarter, and on while new regions turn up."""
        turns, found = -(-len(members.betas) // self.model.batch), 0.0
        for turn in range(turns):
            known, before = len(self.pool), self.points.take(self.counted()).centres
            self.descend(radius * members.take(np.arange(turn, len(members.betas), turns)).alphas)
            new = np.arange(known, len(self.pool))
            found += self._share(new[far_from(self.points.take(new).centres, before)])
            if turn >= turns // 4 and found / (turn + 1) * (turns - turn - 1) < _WORTH_FINDING:
                break

    def glance(self, radius: float) -> None:
        """A far cheaper search, which starts from the loads alone."""
        self.descend(radius * self._load_directions())

    def descend(self, starts: Floats) -> float:
        """Follow each start to the mechanisms that it leads to. Returns what they add to the sum of probabilities."""
        known = len(self.pool)
        for _ in range(_MOST_ROUNDS):
            if not len(starts):
                break
            before = len(self.pool)
            self.add(self._new_mechanisms(starts))
            betas = self.points.betas[before:]
            best = np.argsort(betas, kind="stable")[: self.model.batch]
            # The first steps are followed farthest: a start's own mechanism may be a poor relative of a likely one.
            reach = max(self.lowest, 0) + (np.inf if before == known else _FOLLOWED)
            starts = self._around(before + best[betas[best] < reach])
        return self._share(np.arange(known, len(self.pool)))

    def _share(self, chosen: Ints) -> float:
        """These mechanisms' part of the pool's summed probability."""
        logs = special.log_ndtr(-self.points.betas)
        chances = np.exp(logs - logs.max(initial=-np.inf))
        return float(chances[chosen].sum() / chances.sum()) if len(chances) else 0.0

    def unknown(self, failures: Floats) -> Floats:
        """The first few of these points of collapse that no mechanism in the pool explains."""
        margins = margins_at(self.model, self.pool.mechanisms, self.genes)
        dissipation, work = margins.sides(*self.model.variables.physical(failures))
        return failures[(dissipation >= work).all(axis=0)][: self.model.batch]

    def add(self, found: Mechanisms) -> None:
        points = margins_of(self.model, found, self.genes)
        pulls = sparse.vstack([self.points.pulls, points.pulls], "csr")
        self.points = DesignPoints(np.append(self.points.betas, points.betas), pulls, points.transform)
        self.pool = self.pool.adding(found)

    def ranked_pool(self) -> Pool:
        return self.pool.ranked(self.points.betas)

    def _around(self, chosen: Ints) -> Floats:
        points = self.points.take(chosen)
        return np.clip(points.betas, 0.5, REACH)[:, None] * points.alphas

    def _load_directions(self) -> Floats:
        """Each load high and low, alone and in pairs; and all the strengths low."""
        variables = self.model.variables
        random = np.flatnonzero(variables.random[: variables.loads])
        axes = variables.transform[random].toarray()
        pairs = [one + sign * other for one, other in itertools.combinations(axes, 2) for sign in (1, -1)]
        together = [axes.sum(axis=0), variables.transform[variables.loads :].sum(axis=0)]
        directions = np.array([*axes, *together, *pairs[: self.model.batch // 2]])
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)
        return np.vstack([directions, -directions, np.zeros((1, variables.dim))])

    def _new_mechanisms(self, starts: Floats) -> Mechanisms:
        model = self.model
        loads, strengths = model.variables.physical(starts)
        strengths = np.maximum(strengths, 0.02 * model.variables.mean_strengths)
        strengths *= 1 + _JITTER * self.rng.uniform(-1, 1, strengths.shape)
        factors, found = model.analysis.mechanisms(self.genes, loads, strengths)
        finite = np.isfinite(factors)
        loads, strengths = loads[finite], strengths[finite]
        known = margins_at(model, self.pool.mechanisms, self.genes).load_factors(loads, strengths)
        best = known.min(axis=0, initial=np.inf)
        offered = margins_at(model, found, self.genes).load_factors(loads, strengths)
        new = []
        for index in np.argsort(factors[finite], kind="stable"):
            if offered[index, index] < (1 - _NEW) * best[index]:
                new.append(index)
                best = np.minimum(best, offered[index])
        return found.take(np.array(new, dtype=np.int64))
