"""The cells of an xlsx workbook, within the stated limits."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.files import decoding

Row = tuple[int, list[Any]]  # its number in the sheet, and its cells


class Uncomputed(str):
    """A formula whose value the workbook does not hold."""


def read_sheets(path: Path, *, hidden: bool = False) -> dict[str, list[Row]]:
    """Each sheet's rows that are not empty, without their trailing empty cells. A formula gives its saved value."""
    data = decoding.read_bytes(path)
    with opened(data, data_only=False) as book:
        shown = [sheet.title for sheet in book.worksheets if hidden or sheet.sheet_state == "visible"]
        sheets, count = {title: list[Row]() for title in shown}, 0
        for title, rows in sheets.items():
            for number, cells in enumerate(_cells(book[title]), 1):
                count += max(len(cells), 1)
                size_limits.within(count, size_limits.WORKBOOK_CELLS, "cells")
                rows.append((number, list(map(_value, cells))))
    if computed := [title for title, rows in sheets.items() if any(Uncomputed in map(type, row) for _, row in rows)]:
        with opened(data, data_only=True) as book:
            for title in computed:
                for (_, row), cells in zip(sheets[title], _cells(book[title]), strict=True):
                    # A formula that gives empty text has a type, and one that was never computed has none.
                    pairs = zip(row, cells, strict=True)
                    row[:] = (
                        old if new.value is None and new.data_type != "str" else _value(new) for old, new in pairs
                    )
    return {title: [(number, row) for number, row in rows if _trimmed(row)] for title, rows in sheets.items()}


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong extent, which would cut the table short
    return islice(sheet.iter_rows(), size_limits.WORKBOOK_CELLS + 1)


def _value(cell: Any) -> Any:
    if cell.data_type == "f":
        return Uncomputed(cell.value if isinstance(cell.value, str) else "=")
    return (cell.value.strip() or None) if isinstance(cell.value, str) else cell.value


def _trimmed(row: list[Any]) -> list[Any]:
    while row and row[-1] is None:
        row.pop()
    return row


@contextmanager
def opened(data: bytes, *, data_only: bool) -> Iterator[Any]:
    """A read-only workbook. Whatever is wrong inside it, now or as it is read, becomes an `InputError`."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > size_limits.UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {size_limits.UNPACKED_BYTES // 10**6} MB")
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it skips
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on the errors of zip, zlib, XML and its own descriptors
        raise InputError(f"is not a readable xlsx workbook ({str(error)[:80]}); save it again as xlsx") from None
