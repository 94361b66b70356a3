"""What a run gives back, and what it says on the way."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from rbdo._util.options import named
from rbdo._util.records import NOT_STORED, brief
from rbdo.results.assessment import Assessment
from rbdo.results.base import Result, views

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Progress:
    """`done` and `total` count generations, the runs of a comparison or a front, or a proof's designs.

    The mass is provisional.
    """

    stage: str  # "preparing", "searching", "refining", "auditing", "proving" or "comparing"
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


@dataclass(frozen=True)
class Proof:
    """What examining the lighter designs has shown: none below `lower_bound_kg` passes."""

    proved: bool  # whether that is the result's own mass
    lower_bound_kg: float | None  # None in JSON if no design at all passes
    designs: int
    audits: int
    statement: str
    assumptions: tuple[str, ...]

    __repr__ = brief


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
    proof: Proof | None = field(default=None, metadata={"when": lambda run: run.proof})
    seconds: list[float] = field(default_factory=list, compare=False, metadata=NOT_STORED)
    folder: Path | None = field(default=None, compare=False, metadata=NOT_STORED)

    @classmethod
    def of(cls, assessment: Assessment, **search: Any) -> "Run":
        """The run that ended with `assessment`. `search` has the fields that a run adds."""
        return cls(**{part.name: getattr(assessment, part.name) for part in fields(Assessment) if part.init} | search)


@dataclass(frozen=True, kw_only=True, repr=False)
class UnfinishedRun(Result):
    """A run that is under way or was cut, as of its last checkpoint. It has no design yet.

    The masses in its `history` are feasible by the search's estimate, and may yet be refused. `best` is the lightest
    design that has passed an audit so far.
    """

    kind: str = field(default="unfinished run", init=False)
    feasible: bool = field(default=False, init=False)
    variant: str
    options: dict[str, Any]
    evaluations: int
    generations: int
    history: list[HistoryRow]
    audits: list[AuditRow]
    best: Assessment | None
    seconds: list[float] = field(compare=False, metadata=NOT_STORED)
    folder: Path = field(compare=False, metadata=NOT_STORED)

    def plot(self, kind: str = "convergence") -> "Figure":
        """Return a matplotlib figure of the history, the only `kind`."""
        named("kind", kind, ["convergence"])
        return views.convergence_figure(self)

    def to_records(self, table: str = "history") -> list[dict[str, Any]]:
        """Return the "history" or the "audits" as flat rows, which `pandas.DataFrame` takes."""
        return views.records(self, table)

    def to_csv(self, path: str | Path, table: str = "history") -> Path:
        """Write one of the tables of `to_records` for a spreadsheet, and return its path."""
        return views.write_csv(self.to_records(table), path)
