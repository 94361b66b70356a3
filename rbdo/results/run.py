"""What a run gives back, and what it says on the way."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypedDict

from rbdo._util.records import NOT_STORED
from rbdo.results.assessment import Assessment


@dataclass(frozen=True)
class Progress:
    """`done` and `total` count generations, or a comparison's runs. The mass is provisional."""

    stage: str  # "preparing", "searching", "refining", "auditing" or "comparing"
    done: int
    total: int
    evaluations: int
    best_mass_kg: float | None


class HistoryRow(TypedDict):
    generation: int
    evaluations: int
    best_mass_kg: float | None


class AuditRow(TypedDict):
    generation: int
    mass_kg: float
    passed: bool
    pf: float
    pf_error: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Assessment):
    """The assessment of the lightest design that passed the audit, and how it was found.

    If none passed, `feasible` is False, the design is the one that came closest, and `failures()` says what it misses.
    `seconds` has the time at the end of each generation; the last includes the closing audits.
    """

    kind: str = field(default="run", init=False)
    variant: str
    evaluations: int
    generations: int
    stop: str  # "generations", "converged", "target", "stall" or "spread"
    history: list[HistoryRow]
    audits: list[AuditRow]
    seconds: list[float] = field(default_factory=list, compare=False, metadata=NOT_STORED)
    folder: Path | None = field(default=None, compare=False, metadata=NOT_STORED)

    @classmethod
    def of(cls, assessment: Assessment, **search: Any) -> "Run":
        """The run that ended with `assessment`. `search` has the fields that a run adds."""
        return cls(**{part.name: getattr(assessment, part.name) for part in fields(Assessment) if part.init} | search)
