"""Reading folders: one at a time, or side by side."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from rbdo._util.options import number
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.problem import substance
from rbdo.results import Comparison, Run
from rbdo.study.compare import comparison
from rbdo.study.errors import FolderError, resume_command
from rbdo.study.loop.snapshot import Record
from rbdo.study.storage import files
from rbdo.study.storage.folder import finished_run


def open_run(folder: files.PathLike) -> Any:
    """The Run or the Comparison in a finished folder. Nothing is computed or written."""
    path = Path(folder)
    manifest = files.read_manifest(path)
    problem = stored_problem(manifest, path)
    if manifest["kind"] == "run":
        if run := finished_run(path, problem):
            return run
    elif finished := comparison.finished_comparison(path, problem):
        return finished
    raise FolderError(f"{path}: it has no result yet. Finish it with: {resume_command(path)}")


def overlay(
    folders: Iterable[files.PathLike], *, target: float | None = None, out: files.PathLike | None = None
) -> Comparison:
    """Compare finished runs and comparisons of one problem. Runs that differ only in their seed form one variant."""
    target = None if target is None else number("target", target, 0.0)
    runs: list[Run] = []
    for folder in [folders] if isinstance(folders, str | PathLike) else folders:
        opened = open_run(folder)
        found = [opened] if isinstance(opened, Run) else [run for group in opened.runs.values() for run in group]
        if not found:
            raise FolderError(f"{folder}: it holds no runs")
        if runs and substance(opened.problem) != substance(runs[0].problem):
            raise InputError(f"{folder}: its problem is not that of {runs[0].folder}, so the masses can't be compared")
        runs += found
    if not runs:
        raise InputError("folders: there are none to overlay")
    distinct = {repr(run.options): run for run in runs}
    warnings = ["A run that was given twice counts once."] if len(distinct) < len(runs) else []
    path, problem = None if out is None else Path(out), runs[0].problem
    result = comparison.summarized(problem, _labelled(list(distinct.values())), target, path, warnings)
    if path:
        with files.created(path, {"kind": "overlay", "options": {"target": target}, "problem": problem.to_dict()}):
            comparison.publish(result, path)
    return result


def stored_problem(manifest: Record, path: Path) -> Problem:
    try:
        return Problem(**manifest["problem"])
    except InputError as error:
        raise FolderError(f"{path / files.MANIFEST}: the problem in it is damaged: {error}") from error


def _labelled(runs: list[Run]) -> dict[str, list[Run]]:
    """By variant, with the options that tell its runs apart."""
    labelled: dict[str, list[Run]] = {}
    for run in runs:
        peers = [other.options for other in runs if other.variant == run.variant]
        telling = {
            key: "+".join(value) if isinstance(value, list) else value
            for key, value in run.options.items()
            if key != "seed" and any(peer.get(key) != value for peer in peers)
        }
        if telling.get("horizon") == telling.get("generations"):
            telling.pop("horizon", None)
        details = ", ".join(f"{key}={value}" for key, value in telling.items())
        labelled.setdefault(f"{run.variant} ({details})" if details else run.variant, []).append(run)
    return labelled
