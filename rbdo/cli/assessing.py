"""The commands that judge what is given: check, assess and report."""

from pathlib import Path
from typing import Annotated

import rbdo
from rbdo._util.text import printable
from rbdo.cli import console
from rbdo.cli.options import (
    SYSTEM_PANEL,
    SYSTEMS,
    Collapse,
    Encoding,
    Folder,
    Gamma,
    Json,
    ProblemFile,
    Rho0,
    Seed,
    given,
    option,
)
from rbdo.cli.progress import progress
from rbdo.errors import InputError

_PAGES = (".html", ".htm")


def check(
    problem: ProblemFile,
    draw: Annotated[
        Path | None, option("Draw the model: .png, .svg or .pdf, or .html with the loads too.", metavar="FILE")
    ] = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Validate a problem file, list all its faults, and sum each load.

    Examples:
      rbdo check frame.toml
      rbdo check frame.toml --draw model.html
    """
    from rbdo.report.tables.problem import problem_record
    from rbdo.report.terminal import view

    _refuse_to_overwrite(draw, problem)
    loaded = rbdo.load(problem, encoding=encoding)
    if draw is not None:
        from rbdo.report.figures.canvas import save_figure
        from rbdo.report.html.pages import write_model_page

        is_page = draw.suffix.lower() in _PAGES
        written = write_model_page(loaded, draw) if is_page else save_figure(rbdo.plot_problem(loaded), draw)
        console.say(f"Drew the model in {written}")
    if as_json:
        console.show_json(problem_record(loaded))
    else:
        console.show(view(loaded))
    console.warn(loaded.warnings)


def assess(
    problem: ProblemFile,
    design: Annotated[
        Path | None,
        option("Each group's section: a JSON or TOML file, or a run's folder.", metavar="FILE_OR_RUN"),
    ] = None,
    seed: Seed = None,
    load_factor: Annotated[
        str | None, option("Find the factor on this load, or on 'all', that just meets the limits.", metavar="LOAD")
    ] = None,
    report: Annotated[Path | None, option("Write the HTML report here.", metavar="FILE")] = None,
    encoding: Encoding = None,
    as_json: Json = False,
    collapse: Collapse = None,
    system: Annotated[str | None, option("The method: {choices}.", SYSTEM_PANEL, choices=SYSTEMS)] = None,
    cov: Annotated[float | None, option("The relative standard error to reach.", SYSTEM_PANEL, metavar="X")] = None,
    gamma: Gamma = None,
    max_nodes: Annotated[int | None, option("The paths' budget of nodes.", SYSTEM_PANEL, metavar="N")] = None,
    max_seconds: Annotated[float | None, option("The paths' budget of time.", SYSTEM_PANEL, metavar="X")] = None,
    rho0: Rho0 = None,
) -> None:
    """Give one design's mass, member indices and probability of collapse.

    No design is needed where every group is fixed.

    Examples:
      rbdo assess portal.toml --system paths
      rbdo assess frame.toml --design design.json --report report.html
      rbdo assess frame.toml --design my-run --load-factor wind
    """
    _refuse_to_overwrite(report, problem, design)
    loaded = rbdo.load(problem, encoding=encoding)
    sections = None if design is None else _read_design(design, loaded, encoding)
    options = given(
        system=system, seed=seed, cov=cov, gamma=gamma, max_nodes=max_nodes, max_seconds=max_seconds, rho0=rho0
    )
    if load_factor is not None:
        is_a_load = any(pattern.name == load_factor for pattern in loaded.frame.patterns)
        options["load_factor"] = True if load_factor.lower() == "all" and not is_a_load else load_factor
    with progress("assessing"):
        result = rbdo.assess(loaded, sections, collapse=collapse, **options)
    console.show_result(result, as_json)
    if report is not None:
        with progress("drawing"):
            result.report(report)
        console.say(f"Wrote the report {report}")


def report(folder: Folder) -> None:
    """Write DIR/report.html, one page that works offline and prints.

    Example:
      rbdo report my-run
    """
    with progress("drawing"):
        written = rbdo.open_run(folder).report(folder / "report.html")
    print(printable(written))


def _read_design(path: Path, problem: "rbdo.Problem", encoding: str | None) -> dict[str, str]:
    from rbdo.problem import read_design

    if not path.is_dir():
        return read_design(path, problem, encoding=encoding)
    result = rbdo.open_run(path)
    run = result if isinstance(result, rbdo.Run) else result.best
    if run is None:
        raise InputError(f"{path}: no run of this comparison found a feasible design.")
    return dict(run.design)


def _refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Checked before the work starts, so that a slip costs neither a file nor a wait."""
    if output is None or not output.exists():
        return
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as {output / 'report.html'}.")
    if any(path is not None and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is an input of this command, and would be overwritten. Name another file.")
