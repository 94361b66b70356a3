"""Everything about a run between two steps. The next step follows from this and the options alone."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rbdo.genetic.scores import State
from rbdo.results import Assessment, Run
from rbdo.study.loop.scorer import Genes
from rbdo.study.loop.shortlist import Entry, Shortlist

Record = dict[str, Any]


class AuditEntry(NamedTuple):
    entry: Entry
    generation: int  # after which the audit took place
    passed: bool
    pf: float
    pf_error: float


@dataclass(frozen=True)
class Audits:
    verdicts: tuple[AuditEntry, ...] = ()
    best: Entry | None = None  # the lightest design that passed
    best_assessment: Assessment | None = None
    last_refusal: Assessment | None = None  # the assessment to show if none passes

    @property
    def refused(self) -> frozenset[Genes]:
        return frozenset(verdict.entry.genes for verdict in self.verdicts if not verdict.passed)


@dataclass(frozen=True)
class Pacing:
    """When the costly checks are next due."""

    refine_at: int = 0  # evaluations
    audit_at: int = 0
    refined: tuple[Genes, ...] = ()  # the latest few
    refines_in_a_row: int = 0
    last_audits: int = 0  # audits made in order to stop
    near_miss_audits: int = field(default=0, metadata={"key": "long_shots"})  # among those
    overruns: int = field(default=0, metadata={"key": "reprieves"})  # times that a refusal has put off the stop
    no_stop_before: int = 0  # generation


@dataclass(frozen=True)
class Snapshot:
    """The closing audits work on a copy, of which only `final_audits` and `outcome` are kept. So a run that is extended
    goes on exactly as if it had never stopped."""

    generation: int
    search: State
    pool: State  # the evaluator's
    shortlist: Shortlist = field(default_factory=Shortlist)
    audits: Audits = field(default_factory=Audits)
    pacing: Pacing = field(default_factory=Pacing)
    final_audits: Audits = field(default_factory=Audits)  # what the audits had found each time that the run ended
    seconds: list[float] = field(default_factory=list)  # at each generation's end; shared, so it may run ahead
    outcome: Run | None = None  # the result, while it is that of the present options

    def is_past(self, generations: int | None) -> bool:
        return generations is not None and self.generation > generations

    def refusals(self) -> Audits:
        """All that the run's audits have refused, at any time."""
        verdicts = tuple(
            verdict for verdict in (*self.final_audits.verdicts, *self.audits.verdicts) if not verdict.passed
        )
        return Audits(verdicts, last_refusal=self.audits.last_refusal or self.final_audits.last_refusal)
