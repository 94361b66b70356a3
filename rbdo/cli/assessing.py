"""The commands that judge what is given: check, assess and report."""

from pathlib import Path
from typing import Annotated

import rbdo
from rbdo._util.text import printable
from rbdo.cli import console
from rbdo.cli.files import read_sections, refuse_to_overwrite
from rbdo.cli.options import (
    SYSTEM_PANEL,
    Author,
    Checker,
    Collapse,
    Date,
    Design,
    Encoding,
    Folder,
    Gamma,
    Json,
    ProblemFile,
    Project,
    Report,
    Rho0,
    Seed,
    given,
    option,
)
from rbdo.cli.progress import progress
from rbdo.safety.options import SYSTEMS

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

    refuse_to_overwrite(draw, problem)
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
    design: Design = None,
    seed: Seed = None,
    load_factor: Annotated[
        str | None, option("Find the factor on this load, or on 'all', that just meets the limits.", metavar="LOAD")
    ] = None,
    report: Report = None,
    encoding: Encoding = None,
    as_json: Json = False,
    collapse: Collapse = None,
    system: Annotated[str | None, option("The method: {choices}.", SYSTEM_PANEL, choices=SYSTEMS)] = None,
    cov: Annotated[float | None, option("The relative standard error to reach.", SYSTEM_PANEL, metavar="X")] = None,
    gamma: Gamma = None,
    max_nodes: Annotated[int | None, option("The paths' budget of nodes.", SYSTEM_PANEL, metavar="N")] = None,
    max_seconds: Annotated[float | None, option("The paths' budget of time.", SYSTEM_PANEL, metavar="X")] = None,
    rho0: Rho0 = None,
    project: Project = "",
    author: Author = "",
    checker: Checker = "",
    date: Date = "",
) -> None:
    """Give one design's mass, member indices and probability of collapse.

    No design is needed where every group is fixed.

    Examples:
      rbdo assess portal.toml --system paths
      rbdo assess frame.toml --design design.json --report report.html
      rbdo assess frame.toml --design my-run --load-factor wind
    """
    refuse_to_overwrite(report, problem, design)
    loaded = rbdo.load(problem, encoding=encoding)
    sections = None if design is None else read_sections(design, loaded, encoding)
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
            result.report(report, project=project, author=author, checker=checker, date=date)
        console.say(f"Wrote the report {report}")


def report(
    folder: Folder,
    project: Project = "",
    author: Author = "",
    checker: Checker = "",
    date: Date = "",
) -> None:
    """Write DIR/report.html, one page that works offline and prints.

    Example:
      rbdo report my-run
    """
    with progress("drawing"):
        written = rbdo.open_run(folder).report(
            folder / "report.html", project=project, author=author, checker=checker, date=date
        )
    print(printable(written))
