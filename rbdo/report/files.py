"""Writing files whole: a reader finds the old one or the new one, never a part."""

import csv
import io
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from rbdo.report.text import Record

# A spreadsheet runs a cell that starts with one of these; some take the full-width forms too.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_whole(content: bytes, path: str | Path) -> Path:
    path = Path(path)
    if path.exists() and not path.is_file():  # a pipe or a device must be written to, not replaced
        path.write_bytes(content)
        return path
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None  # name the user's file, not the draft
    return path


def write_csv(rows: Iterable[Record], path: str | Path) -> Path:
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
