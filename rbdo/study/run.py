"""What a run gives back, and what it says on the way."""

from copy import deepcopy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from rbdo.problem import Problem
from rbdo.safety.assessment import Assessment


@dataclass(frozen=True)
class Progress:
    """`done` and `total` count generations, or a comparison's runs. The mass is provisional."""

    stage: str  # "preparing", "searching", "refining", "auditing" or "comparing"
    done: int
    total: int
    evaluations: int
    best_mass_kg: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Assessment):
    """The assessment of the lightest design that passed the audit, and how it was found.

    If none passed, `feasible` is False, the design is the one that came closest, and `failures()` says what it misses.
    """

    variant: str
    evaluations: int
    generations: int
    stop: str  # "generations", "converged", "target", "stall" or "spread"
    options: dict[str, Any]
    history: list[dict[str, Any]]  # for each generation: generation, evaluations, best_mass_kg
    audits: list[dict[str, Any]]  # for each audit: generation, mass_kg, passed, pf, pf_error
    seconds: list[float] = field(compare=False)  # at the end of each generation; the last includes the closing audits
    folder: Path | None = field(compare=False)
    _record: dict[str, Any] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._record)


def run_from(problem: Problem, record: dict[str, Any], seconds: list[float], folder: Path | None) -> Run:
    own = ("variant", "evaluations", "generations", "stop", "options", "history", "audits")
    assessment = Assessment.from_dict(problem, {key: record[key] for key in record if key not in (*own, "kind")})
    parts = {part.name: getattr(assessment, part.name) for part in fields(Assessment) if part.init}
    return Run(**parts, **{key: deepcopy(record[key]) for key in own}, seconds=seconds, folder=folder, _record=record)
