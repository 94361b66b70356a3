"""The command that gives forces, reactions and displacements: analyze."""

from pathlib import Path
from typing import Annotated

import typer

import rbdo
from rbdo.cli import console
from rbdo.cli.files import read_sections, refuse_to_overwrite
from rbdo.cli.options import Author, Checker, Date, Design, Encoding, Json, Project, Report, option
from rbdo.cli.progress import progress
from rbdo.errors import InputError

_FILES = "Files to write"
_TABLES = ("forces", "reactions", "displacements", "loads")


def analyze(
    problem: Annotated[
        Path, typer.Argument(metavar="PROBLEM", help="The problem file, or a run's folder.", show_default=False)
    ],
    design: Design = None,
    case: Annotated[
        str | None, option("Only this load or combination, 'envelope' or 'design point', in full.", metavar="NAME")
    ] = None,
    encoding: Encoding = None,
    as_json: Json = False,
    report: Report = None,
    xlsx: Annotated[Path | None, option("A workbook of all tables.", _FILES, metavar="FILE")] = None,
    csv: Annotated[Path | None, option("One table, as CSV.", _FILES, metavar="FILE")] = None,
    table: Annotated[str, option("That table: {choices}. The default is forces.", _FILES, choices=_TABLES)] = "forces",
    draw: Annotated[Path | None, option("The diagrams: .png, .svg or .pdf.", _FILES, metavar="FILE")] = None,
    project: Project = "",
    author: Author = "",
    checker: Checker = "",
    date: Date = "",
) -> None:
    """Give one design's reactions, displacements and member forces.

    Each load acts at its mean. The code's combinations, their envelope and the weakest member's design point follow.

    Examples:
      rbdo analyze my-run --xlsx forces.xlsx
      rbdo analyze frame.toml --design design.json --case wind --draw wind.png
    """
    outputs = list(filter(None, (report, xlsx, csv, draw)))
    for output in outputs:
        refuse_to_overwrite(output, problem, design)
    if len({output.resolve() for output in outputs}) < len(outputs):
        raise InputError("Two of the files to write have the same name.")
    if table != "forces" and csv is None:
        raise InputError("--table picks the table that --csv writes, so give --csv FILE too.")
    loaded = rbdo.open_run(problem).problem if problem.is_dir() else rbdo.load(problem, encoding=encoding)
    source = problem if design is None and problem.is_dir() else design
    with progress("analysing"):
        analysis = rbdo.analyze(loaded, read_sections(source, loaded, encoding) if source else None)
        analysis = analysis if case is None else analysis.only(case)
        written = [
            csv and analysis.to_csv(csv, table),
            xlsx and analysis.to_xlsx(xlsx),
            report and analysis.report(report, project=project, author=author, checker=checker, date=date),
        ]
        if draw is not None:
            from rbdo.report.figures.canvas import save_figure

            written.append(save_figure(analysis.plot(), draw))
    console.show_result(analysis, as_json)
    for path in filter(None, written):
        console.say(f"Wrote {path}")
