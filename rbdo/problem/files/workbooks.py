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
    with opened(data, data_only=True) as values, opened(data, data_only=False) as formulas:
        shown = [sheet.title for sheet in values.worksheets if hidden or sheet.sheet_state == "visible"]
        sheets, count = {}, 0
        for title in shown:
            rows = sheets[title] = list[Row]()
            for number, (cells, typed) in enumerate(
                zip(_cells(values[title]), _cells(formulas[title]), strict=True), 1
            ):
                count += max(len(cells), 1)
                size_limits.within(count, size_limits.WORKBOOK_CELLS, "cells")
                row = [_value(cell, source) for cell, source in zip(cells, typed, strict=True)]
                while row and row[-1] is None:
                    row.pop()
                if row:
                    rows.append((number, row))
        return sheets


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong extent, which would cut the table short
    return islice(sheet.iter_rows(), size_limits.WORKBOOK_CELLS + 1)


def _value(cell: Any, source: Any) -> Any:
    if cell.value is None and source.data_type == "f" and cell.data_type != "str":
        return Uncomputed(source.value if isinstance(source.value, str) else "=")
    return (cell.value.strip() or None) if isinstance(cell.value, str) else cell.value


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
