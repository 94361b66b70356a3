"""A comparison's result: made from its runs, written to its folder, and read back."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rbdo.problem import Problem
from rbdo.results import Comparison, Proof, Run
from rbdo.results.base import views
from rbdo.study.compare.plan import RESULT, run_path
from rbdo.study.compare.statistics import final_masses, rank_tests, summary
from rbdo.study.loop.audit_schedule import SAME_MASS
from rbdo.study.storage import files
from rbdo.study.storage.folder import finished_run

SUCCESS_MARGIN = 0.005  # with no target given, a run succeeds within this share of the lightest design found


def summarized(
    problem: Problem,
    runs: Mapping[str, Sequence[Run]],
    target: float | None,
    folder: Path | None,
    warnings: Sequence[str] = (),
    proof: Proof | None = None,
) -> Comparison:
    everyone = [run for group in runs.values() for run in group]
    best = min((run for run in everyone if run.feasible), key=lambda run: run.mass_kg, default=None)
    if target is None and proof and proof.proved and best and proof.lower_bound_kg:
        target = proof.lower_bound_kg * (1.0 + SAME_MASS)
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
    return Comparison(
        problem=problem,
        runs=runs,
        folder=folder,
        target_kg=target,
        options=shared,
        summaries={label: summary(group, target) for label, group in runs.items()},
        rank_tests=tuple(rank_tests({label: final_masses(group) for label, group in runs.items()})),
        best=best,
        proof=proof,
        warnings=tuple(notes),
        versions=everyone[-1].versions,
    )


def publish(comparison: Comparison, folder: Path) -> None:
    files.publish(folder, RESULT, comparison.to_dict(), lambda: views.save_comparison_files(comparison, folder))


def finished_comparison(path: Path, problem: Problem) -> Comparison | None:
    """The result that a folder last came to, if it is there and sound. An overlay's has no runs but its best."""
    record = files.read_json(path / RESULT)
    try:
        variants, best = record["variants"], record["best"] and Run.from_dict(problem, record["best"])
        paths = {
            label: [run_path(path, variants, label, seed) for seed in variants[label]["seeds"]] for label in variants
        }
        runs = {label: [run for one in paths[label] if (run := finished_run(one, problem))] for label in paths}
        best = next((run for group in runs.values() for run in group if run == best), best)
        return Comparison.from_dict(problem, record, runs=runs, folder=path, best=best)
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
