"""Reading folders: one at a time, or side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from rbdo._util.options import number
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.problem import substance
from rbdo.results import Comparison, Run, UnfinishedRun
from rbdo.study.compare import comparison
from rbdo.study.compare.labels import label_runs
from rbdo.study.errors import FolderError, resume_command
from rbdo.study.front import finished_front
from rbdo.study.loop.outcome import course
from rbdo.study.loop.snapshot import Record, Snapshot
from rbdo.study.storage import files
from rbdo.study.storage.folder import RunFolder, finished_run


def open_run(folder: files.PathLike) -> Any:
    """The Run, Comparison or Front in a folder, or an UnfinishedRun with its history so far. Nothing is written."""
    path = Path(folder)
    manifest = files.read_manifest(path)
    problem = stored_problem(manifest, path)
    readers: dict[str, Callable[[Path, Problem], Any]] = {"run": _run_so_far, "front": finished_front}
    if found := readers.get(manifest["kind"], comparison.finished_comparison)(path, problem):
        return found
    raise FolderError(f"{path}: it has no result yet. Finish it with: {resume_command(path)}")


def overlay(
    folders: Iterable[files.PathLike],
    *,
    target: float | None = None,
    out: files.PathLike | None = None,
    labels: Sequence[str] | Mapping[str, str] | None = None,
) -> Comparison:
    """Compare finished runs and comparisons of one problem. Runs that differ only in their seed form one variant.

    `labels` has a label for each folder, the same for those that belong together; or it maps labels to new ones.
    """
    target = None if target is None else number("target", target, 0.0)
    found: list[list[Run]] = []
    for folder in [folders] if isinstance(folders, str | PathLike) else folders:
        opened = open_run(folder)
        if not isinstance(opened, Run | Comparison):
            raise FolderError(
                f"{folder}: only finished runs and comparisons can be overlaid, and not this {opened.kind}"
            )
        runs = [opened] if isinstance(opened, Run) else [run for group in opened.runs.values() for run in group]
        if not runs:
            raise FolderError(f"{folder}: it holds no runs")
        if found and substance(opened.problem) != substance((first := found[0][0]).problem):
            raise InputError(f"{folder}: its problem is not that of {first.folder}, so the masses can't be compared")
        found.append(runs)
    if not found:
        raise InputError("folders: there are none to overlay")
    labelled = label_runs(found, labels)
    repeats = sum(map(len, labelled.values())) < sum(map(len, found))
    path, problem = None if out is None else Path(out), found[0][0].problem
    result = comparison.summarized(
        problem, labelled, target, path, ["A run that was given twice counts once."] * repeats
    )
    if path:
        with files.created(path, {"kind": "overlay", "options": {"target": target}, "problem": problem.to_dict()}):
            comparison.publish(result, path)
    return result


def stored_problem(manifest: Record, path: Path) -> Problem:
    try:
        return Problem(**manifest["problem"])
    except InputError as error:
        raise FolderError(f"{path / files.MANIFEST}: the problem in it is damaged: {error}") from error


def _run_so_far(path: Path, problem: Problem) -> Run | UnfinishedRun | None:
    """None if the run has ended, and its result's files are lost."""
    if run := finished_run(path, problem):
        return run
    folder = RunFolder(path, problem)
    snapshot, options = folder.load() or Snapshot(0, {}, {}), folder.manifest["options"]
    if snapshot.outcome:
        return None
    return UnfinishedRun(
        problem=problem,
        options=options,
        best=snapshot.audits.best_assessment,
        seconds=snapshot.seconds,
        folder=path,
        **course(snapshot, options, provisional=True),
    )
