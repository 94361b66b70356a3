"""Finding the table of sections in a CSV file or a workbook: its header, its rows and its decimal mark."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from rbdo._util.spelling import fold
from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.faults import listed, quoted, unknown
from rbdo.problem.files import decoding, workbooks
from rbdo.problem.schema import units
from rbdo.problem.sections.catalogue_header import POWERS, Columns, is_header, read_header

Row = tuple[int, list[str]]  # its line in the file, and its cells
_TITLE_ROWS = 100  # the header is among this many
_NO_HEADER = "no header found: it needs a name column, and A, Iy and Wpl_y, or h, b, tw, tf and r"


class Numeric(str):
    """A workbook's number, whose decimal mark is a point whatever the text cells use."""


@dataclass(frozen=True)
class SectionTable:
    header: list[str]
    columns: Columns
    rows: list[Row]
    title: str  # what stands above the header
    delimiter: str = ""

    def decimal_mark(self) -> str:
        """The mark that the unambiguous numbers show: 2,492 alone may be two or two thousand."""
        shown: dict[str, str] = {}
        doubtful: dict[str, str] = {}
        sized = [column for key, found in self.columns.items() if key in POWERS for column in found]
        for line, cell in ((line, column.cell(cells)) for line, cells in self.rows for column in sized):
            number = None if isinstance(cell, Numeric) else units.NUMBER.match(units.ascii_numerals(cell[:80]))
            if number and (typed := re.search("[.,]", number[1])) and (marks := units.marks_allowed(number[1])):
                evidence, mark = (shown, marks.pop()) if len(marks) == 1 else (doubtful, typed[0])
                evidence.setdefault(mark, f"{quoted(cell)} on line {line}")
        if len(shown) == 2:
            raise InputError(f"it mixes decimal points and commas: {shown['.']}, {shown[',']}")
        if shown or not doubtful or (self.delimiter == "," and "," not in doubtful):
            return next(iter(shown), ".")
        raise InputError(
            f"{next(iter(doubtful.values()))} is ambiguous, since its mark may be a decimal one or group thousands; "
            'give the catalogue as { file = "...", decimal = "," } or decimal = "." (--decimal)'
        )


def read_table(path: Path, encoding: str | None, sheet: str | None, warnings: list[str]) -> SectionTable:
    if decoding.read_bytes(path).startswith(decoding.ZIP_MARK):
        return _table(_sheet_rows(path, sheet))
    if sheet is not None:
        raise InputError("is not a workbook, so it has no sheet to choose")
    content = decoding.read_text(path, encoding, warnings)
    size_limits.within(content.count("\n"), 20 * size_limits.SECTIONS, "lines")
    # The delimiter is the one that makes a header of one of the first rows.
    for delimiter in "\t;,|":
        if _header_place(_csv_rows(content, delimiter, _TITLE_ROWS)) is not None:
            return _table(_csv_rows(content, delimiter, size_limits.SECTIONS + _TITLE_ROWS + 3), delimiter)
    raise InputError(_NO_HEADER)


def _header_place(rows: list[Row]) -> int | None:
    return next((place for place, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if is_header(cells)), None)


def _table(rows: list[Row], delimiter: str = "") -> SectionTable:
    if (place := _header_place(rows)) is None:
        raise InputError(_NO_HEADER)
    header, body = rows[place][1], rows[place + 1 :]
    columns, unit_rows = read_header(header, [cells for _, cells in body[:2]])
    size_limits.within(len(body) - unit_rows, size_limits.SECTIONS, "sections")
    for line, cells in body:
        if delimiter and any(cells[len(header) :]):
            raise InputError(f"line {line} has more cells than the header; is a decimal comma unquoted?")
    repeated = [header, *(cells for _, cells in body[:unit_rows])]  # at the top of each printed page
    named = columns["name"][0].index if "name" in columns else 0
    data = [row for row in body if row[1] not in repeated and any(row[1][:named] + row[1][named + 1 :])]
    for line, cells in data:
        if is_header(cells):
            raise InputError(f"line {line} starts a table with other columns; give each table a file or sheet")
    title = " ".join(cell for _, cells in rows[:place] for cell in cells)
    return SectionTable(header, columns, data, title, delimiter)


def _csv_rows(content: str, delimiter: str, most: int) -> list[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip())
        return list(islice((row for row in rows if not row[1][0].startswith("# ")), most))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not valid CSV: {error}") from None


def _sheet_rows(path: Path, sheet: str | None) -> list[Row]:
    """The rows of the sheet that is named, or of the only one that has a table of sections."""
    sheets = {
        title: [(line, list(map(_as_text, cells))) for line, cells in rows]
        for title, rows in workbooks.read_sheets(path, hidden=sheet is not None).items()
    }
    if sheet is not None:
        chosen = [title for title in sheets if fold(title) == fold(sheet)]
        if not chosen:
            raise InputError(unknown("sheet", sheet, sheets))
        return sheets[sheet if sheet in sheets else chosen[0]]
    chosen = [title for title, rows in sheets.items() if _header_place(rows) is not None]
    if len(chosen) > 1:
        raise InputError(f'sheets {listed(chosen)} each hold sections; choose one with sheet = "..." (--sheet)')
    return sheets[chosen[0]] if chosen else []


def _as_text(cell: Any) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Numeric(repr(cell).removesuffix(".0"))
    return "" if cell is None else cell if isinstance(cell, str) else str(cell)
