"""Going back to folders: to continue, to read, or to set side by side."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from rbdo.errors import InputError
from rbdo.genetic.checks import number, suggestion, whole
from rbdo.genetic.settings import MOST_GENERATIONS, PLUGGABLE
from rbdo.problem import Problem
from rbdo.results import Comparison, Progress, Run
from rbdo.study.compare import comparison
from rbdo.study.compare.plan import Contest
from rbdo.study.compare.run import hold, interruption
from rbdo.study.errors import FolderError, resume_command
from rbdo.study.interrupts import interruptible
from rbdo.study.loop.snapshot import Record
from rbdo.study.loop.workers import Workers
from rbdo.study.optimize import CHECKPOINT_SECONDS, Carrier, is_finished
from rbdo.study.options import Options
from rbdo.study.storage import files
from rbdo.study.storage.folder import RunFolder, finished_run


def resume(
    folder: files.PathLike,
    *,
    generations: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    **functions: Any,
) -> Any:
    """Continue a run or a comparison that was cut, or extend one to `generations` in all. Gives a Run or a Comparison.

    The folder holds all that is needed, but no code: pass operators of your own again, as in `crossover=my_crossover`.
    """
    for option in functions:
        if option not in PLUGGABLE or not _has_function(functions[option]):
            hint = suggestion(option, ("generations", "jobs", "scheduler", "progress"))
            raise InputError(f"{option}: a run keeps its options, and resume takes only your own functions.{hint}")
    if generations is not None:
        generations = whole("generations", generations, 1, MOST_GENERATIONS)
    path = Path(folder)
    kind = files.read_manifest(path)["kind"]
    if kind == "overlay":
        raise FolderError(f"{path}: an overlay has no runs of its own; resume the folders that it was made from")
    carrier = Carrier(path, number("checkpoint_seconds", checkpoint_seconds, 0.0))
    with ExitStack() as stack, interruptible(carrier.rescue if kind == "run" else lambda: interruption(path)):
        workers = stack.enter_context(Workers(jobs, scheduler))
        stack.enter_context(files.locked(path))
        manifest = files.read_manifest(path)
        problem = _problem(manifest, path)
        if kind == "comparison":
            contest = Contest.restored(manifest, functions)
            contest = contest.lasting(generations, manifest, path) if generations else contest
            return hold(problem, contest, path, workers, progress)

        carrier.folder = RunFolder(path, problem)
        snapshot = carrier.folder.load()
        done, finished = snapshot.generation if snapshot else 0, is_finished(snapshot, manifest["options"])
        if snapshot and finished and generations in (None, done):
            carrier.folder.publish(snapshot, picture=True)
            return carrier.result(problem, snapshot)
        options = Options.restored(manifest["options"], functions)
        if generations is not None:
            if generations < done:
                raise InputError(
                    f"generations: {path} has already run {done}; give the new total, not the number to add"
                )
            # The stop that ended a run would end its extension at once.
            stopped = snapshot and snapshot.outcome and snapshot.outcome.stop in ("target", "stall", "spread")
            options = options.lasting(generations, without_stops=bool(stopped))
            carrier.folder.set_options(options)
        return carrier.result(problem, carrier.carry(problem, options, workers, snapshot=snapshot, progress=progress))


def open_run(folder: files.PathLike) -> Any:
    """The Run or the Comparison in a finished folder. Nothing is computed or written."""
    path = Path(folder)
    manifest = files.read_manifest(path)
    problem = _problem(manifest, path)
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
        if runs and _substance(opened.problem) != _substance(runs[0].problem):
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


def _problem(manifest: Record, path: Path) -> Problem:
    try:
        return Problem(**manifest["problem"])
    except InputError as error:
        raise FolderError(f"{path / files.MANIFEST}: the problem in it is damaged: {error}") from error


def _substance(problem: Problem) -> Record:
    return {key: value for key, value in problem.to_dict().items() if key != "title"}


def _has_function(value: Any) -> bool:
    return any(map(callable, value if isinstance(value, list | tuple) else [value]))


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
