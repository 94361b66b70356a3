"""A run as a chain of steps: an epoch, a search for mechanisms, or an audit. Each makes a new snapshot."""

import time
from collections.abc import Callable
from dataclasses import replace

from rbdo.genetic.auto import Auto
from rbdo.genetic.scores import Search, State
from rbdo.genetic.stops import planned_generations, stop_reason
from rbdo.genetic.variants import CLASSIC
from rbdo.problem import Problem
from rbdo.results import Progress
from rbdo.safety.evaluator import Evaluator
from rbdo.study.interrupts import stop_if_asked
from rbdo.study.loop.audit_schedule import Referee
from rbdo.study.loop.budget import Effort
from rbdo.study.loop.outcome import outcome
from rbdo.study.loop.scorer import Scorer
from rbdo.study.loop.shortlist import Entry
from rbdo.study.loop.snapshot import Audits, Snapshot
from rbdo.study.loop.workers import Dispatcher, Workers
from rbdo.study.options import Options

MOST_REPRIEVES = 5  # times that a search goes on past its end because its winner fell


class Loop:
    """`now` is always whole, so it can be saved whatever a step was doing when it was cut."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        workers: Workers,
        *,
        snapshot: Snapshot | None = None,
        pool: State | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.options, self.settings, self.progress = options, options.search, progress
        self.effort = Effort.of(problem, options.steering["system"])
        self.planned = planned_generations(self.settings, self.effort.evaluations)
        refusals = Audits()
        if snapshot and snapshot.is_past(self.settings.generations):  # a run can't step back, so it starts again
            refusals, snapshot = snapshot.refusals(), None
        spent = snapshot.seconds[snapshot.generation - 1] if snapshot and snapshot.generation else 0.0
        self.started = time.perf_counter() - spent
        if progress:
            done = snapshot.generation if snapshot else 0
            progress(Progress("preparing", done, max(done, self.planned), done * self.settings.population, None))
        send_islands = workers.remote or self.effort.repays_processes(self.planned * self.settings.population)
        if send_islands and self.settings.variant in ("msm", "pcga"):
            workers.start()

        state = snapshot.pool if snapshot else pool
        evaluator = Evaluator(problem, **options.steering, state=state, threads=workers.local_cores)
        scorer = Scorer(evaluator, len(problem.frame.members), snapshot.audits.refused if snapshot else frozenset())
        self.search: Search = CLASSIC.get(self.settings.variant, Auto)(self.settings, scorer.space)
        self.runner = Dispatcher(scorer, workers, self.effort.seconds_a_design, send_islands=send_islands)
        self.referee = Referee(scorer, self.search, self.settings, self.effort)
        snapshot = snapshot or Snapshot(0, self.search.start(), evaluator.state(), closings=refusals)
        self.now = replace(snapshot, outcome=None)

    def run(self, save: Callable[[Snapshot], None], save_every: float) -> Snapshot:
        """The clock decides only when to save, which changes nothing."""
        next_save = 0.0
        while True:
            if time.perf_counter() >= next_save:
                before = time.perf_counter()
                save(self.now)
                after = time.perf_counter()
                next_save = after + (save_every and max(save_every, 20 * (after - before)))
            stop_if_asked()
            if stop := self._step():
                break
        save(self.now)
        self.now = self._closed(stop)
        save(self.now)
        return self.now

    def _step(self) -> str | None:
        """Take one step, or say why the search is over."""
        now, settings = self.now, self.settings
        if settings.generations is not None and now.generation >= settings.generations:
            return "generations"
        meeting = now.generation > 0 and self.search.ends_epoch(now.generation)
        if stop := self._wish_to_stop(meeting):
            contender = self.referee.contender(now, long_shots=stop == "converged")
            if contender is None:
                return stop
            self.now = self._reprieved(self._tried(now, contender), contender)
        elif meeting and (due := self.referee.due(now)):
            self.now = self._checked(now, *due)
        else:
            self.now = self._advanced(now)
        return None

    def _wish_to_stop(self, meeting: bool) -> str | None:
        now = self.now
        if now.generation < max(1, now.pacing.no_stop_before):
            return None
        best = self.referee.best(now)
        latest = best or now.shortlist.closest
        return stop_reason(
            self.settings,
            generation=now.generation,
            planned=self.planned,
            meeting=meeting,
            best_mass=best.mass if best else None,
            improved=latest.generation if latest else 0,
            fitnesses=lambda: self.search.fitnesses(now.search),
        )

    def _advanced(self, now: Snapshot) -> Snapshot:
        self._tell("searching", now)
        last = self.settings.generations or max(self.planned, now.pacing.no_stop_before)
        until = now.generation + 1
        while until < last and not self.search.ends_epoch(until):
            until += 1
        before = time.perf_counter() - self.started
        state, finds = self.search.advance(now.search, now.generation, until, self.runner)
        each = (time.perf_counter() - self.started - before) / (until - now.generation)
        now.seconds[now.generation :] = [round(before + each * (step + 1), 4) for step in range(until - now.generation)]
        pacing = replace(now.pacing, refines_in_a_row=0) if now.pacing.refines_in_a_row else now.pacing
        return replace(now, generation=until, search=state, shortlist=now.shortlist.with_finds(finds), pacing=pacing)

    def _checked(self, now: Snapshot, entry: Entry, audit: bool) -> Snapshot:
        stop_if_asked()
        self._tell("auditing" if audit else "refining", now)
        return self.referee.audit(now, entry) if audit else self.referee.refine(now, entry)

    def _tried(self, now: Snapshot, contender: Entry) -> Snapshot:
        """One step towards a verdict on a design that would be the result."""
        if self.referee.needs_refining(now, contender):
            return self._checked(now, contender, audit=False)
        now = self._checked(now, contender, audit=True)
        long_shots = now.pacing.long_shots + (contender.shortfall > 0)
        return replace(now, pacing=replace(now.pacing, last_audits=now.pacing.last_audits + 1, long_shots=long_shots))

    def _reprieved(self, now: Snapshot, contender: Entry) -> Snapshot:
        """If the winner has just fallen, the search goes on."""
        pacing = now.pacing
        fell = contender.shortfall == 0 and now.audits.best != contender and not self.referee.stands(contender)
        if not fell or pacing.reprieves >= MOST_REPRIEVES:
            return now
        until = now.generation + max(2, min(now.generation, self.planned) // 6)
        return replace(now, pacing=replace(pacing, reprieves=pacing.reprieves + 1, no_stop_before=until))

    def _closed(self, stop: str) -> Snapshot:
        """Audit until the lightest design that passes is known."""
        now, referee = self.now, self.referee
        doubted: set[Entry] = set()
        while True:  # any of these checks may find mechanisms that speak against the best so far
            best = now.audits.best
            if best and best not in doubted and referee.doubted(best):
                doubted.add(best)
                now = self._checked(now, best, audit=True)
            elif contender := referee.contender(now, long_shots=False):
                now = self._tried(now, contender)
            else:
                break
        now = self._no_worse_than_before(now)
        closest = now.shortlist.closest
        if now.audits.best is None and closest and closest.genes not in now.audits.refused:
            now = self._checked(now, closest, audit=True)
        self._tell("auditing", now)

        earlier = now.closings
        verdicts = tuple(dict.fromkeys((*earlier.verdicts, *now.audits.verdicts)))
        closings = replace(now.audits, verdicts=verdicts, last_refusal=now.audits.last_refusal or earlier.last_refusal)
        seconds = [*now.seconds[: now.generation - 1], round(time.perf_counter() - self.started, 4)]
        return replace(self.now, closings=closings, seconds=seconds, outcome=outcome(now, self.options, stop))

    def _no_worse_than_before(self, now: Snapshot) -> Snapshot:
        """An extended run keeps its earlier result, unless it has a lighter one or has found fault with it."""
        earlier, best = now.closings.best, now.audits.best
        if earlier is None or earlier.genes in now.audits.refused or (best and best.mass <= earlier.mass):
            return now
        if self.referee.doubted(earlier):
            return self._checked(now, earlier, audit=True)
        passes = tuple(verdict for verdict in now.closings.verdicts if verdict.entry == earlier)[-1:]
        verdicts = tuple(sorted((*now.audits.verdicts, *passes), key=lambda verdict: verdict.generation))
        audits = replace(now.audits, verdicts=verdicts, best=earlier, best_assessment=now.closings.best_assessment)
        return replace(now, audits=audits)

    def _tell(self, stage: str, now: Snapshot) -> None:
        if self.progress:
            best, done = self.referee.best(now), now.generation
            total = self.settings.generations or max(self.planned, now.pacing.no_stop_before, done)
            self.progress(Progress(stage, done, total, done * self.settings.population, best.mass if best else None))
