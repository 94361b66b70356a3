"""The commands that print what ships with the package: sections, example and schema."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from rbdo import examples
from rbdo._util.tables import Table
from rbdo.cli import console
from rbdo.cli.options import Encoding, Json, option


def _complete_example(incomplete: str) -> list[str]:
    return [name for name in examples.example_files() if name.startswith(incomplete)]


def sections(
    name: Annotated[
        str | None,
        typer.Argument(metavar="FAMILY_OR_FILE", help="A family, such as HEB, IPE or SHS, or a catalogue."),
    ] = None,
    sheet: Annotated[str | None, option("The workbook's sheet, if several hold sections.", metavar="NAME")] = None,
    decimal: Annotated[str | None, option("The decimal mark, if the file leaves it open.", metavar="MARK")] = None,
    length: Annotated[str | None, option("The unit of columns that name none (m).", metavar="UNIT")] = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """List the built-in sections, or show what is read from a catalogue in CSV or xlsx.

    Examples:
      rbdo sections IPB
      rbdo sections stock.xlsx
    """
    from rbdo.frame.sections import FAMILIES, family, family_name
    from rbdo.problem.readers.catalogue import inspect_catalogue
    from rbdo.report.tables.problem import columns_table, section_rows, sections_table
    from rbdo.report.terminal import stack

    readings, warnings = [], list[str]()
    if name is not None and family_name(name) is None and (Path(name).suffix or os.path.isfile(name)):  # noqa: PTH113
        catalogue, warnings = inspect_catalogue(name, length, sheet=sheet, decimal=decimal, encoding=encoding)
        families = {Path(name).name: catalogue.sections}
        readings = [columns_table(catalogue.columns)]
    else:
        families = {family_name(one) or one: family(one) for one in (FAMILIES if name is None else [name])}
    if as_json:
        console.show_json({title: section_rows(listed) for title, listed in families.items()})
    else:
        console.show(stack(*(sections_table(title, listed) for title, listed in families.items()), *readings))
    console.warn(warnings)


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The example to print.", autocompletion=_complete_example)
    ] = None,
) -> None:
    """List the example problems, or print one.

    Example:
      rbdo example frame-15 > frame.toml
    """
    if name is not None:
        typer.echo(examples.example(name).read_bytes(), nl=False)  # as bytes, so it is UTF-8 whatever the console is
        return

    rows = []
    for stem, path in examples.example_files().items():
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        rows.append((stem, tables.get("title", ""), "optimize" if tables.get("limits") else "assess"))
    note = "To start from one: rbdo example NAME > frame.toml"
    console.show(Table("Examples", ("Name", "Title", "For"), "lll", rows, note=note))


def schema() -> None:
    """Print the JSON Schema of a problem file, for an editor to complete and check it.

    Example:
      rbdo schema > problem.schema.json
    """
    from rbdo.problem import json_schema

    console.show_json(json_schema())
