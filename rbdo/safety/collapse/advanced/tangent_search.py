"""The search for the advanced model's failure modes at one design.

A tangent is right only near the point and the design at which it was taken. So the likely ones are tested by an
analysis at their design points. That gives a better tangent where one flatters the frame, and lifts one that wrongs it.
"""

from dataclasses import replace

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.inelastic.analysis import InelasticAnalysis
from rbdo.frame.inelastic.collapses import Collapses
from rbdo.results import Mode
from rbdo.safety.collapse.advanced.describing import describe_collapse
from rbdo.safety.collapse.advanced.tangents import Scaling, Tangents, tangents_of
from rbdo.safety.collapse.centres import OWN_CENTRES
from rbdo.safety.collapse.judge import Judge
from rbdo.safety.collapse.pool import Pool, least_of_each, likeliest
from rbdo.safety.collapse.search import ModeSearch
from rbdo.safety.margins.linear import LinearMargins

_AGREED = 4e-3  # of the load factor: a smaller difference from the analysis makes no new mode, and lifts none
_STALE = 0.01  # a mode is tested again once its resistance has changed by this share
_NEAR = 0.7  # standard deviations: an analysis tests the modes whose design points are this close
_UNTESTED = 0.02  # of the summed probability: what may stay untested
_FOLLOWED = 1.5  # how far above the lowest β a new mode is still tested
_OTHER_COMBINATIONS = 2.0  # how far above a mode's lowest β its other combinations of loads are kept
_COVERED = 0.1  # a member with this share in a known mode is not made weak again
_SETTLED = 0.03  # a batch of starts that adds a smaller share of the probability ends its part of the search
_LIGHTER = (1, 3)  # by how many choices each group is made lighter, to see what the search would meet next
_WEAKEST = 0.05  # of a mean strength, or of the model factor: an analysis needs positive ones
_ALIKE = 0.8  # the cosine between two tangents of one mode
_MOST_ROUNDS = 10


class TangentSearch(ModeSearch):
    """Each mode has its own combination of loads, and so one margin. A test may lift a margin, but none is removed."""

    def __init__(
        self, judge: Judge, scaling: Scaling, pool: Pool[Tangents], genes: Ints, rng: np.random.Generator
    ) -> None:
        assert isinstance(judge.analysis, InelasticAnalysis)
        super().__init__(judge, pool, genes, rng, scaling.margins(pool.modes, genes))
        self._scaling, self._analysis = scaling, judge.analysis

    def search(self) -> None:
        """Test the known modes; then start from the loads made large, members made weak, and groups made lighter."""
        model, batch, target = self.model, self.judge.batch, self.model.problem.limits.system_beta
        elastic = model.members.explain(self.genes, model.respond(self.genes[None])).points
        self._test(len(self.margins))
        radius = np.inf
        for _ in range(
            3
        ):  # the starts belong a little beyond the nearest design point, which may prove to be elsewhere
            wanted = float(np.clip(min(self.lowest, elastic.betas.min() + 3) + 0.5, 2, 15))
            if abs(wanted - radius) < _FOLLOWED:
                break
            radius = wanted
            self.search_from_loads(radius)
        if not (self.can_fail and model.variables.dim):
            return
        untried = np.argsort(elastic.betas + self.rng.normal(0, 0.3, len(elastic.betas)), kind="stable")
        untried = untried[elastic.betas[untried] < self.lowest + 3]
        while len(untried := untried[~self._covered()[untried]]):
            weak, untried = elastic.take(untried[:batch]), untried[batch:]
            if self.descend(radius * weak.alphas, weak.combinations) < _SETTLED:
                break
        if target is not None:
            order = np.argsort(elastic.betas, kind="stable")
            groups, places = np.unique(model.statics.geometry.groups[order], return_index=True)
            weakest = elastic.take(order[places])
            self._lighten(groups, max(target, 2.0) * weakest.alphas, weakest.combinations)
        for _ in range(_MOST_ROUNDS):
            samples = self.cover(self.leading(OWN_CENTRES))[0].sample(self.rng, batch // 2)
            if self.descend(samples, self._likely(samples)) < 3 * _SETTLED:
                break

    def descend(self, starts: Floats, combinations: Ints | None = None) -> float:
        known = len(self.margins)
        if len(starts):
            self._find(starts, self._causes(starts) if combinations is None else combinations)
            self._test(known)
        # A better tangent of a known mode adds only what it is likelier than that one.
        new = np.arange(known, len(self.margins))
        if not known or not len(new):
            return float(len(new) > 0)
        beside = _factors_at(self.margins.take(np.arange(known)), self._around(new)[0]).min(axis=0)
        return self._share(new[beside > 1 + self.judge.mode_tolerance])

    def distinct(self, chosen: Ints, shares: Floats, most: int) -> tuple[Ints, Floats]:
        """Tangents of one mode fail the same members, under much the same loads."""
        modes, points = self.pool.modes.take(chosen), self.points.take(chosen)
        parts = np.zeros((len(chosen), len(self.model.statics.geometry.groups)))
        parts[modes.owners, modes.members] = self._scaling.member_shares(modes)
        parts = np.hstack([parts, modes.parts.sum(axis=2)])
        parts /= np.maximum(np.linalg.norm(parts, axis=1, keepdims=True), 1e-300)
        situations = self.model.variables.situations.situation_of(points.combinations)
        left, sums = np.ones(len(chosen), dtype=bool), []
        firsts: list[int] = []
        while left.any() and len(firsts) < most:
            first = int(left.argmax())
            alike = (parts @ parts[first] > _ALIKE) & (points.alphas @ points.alphas[first] > _ALIKE)
            alike = left & alike & (situations == situations[first]) | (np.arange(len(left)) == first)
            firsts.append(first)
            sums.append(shares[alike].sum())
            left &= ~alike
        return chosen[firsts], np.array(sums)

    def describe(self, chosen: Ints, shares: Floats) -> tuple[Mode, ...]:
        modes: list[Mode] = []
        for start in range(0, len(chosen), self.judge.batch):
            part = slice(start, start + self.judge.batch)
            points = self.points.take(chosen[part])
            u = np.clip(points.betas, -15, 15)[:, None] * points.alphas
            found, _, factors = self._analyse(self.genes, u, points.combinations, paths=True)
            for index, (beta, share) in enumerate(zip(points.betas.tolist(), shares[part].tolist(), strict=True)):
                modes.append(describe_collapse(self.model, found, index, float(factors[index]), beta, share))
        return tuple(modes)

    def _analyse(
        self, genes: Ints, u: Floats, combinations: Ints, *, paths: bool = False
    ) -> tuple[Collapses, Floats, Floats]:
        """The collapses, and the yield stresses and model factors at which they were found."""
        variables = self.model.variables
        loads, stresses, factors = variables.physical_apart(u, combinations)
        stresses = np.maximum(stresses, _WEAKEST * variables.mean_strengths)
        return self._analysis.analyse(genes, loads, stresses, paths=paths), stresses, np.maximum(factors, _WEAKEST)

    def _tangents(self, genes: Ints, u: Floats, combinations: Ints) -> tuple[Floats, Tangents]:
        """The collapse factors, with the model factor in them, and a tangent at each. `genes` has a row for each."""
        factors, modes = [], self.pool.modes.take(np.zeros(0, dtype=np.int64))
        for start in range(0, len(u), self.judge.batch):
            part = slice(start, start + self.judge.batch)
            found, stresses, thetas = self._analyse(genes[part], u[part], combinations[part])
            modes = modes.joined(tangents_of(self.model.statics, found, genes[part], stresses, combinations[part]))
            factors.append(found.factors * thetas)
        return np.concatenate(factors), modes

    def _find(self, starts: Floats, combinations: Ints) -> None:
        factors, found = self._tangents(np.tile(self.genes, (len(starts), 1)), starts, combinations)
        self._lift(starts, combinations, factors)
        usable = np.flatnonzero(_is_usable(factors, found))
        usable = usable[np.argsort(factors[usable], kind="stable")]
        loads, stresses, thetas = self.model.variables.physical_apart(starts[usable], combinations[usable])
        found, physical = found.take(usable), (loads, stresses * thetas[:, None], thetas)
        known = self.margins.load_factors(*physical).min(axis=0, initial=np.inf)
        governs = _lower_in_turn(self._scaling.margins(found, self.genes).load_factors(*physical), known)
        owners, found = self._in_situations(found, self.genes)
        # A tangent also counts if it governs at its own design point, where the analysis was not.
        margins = self._scaling.margins(found, self.genes)
        points = margins.design_points()
        u = np.clip(points.betas, -15, 15)[:, None] * points.alphas
        known = _factors_at(self.margins, u).min(axis=0, initial=np.inf)
        new = governs[owners] | _lower_in_turn(_factors_at(margins, u), known, governs[owners])
        here = np.linalg.norm(u - starts[usable[owners]], axis=1) < _NEAR / 2
        here &= (found.combinations == combinations[usable[owners]]).all(axis=1)
        self._add(replace(found, trusted=here).take(np.flatnonzero(new)))

    def _add(self, found: Tangents) -> None:
        self._append(self._scaling.margins(found, self.genes))
        self.pool = self.pool.adding(found)

    def _in_situations(self, found: Tangents, genes: Ints) -> tuple[Ints, Tangents]:
        """Each tangent once for each likely combination of loads, and the one that each came from."""
        if not self.model.variables.situations:
            return np.arange(len(found)), found
        owners, margins = replace(self._scaling.margins(found, genes), combinations=None).in_situations()
        points = margins.design_points()
        kept = points.betas <= least_of_each(points.betas, owners, len(found))[owners] + _OTHER_COMBINATIONS
        return owners[kept], replace(found.take(owners[kept]), combinations=points.combinations[kept])

    def _lift(self, u: Floats, combinations: Ints, factors: Floats) -> None:
        """Hold the modes whose design points are near these analyses against the `factors` found."""
        if not len(self.margins):
            return
        centres = np.clip(self.points.betas, -15, 15)[:, None] * self.points.alphas
        apart = (centres**2).sum(axis=1)[:, None] - 2 * centres @ u.T + (u**2).sum(axis=1)
        apart[(self.points.combinations[:, None] != combinations).any(axis=2)] = np.inf
        nearest = apart.argmin(axis=1)
        tested = np.flatnonzero(apart[np.arange(len(apart)), nearest] < _NEAR**2)
        if not len(tested):
            return
        at = nearest[tested]
        resistance, work = (side[np.arange(len(at)), at] for side in self.margins.take(tested).sides_at(u))
        lacking = np.zeros(len(centres))
        wronged = (work > 0) & (work * factors[at] > (1 + _AGREED) * resistance)
        thetas = self.model.variables.physical_apart(u[at], combinations[at])[2]
        lacking[tested[wronged]] = ((work * np.minimum(factors[at], 10) - resistance) / thetas)[wronged]
        modes = self._scaling.tested(self.pool.modes, self.genes, np.isin(np.arange(len(centres)), tested), lacking)
        self.pool = replace(self.pool, modes=modes)
        if wronged.any():
            self.margins = self._scaling.margins(modes, self.genes)
            self.points = self.margins.design_points()

    def _test(self, known: int) -> None:
        """Analyse at the design points of the stale modes that are likely, or new (from `known` on) and nearly so."""
        for _ in range(_MOST_ROUNDS):
            betas, near = self.points.betas, self.leading(within=_FOLLOWED)
            chosen = np.union1d(likeliest(betas, _UNTESTED), near[near >= known])
            chosen = chosen[self._scaling.staleness(self.pool.modes.take(chosen), self.genes) > _STALE]
            chosen = chosen[np.argsort(betas[chosen], kind="stable")][: 8 * self.judge.batch]
            points = self.points.take(chosen)
            u = np.clip(points.betas, -15, 15)[:, None] * points.alphas
            # A mode whose design point lies deep in another's region adds little, and its test would show that other.
            due = _factors_at(self.margins, u).min(axis=0, initial=np.inf) > 1 - self.judge.mode_tolerance
            due[:1] |= chosen[:1] == self.leading(1)[: len(chosen)]
            due = _apart(u, points.combinations, due)[: 2 * self.judge.batch]
            if not len(due):
                break
            self._find(u[due], points.combinations[due])

    def _covered(self) -> Bools:
        """The members that already have a large share in a mode."""
        modes = self.pool.modes
        covered = np.zeros(len(self.model.statics.geometry.groups), dtype=bool)
        covered[modes.members[self._scaling.member_shares(modes) > _COVERED]] = True
        return covered

    def _lighten(self, groups: Ints, u: Floats, combinations: Ints) -> None:
        """Add the modes that designs with one group lighter have at that group's point, if the pool misses them."""
        pairs = np.unique([(k, max(self.genes[g] - by, 0)) for k, g in enumerate(groups) for by in _LIGHTER], axis=0)
        places, choices = pairs[pairs[:, 1] < self.genes[groups[pairs[:, 0]]]].T
        designs = np.tile(self.genes, (len(places), 1))
        designs[np.arange(len(places)), groups[places]] = choices
        u, combinations = u[places], combinations[places]
        expected, shares = (
            _factors_at(self.margins, u).min(axis=0, initial=np.inf),
            self._scaling.shares(self.pool.modes),
        )
        for index, group in enumerate(groups[places]):
            own = self._scaling.margins(self.pool.modes.take(np.flatnonzero(shares[:, group] > _STALE)), designs[index])
            expected[index] = _factors_at(own, u[[index]]).min(initial=expected[index])
        open_ = np.flatnonzero(expected > 0.9)
        if not len(open_):
            return
        factors, found = self._tangents(designs[open_], u[open_], combinations[open_])
        missed = _is_usable(factors, found) & (
            factors < np.minimum((1 - self.judge.mode_tolerance) * expected[open_], 1.2)
        )
        self._add(self._in_situations(found.take(np.flatnonzero(missed)), self.genes)[1])


def _factors_at(margins: LinearMargins, u: Floats) -> Floats:
    """(margins, points): the load factors, each margin in its own combination."""
    resistance, work = margins.sides_at(u)
    return np.divide(resistance, work, out=np.full(work.shape, np.inf), where=work > 0)


def _is_usable(factors: Floats, found: Tangents) -> Bools:
    return (factors > 0) & np.isfinite(factors + found.rest) & (found.work.any(axis=1) | found.weight_work.any(axis=1))


def _lower_in_turn(offered: Floats, known: Floats, taken: Bools | None = None) -> Bools:
    """Which modes lower the `known` factor at their own points, in turn. `offered` is (modes, points)."""
    new = np.zeros(len(offered), dtype=bool)
    if taken is not None:
        known = np.minimum(known, offered[taken].min(axis=0, initial=np.inf))
    for index in range(len(offered)):
        if offered[index, index] < (1 - _AGREED) * known[index]:
            new[index], known = True, np.minimum(known, offered[index])
    return new


def _apart(u: Floats, combinations: Ints, wanted: Bools) -> Ints:
    """The `wanted` points, less those that an earlier one's analysis will serve."""
    chosen: list[int] = []
    for index in np.flatnonzero(wanted).tolist():
        alike = (combinations[chosen] == combinations[index]).all(axis=1)
        if not (alike & (np.linalg.norm(u[chosen] - u[index], axis=1) < _NEAR)).any():
            chosen.append(index)
    return np.array(chosen, dtype=np.int64)
