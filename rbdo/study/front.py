"""Mass against the system's β, by a sweep: each target's run starts from the design and the pool of the one above."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rbdo._util.options import number
from rbdo.errors import InputError
from rbdo.genetic.scores import State
from rbdo.problem import Problem
from rbdo.problem.problem import with_collapse
from rbdo.results import Assessment, Front, FrontPoint, Progress, Run
from rbdo.results.base import views
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.second_order import with_second_order
from rbdo.study.driver import RunDriver, interruption, opened
from rbdo.study.errors import FolderError, resume_command
from rbdo.study.interrupts import interruptible
from rbdo.study.loop.budget import Budget
from rbdo.study.loop.workers import Workers
from rbdo.study.options import Options, check_problem
from rbdo.study.storage import files

RESULT = "front.json"
MOST_TARGETS = 100
HIGHEST_BETA = 10.0
LATER_EFFORT = 0.6  # of `auto`'s budget, for a run that starts from its neighbour's design
_ON_PROBABILITY = ("element_pf", "element_beta", "system_pf", "system_beta")


def front(
    problem: Problem,
    betas: Iterable[float],
    *,
    out: files.PathLike | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    collapse: str | None = None,
    **options: Any,
) -> Front:
    """Find the lightest audited design for each target of the system's β. The problem's other limits stay.

    The `options` are those of `optimize`, and go to each target's run. With `out`, the same call again continues the
    work, and may add targets.
    """
    check_problem(problem)
    problem = with_collapse(problem, collapse)
    targets, checked = checked_targets(betas), Options.checked({**options, "seed": seed})
    checked.check_against(with_target(problem, targets[0]))
    folder = None if out is None else Path(out)
    manifest = {"kind": "front", "betas": targets, "options": checked.record(), "problem": problem.to_dict()}
    with ExitStack() as stack, interruptible(lambda: interruption(folder, "front")):
        workers = stack.enter_context(Workers(jobs, scheduler))
        if folder and (folder / files.MANIFEST).exists():
            _check_sequel(manifest, files.read_manifest(folder), problem, folder)
            stack.enter_context(files.locked(folder))
            with files.explained(folder):
                files.write_manifest(folder, manifest)
        elif folder:
            stack.enter_context(files.created(folder, manifest))
        return Sweep(problem, checked, folder, workers, progress).over(targets)


class Sweep:
    """Does whichever of a front's runs are not done. The caller holds the folder's lock."""

    def __init__(
        self, problem: Problem, options: Options, folder: Path | None, workers: Workers, progress: Callable | None
    ) -> None:
        self.problem, self.options, self.folder, self.workers, self.progress = (
            problem,
            options,
            folder,
            workers,
            progress,
        )
        self._pool: State | None = None
        self._runs: list[Run] = []

    def over(self, targets: list[float]) -> Front:
        code_only = code_alone(self.problem)
        self._total, options = len(targets) + (code_only is not None), self.options
        runs: dict[float, Run] = {}
        for target in targets[::-1]:  # from the top, so that each start already meets the next target
            problem = with_target(self.problem, target)
            run = runs[target] = self._run(problem, options, f"beta-{target:.12g}")
            options = self._started_from(run) if run.feasible else options
        self._pool = None
        code_run = code_only and self._run(code_only, options, "code")
        points = tuple(_point(target, self._lightest(target, runs)) for target in targets)
        result = Front(
            problem=self.problem,
            points=points,
            code_design=_point(None, code_run) if code_run else None,
            evaluations=sum(run.evaluations for run in self._runs),
            options=self.options.record(),
            folder=self.folder,
            warnings=_warnings(runs),
        )
        if folder := self.folder:
            files.publish(folder, RESULT, result.to_dict(), partial(views.save_front_files, result, folder))
        return result

    def _run(self, problem: Problem, options: Options, name: str) -> Run:
        driver, snapshot = RunDriver(self.folder and self.folder / "runs" / name, picture=False), None
        with ExitStack() as stack, interruptible(driver.save_interrupted):
            if driver.path:
                driver.folder = stack.enter_context(opened(driver.path, problem, options))
                options = Options.restored(driver.folder.manifest["options"], vars(options.search))
                snapshot = driver.folder.load()
            snapshot = driver.run(problem, options, self.workers, snapshot, pool=self._pool, progress=self._tell)
        self._pool = snapshot.pool
        self._runs.append(driver.result(problem, snapshot))
        return self._runs[-1]

    def _started_from(self, run: Run) -> Options:
        search = self.options.search
        if search.variant == "auto" and not search.horizon:
            evaluations = LATER_EFFORT * Budget.of(run.problem, self.options.steering["system"]).evaluations
            search = replace(search, horizon=math.ceil(evaluations / search.population))
        return replace(self.options, search=search, start=run.design)

    def _lightest(self, target: float, runs: dict[float, Run]) -> Assessment:
        """A target's own result, unless another target's run found a lighter design that passes here too."""
        own = runs[target]
        for other in sorted((run for run in runs.values() if run.feasible), key=lambda run: run.mass_kg):
            if (other.mass_kg < own.mass_kg or not own.feasible) and (other.system.beta or math.inf) >= target:
                genes = own.problem.genes(other.design)
                if (again := Evaluator(own.problem).audit(genes, seed=self.options.search.seed)).feasible:
                    return with_second_order(again)
        return own

    def _tell(self, now: Progress) -> None:
        if self.progress:
            evaluations = now.evaluations + sum(run.evaluations for run in self._runs)
            self.progress(replace(now, done=len(self._runs), total=self._total, evaluations=evaluations))


def checked_targets(betas: Any) -> list[float]:
    """The distinct targets, in rising order."""
    if isinstance(betas, str):
        try:
            betas = [float(word) for word in betas.replace(",", " ").split()]
        except ValueError:
            raise InputError(f"betas: expected numbers with commas between, as in 3.5,4,4.5, not {betas!r}") from None
    given = zip(betas if isinstance(betas, Iterable) else [betas], range(MOST_TARGETS + 1), strict=False)
    targets = [round(number("betas", beta, 0.0, HIGHEST_BETA), 9) for beta, _ in given]
    if not 0 < len(targets) <= MOST_TARGETS:
        raise InputError(f"betas: give from 1 to {MOST_TARGETS} targets, as in 3.5,4,4.5")
    return sorted(set(targets))


def with_target(problem: Problem, beta: float) -> Problem:
    tables = problem.to_dict()
    limits = {key: value for key, value in tables.get("limits", {}).items() if key != "system_pf"}
    return Problem(**tables | {"limits": limits | {"system_beta": beta}})


def code_alone(problem: Problem) -> Problem | None:
    """The problem without its limits on members' and the system's Pf, if a design code is among those left."""
    tables = problem.to_dict()
    limits = {key: value for key, value in tables.get("limits", {}).items() if key not in _ON_PROBABILITY}
    if "basis" in tables:  # a consequence class would bring those limits back
        tables["basis"] = tables["basis"] | {"class": "none"}
    return Problem(**tables | {"limits": limits}) if limits.get("code", "none") != "none" else None


def finished_front(path: Path, problem: Problem) -> Front | None:
    """The result that a folder last came to, if it is there and sound."""
    try:
        return Front.from_dict(problem, files.read_json(path / RESULT), folder=path)
    except (KeyError, TypeError, ValueError, AttributeError):
        return None


def _check_sequel(manifest: dict[str, Any], stored: dict[str, Any], problem: Problem, folder: Path) -> None:
    same = stored["kind"] == "front" and stored["options"] == manifest["options"]
    if not (same and set(stored["betas"]) <= set(manifest["betas"]) and Problem(**stored["problem"]) == problem):
        raise FolderError(
            f"{folder}: already holds other work, which is never overwritten. "
            f"Choose another folder, or continue it with: {resume_command(folder)}"
        )


def _point(target: float | None, found: Assessment) -> FrontPoint:
    if not found.feasible:
        return FrontPoint(target, feasible=False)
    system = found.system
    second_order = system.advanced.beta if system.advanced else None, bool(found.misses_in_second_order)
    return FrontPoint(target, True, system.beta, found.mass_kg, found.design, system.pf, system.pf_error, *second_order)


def _warnings(runs: dict[float, Run]) -> tuple[str, ...]:
    """Each run's warnings, once, with the targets at which they arise."""
    targets: dict[str, list[str]] = {}
    for target, run in sorted(runs.items()):
        for text in run.warnings if run.feasible else [f"No design passed. In the closest: {run.failures()[0]}"]:
            targets.setdefault(text, []).append(f"{target:g}")
    return tuple(text if len(at) == len(runs) else f"At β = {', '.join(at)}: {text}" for text, at in targets.items())
