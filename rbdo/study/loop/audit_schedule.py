"""Which design is refined or audited, and when. A search proposes; only what passes here is ever reported.

An audit costs as much as some 10,000 designs, so few are made: of a leader that has stood for a while, and at the end.
"""

from dataclasses import replace

import numpy as np

from rbdo.genetic.scores import NEAR_MISS, Search
from rbdo.genetic.settings import Settings
from rbdo.study.loop.budget import Effort
from rbdo.study.loop.scorer import Scorer
from rbdo.study.loop.shortlist import Entry, genes_of
from rbdo.study.loop.snapshot import Audits, Snapshot, Verdict

SAME_MASS = 1e-9
MOST_REFINES_IN_A_ROW = 5
PATIENT_REFUSALS = 3  # in a row; after these, each next try is heavier by a margin that doubles
MOST_REFUSALS = 14
LONG_SHOT = 0.005  # a shortfall in β, of about 2% in Pf, that lies within the estimate's error
MOST_LONG_SHOTS = 1


class Referee:
    def __init__(self, scorer: Scorer, search: Search, settings: Settings, effort: Effort) -> None:
        self.scorer, self.search, self.settings, self.effort = scorer, search, settings, effort

    def leader(self, now: Snapshot) -> Entry | None:
        """The lightest design that is feasible by the estimate, if it would beat the best audited one."""
        return next((entry for entry in now.shortlist.feasible[:1] if entry.mass < _to_beat(now.audits)), None)

    def best(self, now: Snapshot) -> Entry | None:
        return self.leader(now) or now.audits.best

    def due(self, now: Snapshot) -> tuple[Entry, bool] | None:
        """In mid-run: a design to check, and whether it is to be audited rather than only refined."""
        leader, evaluations = self.leader(now), now.generation * self.settings.population
        if leader is None:
            return None
        has_stood = now.generation - leader.generation >= max(5, now.generation // 4)
        if has_stood and evaluations >= max(now.pacing.audit_at, self.effort.audit_gap):
            return leader, not self.needs_refining(now, leader)
        if evaluations >= max(now.pacing.refine_at, self.effort.refine_gap) and leader.genes not in now.pacing.refined:
            return leader, False
        return None

    def contender(self, now: Snapshot, *, long_shots: bool) -> Entry | None:
        """At the end: the next design that is worth an audit."""
        pacing, audits = now.pacing, now.audits
        overdrawn = pacing.last_audits - self.effort.free_audits
        ceiling = _to_beat(audits) * (1.0 if overdrawn < 0 else 1.0 - min(0.05, 0.002 * 2.0**overdrawn))
        hopeful = [entry for entry in now.shortlist.feasible if entry.mass < ceiling]
        refusals = [v.entry.mass for v in audits.verdicts if v.generation == now.generation and not v.passed]
        if len(refusals) >= MOST_REFUSALS:
            return None
        if len(refusals) >= PATIENT_REFUSALS:
            floor = max(refusals) * (1.0 + 0.005 * 2.0 ** (len(refusals) - PATIENT_REFUSALS))
            hopeful = [entry for entry in hopeful if entry.mass >= floor] or ([] if audits.best else hopeful[-1:])
        if not hopeful and long_shots and audits.best and overdrawn < 0 and pacing.long_shots < MOST_LONG_SHOTS:
            hopeful = [e for e in now.shortlist.near_misses if e.shortfall <= LONG_SHOT and e.mass < ceiling]
            hopeful.sort(key=lambda entry: entry.shortfall)
        return hopeful[0] if hopeful else None

    def doubted(self, entry: Entry) -> bool:
        """Whether mechanisms found since a design's audit speak against it."""
        return bool(self.scorer(genes_of([entry])).shortfall[0] > NEAR_MISS)

    def needs_refining(self, now: Snapshot, entry: Entry) -> bool:
        return entry.genes not in now.pacing.refined and now.pacing.refines_in_a_row < MOST_REFINES_IN_A_ROW

    def refine(self, now: Snapshot, entry: Entry) -> Snapshot:
        if self.scorer.evaluator.refine(np.array(entry.genes)):
            now = self._rescored(now)
        now = replace(now, pool=self.scorer.evaluator.state())
        pacing = replace(
            now.pacing,
            refine_at=self._next(now, self.effort.refine_gap, calm=self.stands(entry)),
            refined=(*now.pacing.refined[-15:], entry.genes),
            refines_in_a_row=now.pacing.refines_in_a_row + 1,
        )
        return replace(now, pacing=pacing)

    def audit(self, now: Snapshot, entry: Entry) -> Snapshot:
        # A design that is clearly infeasible is audited only to be shown, so it needs more than a quick refusal.
        refuse_early = entry.shortfall <= NEAR_MISS
        assessment = self.scorer.evaluator.audit(
            np.array(entry.genes), seed=self.settings.seed, refuse_early=refuse_early
        )
        # A refusal stands for good, also one from before the run was extended.
        passed = assessment.feasible and entry.genes not in now.closings.refused
        verdict = Verdict(entry, now.generation, passed, assessment.system.pf, assessment.system.pf_error)
        audits = replace(now.audits, verdicts=(*now.audits.verdicts, verdict))
        if passed:
            audits = replace(audits, best=entry, best_assessment=assessment)
        else:
            audits = replace(audits, last_refusal=now.closings.last_refusal if assessment.feasible else assessment)
            if audits.best and audits.best.genes == entry.genes:
                audits = replace(audits, best=None, best_assessment=None)
        self.scorer.refused = audits.refused
        pacing = replace(now.pacing, audit_at=self._next(now, self.effort.audit_gap, calm=passed), refines_in_a_row=0)
        return self._rescored(replace(now, audits=audits, pacing=pacing, pool=self.scorer.evaluator.state()))

    def stands(self, entry: Entry) -> bool:
        return bool(self.scorer(genes_of([entry])).shortfall[0] == 0)

    def _rescored(self, now: Snapshot) -> Snapshot:
        return replace(now, shortlist=now.shortlist.rescored(self.scorer), search=self.search.rescored(now.search))

    def _next(self, now: Snapshot, gap: int, *, calm: bool) -> int:
        """Checks grow rarer while they find nothing."""
        evaluations = now.generation * self.settings.population
        return evaluations + max(gap, evaluations if calm else evaluations // 8)


def _to_beat(audits: Audits) -> float:
    return audits.best.mass * (1.0 - SAME_MASS) if audits.best else np.inf
