"""The commands that exchange models with analysis programs: import and export."""

from pathlib import Path
from typing import Annotated

import typer

import rbdo
from rbdo.cli import console
from rbdo.cli.options import option


def import_(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The SAF workbook (xlsx).", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Print the file even if it is no valid problem.")] = False,
) -> None:
    """Print a problem file for the steel frame in a SAF workbook, and list all that is left out.

    Example:
      rbdo import model.xlsx > frame.toml
    """
    typer.echo(rbdo.import_saf(model, force=force).encode(), nl=False)  # as bytes, so it is UTF-8 on any console


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run.", show_default=False)],
    into: Annotated[Path, option("The SAF workbook that the frame came from.", metavar="MODEL")],
    out: Annotated[Path, option("The copy to write.", metavar="FILE")],
) -> None:
    """Write a run's sections into a copy of its SAF workbook, and change nothing else.

    Example:
      rbdo export my-run --into model.xlsx --out new.xlsx
    """
    console.say(f"Wrote {rbdo.export_saf(run, into, out)}")
