"""The commands that search: optimize, resume, compare, overlay and front."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import rbdo
from rbdo._util.text import printable
from rbdo.cli import console
from rbdo.cli.files import read_sections, refuse_to_overwrite
from rbdo.cli.options import (
    Encoding,
    Folder,
    Jobs,
    Json,
    ProblemFile,
    Report,
    Scheduler,
    Seed,
    Target,
    given,
    option,
    with_search_options,
)
from rbdo.cli.progress import progress
from rbdo.genetic.names import VARIANTS

_MOST_FAILURES = 8
_RUNS = Path("runs", "out")

Start = Annotated[Path | None, option("Begin with this design: a file, or a run's folder.", metavar="FILE_OR_RUN")]
Prove = Annotated[bool, typer.Option("--prove", help="Then examine every lighter design, within a budget.")]
ProveDesigns = Annotated[int | None, option("The same, with a budget of so many designs.", metavar="N")]


@with_search_options
def optimize(
    problem: ProblemFile,
    out: Annotated[Path | None, option("A new or empty folder for the run (one in runs/out).", metavar="DIR")] = None,
    variant: Annotated[str | None, option("The search: {choices}. The default is auto.", choices=VARIANTS)] = None,
    seed: Seed = None,
    report: Report = None,
    start: Start = None,
    prove: Prove = False,
    prove_designs: ProveDesigns = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    as_json: Json = False,
    **search: Any,
) -> None:
    """Find the lightest design that passes the audit.

    Ctrl-C saves the run, and `rbdo resume` continues it.

    Examples:
      rbdo optimize frame.toml --out my-run --report report.html
      rbdo optimize frame.toml --variant msm --islands 4 --generations 200
    """
    refuse_to_overwrite(report, problem, start)
    loaded = rbdo.load(problem, encoding=encoding)
    console.warn(loaded.warnings)
    options = given(variant=variant, seed=seed, start=_start(start, loaded, encoding), **search)
    options["prove"] = _proof(prove, prove_designs)
    with _run_folder(out, problem.stem) as folder, progress("preparing") as update:
        run = rbdo.optimize(loaded, out=folder, jobs=jobs, scheduler=scheduler, progress=update, **options)
    _finish(run, folder, as_json, said=loaded.warnings, report=report)


def resume(
    folder: Folder,
    generations: Annotated[int | None, option("The new total, to extend a run.", metavar="N")] = None,
    prove: Prove = False,
    prove_designs: ProveDesigns = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Continue a run, a comparison or a front that was cut, or extend a finished run or comparison.

    Examples:
      rbdo resume my-run
      rbdo resume my-run --generations 500
    """
    with progress("preparing") as update:
        asked = _proof(prove, prove_designs)
        result = rbdo.resume(
            folder, generations=generations, prove=asked, jobs=jobs, scheduler=scheduler, progress=update
        )
    _finish(result, folder, as_json)


@with_search_options
def compare(
    problem: ProblemFile,
    out: Annotated[Path | None, option("The folder for all runs (one in runs/out).", metavar="DIR")] = None,
    variants: Annotated[
        str | None, option("With commas between ({choices}).", metavar="NAMES", choices=VARIANTS)
    ] = None,
    seeds: Annotated[int | None, option("Runs of each variant (10).", metavar="N")] = None,
    target: Target = None,
    start: Start = None,
    prove: Prove = False,
    prove_designs: ProveDesigns = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    as_json: Json = False,
    **search: Any,
) -> None:
    """Run several variants over several seeds, at equal numbers of evaluations.

    Each run gets population × generations of them.

    Example:
      rbdo compare frame.toml --out study --variants sga,msm,scga --seeds 10
    """
    loaded = rbdo.load(problem, encoding=encoding)
    console.warn(loaded.warnings)
    listed = None if variants is None else variants.replace(",", " ").split()
    options = given(variants=listed, seeds=seeds, target=target, start=_start(start, loaded, encoding), **search)
    options["prove"] = _proof(prove, prove_designs)
    with _run_folder(out, f"{problem.stem}-comparison") as folder, progress("preparing") as update:
        comparison = rbdo.compare(loaded, out=folder, jobs=jobs, scheduler=scheduler, progress=update, **options)
    _finish(comparison, folder, as_json, said=loaded.warnings)


def overlay(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Finished runs or comparisons of one problem.")
    ],
    out: Annotated[Path | None, option("A folder for the plots and tables.", metavar="DIR")] = None,
    target: Target = None,
    label: Annotated[
        list[str] | None, option("A label for each DIR in turn; or OLD=NEW, to rename a variant.", metavar="TEXT")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compare runs that already exist.

    Examples:
      rbdo overlay run-1 run-2 study --out overlay
      rbdo overlay run-1 run-2 --label Before --label After
    """
    renames = [text.rpartition("=") for text in label or ()]
    is_renaming = renames and all(old.split(" (")[0] in VARIANTS for old, _, _ in renames)
    labels = {old: new for old, _, new in renames} if is_renaming else label
    _finish(rbdo.overlay(folders, target=target, out=out, labels=labels), out, as_json)


@with_search_options
def front(
    problem: ProblemFile,
    betas: Annotated[str, option("The targets of the system's β, with commas between.", metavar="X,X,...")],
    out: Annotated[Path | None, option("The folder for all runs (one in runs/out).", metavar="DIR")] = None,
    variant: Annotated[str | None, option("The search: {choices}. The default is auto.", choices=VARIANTS)] = None,
    seed: Seed = None,
    start: Start = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    as_json: Json = False,
    **search: Any,
) -> None:
    """Show what safety costs: the lightest audited design for each target of the system's β.

    The file's other limits stay as they are.

    Example:
      rbdo front frame.toml --betas 3.5,4,4.5 --out my-front
    """
    loaded = rbdo.load(problem, encoding=encoding)
    console.warn(loaded.warnings)
    options = given(betas=betas, variant=variant, seed=seed, start=_start(start, loaded, encoding), **search)
    with _run_folder(out, f"{problem.stem}-front") as folder, progress("preparing") as update:
        result = rbdo.front(loaded, out=folder, jobs=jobs, scheduler=scheduler, progress=update, **options)
    _finish(result, folder, as_json, said=loaded.warnings)


def _start(path: Path | None, problem: "rbdo.Problem", encoding: str | None) -> dict[str, str] | None:
    return None if path is None else read_sections(path, problem, encoding)


def _proof(prove: bool, designs: int | None) -> bool | int:
    return prove if designs is None else designs


@contextmanager
def _run_folder(out: Path | None, name: str) -> Iterator[Path]:
    """The user's folder, or a new one. Making it claims it, so two commands at once never share one."""
    if out is not None:
        yield out
        return
    _RUNS.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = _RUNS / (name if number == 1 else f"{name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    console.say(f"The run's folder is {folder}")
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()  # only succeeds if the run was refused before it wrote anything


def _finish(
    result: "rbdo.Run | rbdo.Comparison | rbdo.Front",
    folder: Path | None,
    as_json: bool,
    said: Sequence[str] = (),
    report: Path | None = None,
) -> None:
    console.show_result(result, as_json, said=said)
    if folder is not None:
        quoted = f'"{folder}"' if " " in str(folder) else folder
        console.say(f"Saved in {folder}." + ("" if report else f" For a report: rbdo report {quoted}"))
    if report is not None:
        with progress("drawing"):
            result.report(report)
        console.say(f"Wrote the report {report}")
    if isinstance(result, rbdo.Front) and not any(point.feasible for point in result.points):
        raise typer.Exit(console.INFEASIBLE)
    if isinstance(result, rbdo.Run) and not result.feasible:
        console.say("No feasible design was found. In the closest one:")
        failures = result.failures()
        for failure in failures[:_MOST_FAILURES]:
            console.say(f"  {printable(failure)}")
        if len(failures) > _MOST_FAILURES:
            console.say(f"  {len(failures) - _MOST_FAILURES} more limits fail; the JSON's checks have them all.")
        raise typer.Exit(console.INFEASIBLE)
