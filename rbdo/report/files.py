"""Tables for spreadsheets, in which no name can run as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path

from rbdo._util.files import write_whole

# A spreadsheet runs a cell that starts with one of these; some take the full-width forms too.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(rows: Iterable[Mapping[str, object]], path: str | Path) -> Path:
    """Write rows as UTF-8 with a byte-order mark, by which Excel knows the encoding."""
    rows = list(rows)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    if columns:
        writer.writerow(_inert(column) for column in columns)
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    return write_whole(text.getvalue().encode("utf-8-sig", "backslashreplace"), path)


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell
