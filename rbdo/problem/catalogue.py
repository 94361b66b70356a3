"""A user's catalogue of sections, from CSV as spreadsheets save it."""

import csv
import io
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections import fold
from rbdo.problem import ceilings, library, schema, text, units
from rbdo.problem.faults import Fault, Findings, quoted
from rbdo.problem.plausibility import odd_section
from rbdo.problem.reading import Reading

_POWERS = {"A": 2, "Iy": 4, "Iz": 4, "It": 4, "Wpl_y": 3, "Wpl_z": 3, "h": 1, "b": 1, "tw": 1, "tf": 1, "r": 1}
_HEADERS = {fold(key): key for key in schema.OwnSection.model_fields} | {
    **dict.fromkeys(("name", "section", "profile", "designation"), "name"),
    **{"area": "A", "depth": "h", "width": "b", "wply": "Wpl_y", "wplz": "Wpl_z"},
}
_UNIT_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]|[\s_,/]+((?:mm|cm|dm|m|in|ft)[\^*0-9]*))", re.I | re.S)
_SUMMARIES = ("total", "totals", "grandtotal", "subtotal", "sum", "summe", "average")
_BLANKS = ("", "-", "—", "n/a")
_Row = tuple[int, list[str]]  # its line in the file, and its cells


@dataclass(frozen=True)
class _Column:
    index: int
    header: str
    unit: units.Unit | None


def read_catalogue(source: schema.Catalogue, reading: Reading) -> tuple[Section, ...]:
    path = reading.folder / source.file.replace("\\", "/")
    findings = Findings(str(path))
    sections: dict[str, Section] = {}
    with findings.at():
        try:
            found = path.is_file()
        except OSError:
            found = False
        if not found:
            raise InputError("there is no such file; a catalogue's path starts at the problem file's folder")
        content, guessed = text.read_text(path, source.encoding or reading.encoding)
        if guessed:
            reading.warn((), f"{path.name} {text.GUESSED}")
        delimiter, columns, rows = _table(content)
        mark = source.decimal or _decimal_mark(rows, columns, delimiter)
        for line, cells in rows:
            if fold(_cell(cells, columns["name"])[:20]).rstrip(":") in _SUMMARIES:
                reading.warn((), f"{path.name}: line {line} is a summary row, not a section, and was left out")
                continue
            try:
                section = _section(cells, columns, mark, reading)
                if sections.setdefault(section.name, section) != section:
                    raise InputError(f"section {quoted(section.name)} is listed twice, with different values")
            except InputError as error:
                findings.add(Fault(findings.file, f"line {line}", str(error)))
        if not sections and not findings.faults:
            raise InputError("there is no section below the header")
    findings.raise_faults()
    return tuple(sections.values())


def _table(content: str) -> tuple[str, dict[str, _Column], list[_Row]]:
    """The delimiter is the one that makes a header of one of the first rows."""
    ceilings.within(content.count("\n"), 20 * ceilings.SECTIONS, "lines")
    for delimiter in "\t;,|":
        rows = _rows(content, delimiter, 100)
        for position, (_, header) in enumerate(rows):
            keys = {_split(cell)[0] for cell in header[:200]}
            if {"A", "Iy"} <= keys or {"h", "b"} <= keys:
                body = _rows(content, delimiter, ceilings.SECTIONS + 102)[position + 1 :]
                ceilings.within(len(body), ceilings.SECTIONS, "sections")
                has_units = bool(body) and _is_units_row(header, body[0][1])
                columns = _columns(header, body[0][1] if has_units else [])
                for line, cells in body:
                    if any(cells[len(header) :]):
                        raise InputError(f"line {line} has more cells than the header; is a decimal comma unquoted?")
                named = columns["name"].index
                data = [
                    row for row in body[has_units:] if row[1] != header and any(row[1][:named] + row[1][named + 1 :])
                ]
                return delimiter, columns, data
    raise InputError("no header found: it needs a name column, and A, Iy and Wpl_y, or h, b, tw, tf and r")


def _rows(content: str, delimiter: str, most: int) -> list[_Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip())
        return list(islice((row for row in rows if not row[1][0].startswith("# ")), most))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not valid CSV: {error}") from None


def _split(header: str) -> tuple[str | None, str, str]:
    """The key that a header names, the name as typed, and its unit."""
    parts = _UNIT_SUFFIX.fullmatch(plain := units.western(header[:80]))
    name, unit = (parts[1], parts[2] or parts[3] or "") if parts else (plain, "")
    return _HEADERS.get(fold(re.sub("[.,]", "", name))), name, unit.strip()


def _is_units_row(header: list[str], cells: list[str]) -> bool:
    sized = [
        cell for title, cell in zip(header, cells, strict=False) if cell not in _BLANKS and _split(title)[0] in _POWERS
    ]
    return bool(sized) and all(re.fullmatch(r"[(\[]?[a-zA-Z]{1,2}\W{0,2}\w?[)\]]?", cell) for cell in sized)


def _columns(header: list[str], units_row: list[str]) -> dict[str, _Column]:
    named = [_split(cell) for cell in header]
    exact = {name for key, name, _ in named if name == key}
    columns: dict[str, _Column] = {}
    for index, (key, name, unit_text) in enumerate(named):
        # Tables list the radii of gyration iy and iz beside Iy and Iz.
        if key is None or (key in exact and name != key):
            continue
        unit_text = unit_text or (units_row[index].strip("()[]-—") if index < len(units_row) else "")
        unit = units.unit(unit_text) if unit_text and key in _POWERS else None
        if unit is not None:
            if name in ("iy", "iz", "it") and unit.dimension == units.LENGTH:
                continue
            units.expect(unit.dimension, units.Dimension(length=_POWERS[key]), f"column {quoted(header[index])}")
        if key in columns:
            raise InputError(f"columns {quoted(columns[key].header)} and {quoted(header[index])} both give {key}")
        columns[key] = _Column(index, header[index], unit)
    if "name" not in columns:
        if named[0][0] is not None:
            raise InputError("the header has no name column")
        columns["name"] = _Column(0, header[0], None)
    return columns


def _cell(cells: list[str], column: _Column) -> str:
    return cells[column.index] if column.index < len(cells) else ""


def _decimal_mark(rows: list[_Row], columns: dict[str, _Column], delimiter: str) -> str:
    """The mark that the unambiguous numbers show: 2,492 alone may be two or two thousand."""
    shown: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for line, cells in rows:
        for cell in (_cell(cells, column) for key, column in columns.items() if key in _POWERS):
            number = units.NUMBER.match(units.western(cell[: ceilings.NAME_LENGTH]))
            if number and (typed := re.search("[.,]", number[1])) and (marks := units.marks_allowed(number[1])):
                evidence, mark = (shown, marks.pop()) if len(marks) == 1 else (doubtful, typed[0])
                evidence.setdefault(mark, f"{quoted(cell)} on line {line}")
    if len(shown) == 2:
        raise InputError(f"it mixes decimal points and commas: {shown['.']}, {shown[',']}")
    if shown or not doubtful or (delimiter == "," and "," not in doubtful):
        return next(iter(shown), ".")
    raise InputError(
        f"{next(iter(doubtful.values()))} is ambiguous, since its mark may be a decimal one or group thousands; "
        'give the catalogue as { file = "...", decimal = "," } or decimal = "."'
    )


def _section(cells: list[str], columns: dict[str, _Column], mark: str, reading: Reading) -> Section:
    name = " ".join(_cell(cells, columns["name"]).split())
    values: dict[str, str | float] = {}
    for key, column in columns.items():
        cell = _cell(cells, column)
        if key != "name" and units.western(cell[: ceilings.NAME_LENGTH]).lower() not in _BLANKS:
            default = reading.units.length ** _POWERS.get(key, 0)
            values[key] = _size(key, cell, column, mark, default) if key in _POWERS else cell
    if not 0 < len(name) <= ceilings.NAME_LENGTH:
        raise InputError(f"a section's name must have 1 to {ceilings.NAME_LENGTH} characters")
    section = library.own_section(name, reading.plain_table(schema.OwnSection, values))
    bare = {key for key, column in columns.items() if column.unit is None}
    if (odd := odd_section(section, bare & set(values), float(reading.units.length))) is not None:
        raise InputError(f"{odd}; put the unit in the header, as in 'A (cm2)'")
    return section


def _size(key: str, cell: str, column: _Column, mark: str, default: Decimal) -> float:
    typed = units.western(cell[: ceilings.NAME_LENGTH])
    number = units.NUMBER.match(typed)
    if number is None or mark not in units.marks_allowed(number[1]):
        raise InputError(f"{key} must be a number with the decimal mark '{mark}', not {quoted(cell)}")
    rest = typed[number.end() :].strip()
    try:
        unit = units.unit(rest) if rest else column.unit
    except InputError:
        raise InputError(f"{key} must be a number, not {quoted(cell)}") from None
    if unit is not None:
        units.expect(unit.dimension, units.Dimension(length=_POWERS[key]), f"{key} = {quoted(cell)}")
    return units.Amount(units.bounded(units.to_float(number, mark)), unit).scaled(default)
