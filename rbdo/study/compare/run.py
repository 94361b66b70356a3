"""Running variants × seeds. Each worker gets whole runs."""

import math
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from rbdo.genetic.names import VARIANTS
from rbdo.genetic.scores import State
from rbdo.genetic.settings import GENERATIONS, Settings
from rbdo.problem import Problem
from rbdo.problem.problem import with_collapse
from rbdo.results import Comparison, Progress, Proof, Run
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.warm_up import warm_up
from rbdo.study.compare.comparison import publish, summarized
from rbdo.study.compare.plan import ComparisonPlan, run_path
from rbdo.study.driver import RunDriver, interruption, opened
from rbdo.study.interrupts import interruptible
from rbdo.study.loop.budget import PROCESS_START, Budget
from rbdo.study.loop.proof import Prover
from rbdo.study.loop.snapshot import Snapshot
from rbdo.study.loop.workers import Workers
from rbdo.study.options import Options, check_problem, checked_proof
from rbdo.study.storage import files
from rbdo.study.storage.folder import RunFolder, finished_run

Key = tuple[str, int]  # label and seed


def compare(
    problem: Problem,
    *,
    variants: Sequence[str] | Mapping[str, Mapping[str, Any]] = VARIANTS,
    seeds: int | Iterable[int] = 10,
    population: int | None = None,
    generations: int | None = None,
    target: float | None = None,
    out: files.PathLike | None = None,
    prove: bool | int = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    collapse: str | None = None,
    **options: Any,
) -> Comparison:
    """Run each variant with each seed, for `population` × `generations` evaluations (200 × 100 by default).

    `variants` are names, or a mapping from labels to options: {"ring": {"variant": "msm", "topology": "ring"}}.
    Other `options` are those of `optimize`, and go to each variant that has them. `seeds` is a count or a list.
    A run succeeds if it reaches `target` kg; by default that is 0.5% above the lightest design of all, or with
    `prove` the proved lightest, if every lighter design can be examined.
    With `out`, the same call again continues the work, and may add variants, seeds or generations.
    `collapse`, "plastic" or "advanced", stands in for the problem's `model.collapse`.
    """
    sizes = {
        "population": Settings.population if population is None else population,
        "generations": GENERATIONS if generations is None else generations,
    }
    plan = ComparisonPlan.checked(VARIANTS if variants is None else variants, seeds, target, {**options, **sizes})
    check_problem(problem)
    problem = with_collapse(problem, collapse)
    plan = replace(plan, prove=checked_proof(prove))
    for checked in plan.variants.values():
        checked.check_against(problem)
    folder = None if out is None else Path(out)
    with ExitStack() as stack, interruptible(lambda: interruption(folder, "comparison")):
        workers = stack.enter_context(Workers(jobs, scheduler))
        if folder and (folder / files.MANIFEST).exists():
            plan.continuing(files.read_manifest(folder), problem, folder)  # refuse before touching the folder
            stack.enter_context(files.locked(folder))
            plan = plan.continuing(files.read_manifest(folder), problem, folder)
        elif folder:
            stack.enter_context(files.created(folder, plan.manifest(problem)))
        return run_plan(problem, plan, folder, workers, progress)


def run_plan(
    problem: Problem,
    plan: ComparisonPlan,
    folder: Path | None,
    workers: Workers,
    progress: Callable[[Progress], None] | None,
) -> Comparison:
    """Do whichever of a plan's runs are not done. The caller holds the folder's lock."""
    if folder:
        with files.explained(folder):
            files.write_manifest(folder, plan.manifest(problem))
    keys = [(label, seed) for seed in plan.seeds for label in plan.variants]
    paths = {key: folder and run_path(folder, plan.variants, *key) for key in keys}
    found = {key: path and finished_run(path, problem) for key, path in paths.items()}
    runs = {key: run for key, run in found.items() if run and run.options == plan.options(*key).record()}

    def tell(stage: str) -> None:
        if progress:
            best = min((run.mass_kg for run in runs.values() if run.feasible), default=None)
            progress(Progress(stage, len(runs), len(keys), sum(run.evaluations for run in runs.values()), best))

    tell("preparing")
    waiting = {key: plan.options(*key) for key in keys if key not in runs}
    if waiting:
        if not workers.chosen and not _repays_processes(problem, waiting.values()):
            workers.count = 1
        workers.start()
        pools = _pools(problem, plan, workers)
        tell("comparing")
        with closing(_completed(problem, waiting, paths, pools, workers)) as finished:
            for key, run in finished:
                runs[key] = run
                tell("comparing")
    by_label = {label: [runs[label, seed] for seed in plan.seeds] for label in plan.variants}
    comparison = summarized(problem, by_label, plan.target, folder)
    if plan.prove:
        proof = _proof(problem, comparison.best, plan.prove, workers, progress)
        comparison = summarized(problem, by_label, plan.target, folder, proof=proof)
    if folder:
        publish(comparison, folder)
    return comparison


def _proof(problem: Problem, best: Run | None, prove: bool | int, workers: Workers, progress: Callable | None) -> Proof:
    """The proof from the lightest design of all runs. Its lower bound is lighter still if all runs missed that."""
    evaluator = Evaluator(problem, threads=workers.local_cores)
    if best:
        evaluator.refine(problem.genes(best.design))

    def tell(done: int, total: int) -> None:
        if progress:
            progress(Progress("proving", done, total, done, best.mass_kg if best else None))

    audit = partial(evaluator.audit, seed=best.seed if best else 0)
    return Prover.within(prove, evaluator, audit, tell).prove(best.mass_kg if best else math.inf)


def _pools(problem: Problem, plan: ComparisonPlan, workers: Workers) -> dict[str, State]:
    """Each variant's first pool of mechanisms, filled once for all that steer alike."""
    if workers.count > 1 and not workers.remote:
        warm_up(plane=problem.frame.plane)  # or each worker would compile the same kernels
    filled = cache(lambda **steering: Evaluator(problem, **steering, threads=workers.local_cores).state())
    return {label: filled(**options.steering) for label, options in plan.variants.items()}


def _repays_processes(problem: Problem, runs: Collection[Options]) -> bool:
    """A user's own functions stay in this process unless `jobs` is given, since they may count on its state."""
    budgets = [(Budget.of(problem, run.steering["system"]), run.search) for run in runs]
    seconds = sum(b.seconds_a_design * (b.audit_gap + s.population * (s.generations or 0)) for b, s in budgets)
    return len(runs) > 1 and seconds > PROCESS_START and not any(run.search.has_own_functions for run in runs)


def _completed(
    problem: Problem,
    waiting: dict[Key, Options],
    paths: dict[Key, Path | None],
    pools: dict[str, State],
    workers: Workers,
) -> Generator[tuple[Key, Run], None, None]:
    """Local workers keep their runs' folders themselves. A cluster may not see them, so its runs are saved here."""

    def tasks() -> Iterator[tuple]:
        for key, options in waiting.items():
            path, snapshot = paths[key], None
            if workers.remote and path and (path / files.MANIFEST).exists():
                snapshot = _loaded(RunFolder(path, problem), options)
            theirs = path.absolute() if path and not workers.remote else None
            yield key, problem, options, pools[key[0]], theirs, snapshot, workers.remote

    for key, snapshot in workers.map(_one_run, tasks(), ordered=False):
        path = paths[key]
        if workers.remote and path:
            with opened(path, problem, waiting[key]) as folder:
                folder.set_options(waiting[key])
                folder.save(snapshot)
                folder.publish(snapshot, picture=False)
        yield key, RunDriver(path).result(problem, snapshot)


def _one_run(
    key: Key, problem: Problem, options: Options, pool: State, path: Path | None, snapshot: Snapshot | None, whole: bool
) -> tuple[Key, Snapshot]:
    driver = RunDriver(path, picture=False)
    with ExitStack() as stack:
        if path:
            driver.folder = stack.enter_context(opened(path, problem, options))
            snapshot = _loaded(driver.folder, options)
        try:
            snapshot = driver.run(problem, options, Workers(1), snapshot=snapshot, pool=pool)
        except KeyboardInterrupt:
            driver.save_interrupted()
            raise
    return key, snapshot if whole else replace(snapshot, search={}, pool={})


def _loaded(folder: RunFolder, options: Options) -> Snapshot | None:
    snapshot = folder.load()
    if snapshot and snapshot.is_past(options.search.generations):
        folder.set_aside(snapshot.generation)
    return snapshot
