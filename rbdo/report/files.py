"""Tables for spreadsheets, in which no name can run as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rbdo._util.files import write_whole
from rbdo._util.text import printable
from rbdo.errors import InputError

_MOST_SHEET_ROWS = 2**20


# A spreadsheet runs a cell that starts with one of these; some take the full-width forms too.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(rows: Iterable[Mapping[str, object]], path: str | Path) -> Path:
    """Write rows as UTF-8 with a byte-order mark, by which Excel knows the encoding."""
    rows = list(rows)
    columns = _columns(rows)
    text = io.StringIO()
    writer = csv.writer(text)
    if columns:
        writer.writerow(_inert(column) for column in columns)
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    return write_whole(text.getvalue().encode("utf-8-sig", "backslashreplace"), path)


def write_workbook(sheets: Mapping[str, Sequence[Mapping[str, object]]], path: str | Path) -> Path:
    """Write an xlsx file with a sheet for each list of rows that is not empty. Every string stays text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def as_cell(value: Any) -> Any:
        if isinstance(value, str):
            value = WriteOnlyCell(sheet, printable(value))
            value.data_type = "s"  # or a leading "=" would make a formula
        return value

    for name, rows in sheets.items():
        if len(rows) >= _MOST_SHEET_ROWS:
            raise InputError(
                f"{path}: the table of {name} has {len(rows):,} rows, too many for a sheet. Write it as CSV."
            )
    book, content = Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        if rows:
            sheet, columns = book.create_sheet(name), _columns(rows)
            sheet.freeze_panes = "A2"
            sheet.append(list(map(as_cell, columns)))
            for row in rows:
                sheet.append([as_cell(row.get(column)) for column in columns])
    book.save(content)
    return write_whole(content.getvalue(), path)


def _columns(rows: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell
