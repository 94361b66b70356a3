"""The result of comparing variants."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rbdo.problem import Problem
from rbdo.report.display import ComparisonDisplayed
from rbdo.study.compare.statistics import final_masses, rank_tests, summary
from rbdo.study.run import Run
from rbdo.study.storage import files

RESULT = "comparison.json"
SUCCESS_MARGIN = 0.005  # with no target given, a run succeeds within this share of the lightest design found


@dataclass(frozen=True, repr=False)
class Comparison(ComparisonDisplayed):
    """Variants over many seeds. `runs[label]` holds a run for each seed."""

    problem: Problem
    runs: Mapping[str, Sequence[Run]]
    folder: Path | None
    _record: dict[str, Any] = field(compare=False)

    @property
    def variants(self) -> dict[str, dict[str, Any]]:
        """For each label: `masses_kg`, `median_kg`, `success_rate` and the rest, as in the JSON."""
        return deepcopy(self._record["variants"])

    @property
    def tests(self) -> list[dict[str, Any]]:
        """A rank test of each pair, with its `verdict` in words."""
        return deepcopy(self._record["tests"])

    @property
    def best(self) -> Run | None:
        """The run with the lightest feasible design."""
        return _lightest(self.runs)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._record)


def summarized(
    problem: Problem,
    runs: Mapping[str, Sequence[Run]],
    target: float | None,
    folder: Path | None,
    warnings: Sequence[str] = (),
) -> Comparison:
    best, everyone = _lightest(runs), [run for group in runs.values() for run in group]
    if target is None and best is not None:
        target = best.mass_kg * (1.0 + SUCCESS_MARGIN)
    notes = list(warnings)
    spent = {run.evaluations for run in everyone}
    if len(spent) > 1:
        notes.append(f"The runs had from {min(spent):,} to {max(spent):,} evaluations, so this is no equal contest.")
    if best is None:
        notes.append("No run found a feasible design.")
    shared = {
        key: value
        for key, value in everyone[0].options.items()
        if all(key in run.options and run.options[key] == value for run in everyone)
    }
    record = {
        "kind": "comparison",
        "title": problem.title,
        "target_kg": target,
        "options": shared,
        "variants": {label: summary(group, target) for label, group in runs.items()},
        "tests": rank_tests({label: final_masses(group) for label, group in runs.items()}),
        "best": best.to_dict() if best else None,
        "warnings": notes,
        "versions": everyone[-1].to_dict()["versions"],
    }
    return Comparison(problem, runs, folder, record)


def publish(comparison: Comparison, folder: Path) -> None:
    from rbdo import report

    record = comparison.to_dict()
    with files.explained(folder):
        if files.read_json(folder / RESULT) != record:
            files.drop_outdated(folder)
        report.save_comparison_files(record, folder)
        files.write_json(folder / RESULT, record)


def _lightest(runs: Mapping[str, Sequence[Run]]) -> Run | None:
    feasible = (run for group in runs.values() for run in group if run.feasible)
    return min(feasible, key=lambda run: run.mass_kg, default=None)
