"""Continuing or extending the work in a folder."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from rbdo._util.options import number, whole
from rbdo._util.suggestions import suggestion
from rbdo.errors import InputError
from rbdo.genetic.settings import MOST_GENERATIONS, PLUGGABLE
from rbdo.results import Progress
from rbdo.study.compare.plan import ComparisonPlan
from rbdo.study.compare.run import run_plan
from rbdo.study.driver import CHECKPOINT_SECONDS, RunDriver, interruption, is_finished
from rbdo.study.errors import FolderError
from rbdo.study.front import Sweep, checked_targets
from rbdo.study.interrupts import interruptible
from rbdo.study.loop.workers import Workers
from rbdo.study.options import Options, checked_proof
from rbdo.study.reading import stored_problem
from rbdo.study.storage import files
from rbdo.study.storage.folder import RunFolder


def resume(
    folder: files.PathLike,
    *,
    generations: int | None = None,
    prove: bool | int = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    **functions: Any,
) -> Any:
    """Continue a run, a comparison or a front that was cut, and return it. A run or a comparison can also be
    extended to `generations` in all, or given a proof.

    The folder holds all that is needed, but no code: pass operators of your own again, as in `crossover=my_crossover`.
    """
    for option in functions:
        if option not in PLUGGABLE or not _has_function(functions[option]):
            hint = suggestion(option, ("generations", "prove", "jobs", "scheduler", "progress"))
            raise InputError(f"{option}: a run keeps its options, and resume takes only your own functions; {hint}")
    if generations is not None:
        generations = whole("generations", generations, 1, MOST_GENERATIONS)
    path = Path(folder)
    kind = files.read_manifest(path)["kind"]
    if kind == "overlay":
        raise FolderError(f"{path}: an overlay has no runs of its own; resume the folders that it was made from")
    prove = checked_proof(prove)
    if kind == "front" and (generations or prove):
        raise InputError(f"{'generations' if generations else 'prove'}: a front can be continued, but not extended")
    driver = RunDriver(path, number("checkpoint_seconds", checkpoint_seconds, 0.0))
    with (
        ExitStack() as stack,
        interruptible(driver.save_interrupted if kind == "run" else lambda: interruption(path, kind)),
    ):
        workers = stack.enter_context(Workers(jobs, scheduler))
        stack.enter_context(files.locked(path))
        manifest = files.read_manifest(path)
        problem = stored_problem(manifest, path)
        if kind == "front":
            sweep = Sweep(problem, Options.restored(manifest["options"], functions), path, workers, progress)
            return sweep.over(checked_targets(manifest.get("betas")))
        if kind == "comparison":
            plan = ComparisonPlan.restored(manifest, functions)
            plan = plan.with_total(generations, manifest, path) if generations else plan
            return run_plan(problem, replace(plan, prove=prove or plan.prove), path, workers, progress)

        driver.folder = RunFolder(path, problem)
        snapshot = driver.folder.load()
        done, finished = snapshot.generation if snapshot else 0, is_finished(snapshot, manifest["options"])
        if snapshot and finished and generations in (None, done) and not prove:
            driver.folder.publish(snapshot, picture=True)
            return driver.result(problem, snapshot)
        options = Options.restored(manifest["options"], functions)
        options = replace(options, prove=prove or options.prove)
        if generations is not None:
            if generations < done:
                raise InputError(
                    f"generations: {path} has already run {done}; give the new total, not the number to add"
                )
            # The stop that ended a run would end its extension at once.
            stopped = snapshot and snapshot.outcome and snapshot.outcome.stop in ("target", "stall", "spread")
            options = options.with_total(generations, without_stops=bool(stopped))
            driver.folder.set_options(options)
        return driver.result(problem, driver.run(problem, options, workers, snapshot=snapshot, progress=progress))


def _has_function(value: Any) -> bool:
    return any(map(callable, value if isinstance(value, list | tuple) else [value]))
