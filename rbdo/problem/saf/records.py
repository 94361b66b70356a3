"""A SAF workbook's rows as records, whose values come in kN and m with z upwards."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbdo._util.spelling import fold
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.problem.faults import Fault, Findings, ProblemError, listed, quoted
from rbdo.problem.files.workbooks import Row, Uncomputed
from rbdo.problem.schema import units
from rbdo.problem.schema.fields import keyword

# What each metric unit of the specification becomes in an imperial workbook.
_IMPERIAL = {"m": "ft", "mm": "in", "m2": "ft2", "m4": "ft4", "m3": "ft3", "m6": "ft6", "MPa": "ksi", "kg/m3": "lb/ft3"}
_IMPERIAL |= {"kN": "kip", "kN/m": "kip/ft", "kNm": "kip ft", "MN/m": "kip/ft", "MNm/rad": "kip ft/deg"}
# For each upward axis, a rotation that makes it z: the rows are our x, y and z in the workbook's axes.
_UPRIGHT = {
    "Z vertical": [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "Y vertical": [(1, 0, 0), (0, 0, -1), (0, 1, 0)],
    "X vertical": [(0, 1, 0), (0, 0, 1), (1, 0, 0)],
    "minus Z vertical": [(1, 0, 0), (0, -1, 0), (0, 0, -1)],
    "minus Y vertical": [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
    "minus X vertical": [(0, 0, 1), (0, 1, 0), (-1, 0, 0)],
}
_TITLE_ROWS = 10  # the header is among this many
_SECTION_AXES = ("ZYX", "MinusZMinusYX", "MinusZYMinusX", "ZMinusYMinusX")
_TURNED_SECTION_AXES = ("MinusYZX", "YMinusZX", "YZMinusX", "MinusYMinusZMinusX")


def as_text(cell: Any) -> str:
    if isinstance(cell, Uncomputed):
        raise InputError(f"the formula {quoted(cell)} has no saved value; open the workbook, and save it again")
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


class Header:
    """A sheet's columns by their names, whatever their case, spacing and unit."""

    def __init__(self, line: int, cells: list[Any]) -> None:
        self.line, self.width = line, len(cells)
        self.places: dict[str, list[int]] = defaultdict(list)
        self.units: dict[str, str] = {}
        for index, cell in enumerate(cells):
            name, _, unit = str(cell or "")[:200].partition("[")
            self.places[fold(name)].append(index)
            self.units[fold(name)] = unit.rstrip("] ")

    def place(self, column: str) -> int | None:
        found = self.places.get(fold(column), ())
        if len(found) > 1:
            raise InputError(f"the sheet has two columns named {quoted(column)}")
        return found[0] if found else None


@dataclass(frozen=True)
class Record:
    sheet: str
    line: int
    header: Header
    cells: list[Any]
    imperial: bool

    def cell(self, column: str) -> Any:
        place = self.header.place(column)
        return self.cells[place] if place is not None and place < len(self.cells) else None

    def text(self, column: str) -> str:
        return as_text(self.cell(column))

    def required(self, column: str) -> str:
        if not (text := self.text(column)):
            raise InputError(f"{column} is missing")
        return text

    def names(self, column: str) -> list[str]:
        return [name.strip() for name in self.text(column).split(";") if name.strip()]

    def word(self, column: str, *words: str, default: str | None = None) -> str:
        """One of `words`, whatever its case and spacing."""
        if default is not None and not self.text(column):
            return default
        return keyword(self.required(column), words, column)

    def number(self, column: str, unit: str = "", default: float | None = None) -> float:
        """In kN and m. `unit` is the column's metric unit in the specification."""
        if default is not None and self.cell(column) is None:
            return default
        return self._scaled(column, self.required(column), unit)

    def numbers(self, column: str, unit: str) -> list[float]:
        return [self._scaled(column, part, unit) for part in self.required(column).strip("() ").split(";")]

    def _scaled(self, column: str, text: str, unit: str) -> float:
        # The specification has no marks for thousands, so a comma is a decimal one.
        if not re.fullmatch(
            r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?", text := units.ascii_numerals(text[:60])
        ):
            raise InputError(f"{column} must be a number, not {quoted(text)}")
        amount = units.Amount(units.bounded(float(text.replace(",", "."))), self.unit(column, unit) if unit else None)
        return amount.scaled()

    def unit(self, column: str, metric: str) -> units.Unit:
        """The unit in the column's header, or else that of the workbook's system."""
        stated = self.header.units.get(fold(column), "").replace("kipft", "kip ft")
        if self.imperial and stated == metric:
            raise InputError(f"the workbook is imperial, but {column} is headed [{stated}]")
        unit = units.unit(stated or (_IMPERIAL[metric] if self.imperial else metric))
        units.expect(unit.dimension, units.unit(metric).dimension, f"the unit of {column}")
        return unit

    @property
    def label(self) -> str:
        return str(self.cell("Name") or f"row {self.line}")


class Workbook(Findings):
    """The sheets of one workbook, the faults found in them, and what of them is left out or changed."""

    def __init__(self, sheets: dict[str, list[Row]], file: str) -> None:
        super().__init__(file)
        self._sheets, self._used = sheets, set[str]()
        self._notes: dict[str, list[str]] = {}
        self.imperial = False
        with self.at("Model"):
            filled = ([as_text(cell) for cell in cells if cell is not None] for _, cells in self._rows("Model"))
            settings = {fold(cells[0]): cells[1] for cells in filled if cells[1:]}
            self.title = settings.get("name", "")
            system = keyword(settings.get("systemofunits", "Metric"), ("Metric", "Imperial"), "system of units")
            vertical = keyword(settings.get("globalcoordinatesystem", "Z vertical"), _UPRIGHT, "coordinate system")
            axes = keyword(settings.get("lcsofcrosssection", "ZYX"), _SECTION_AXES + _TURNED_SECTION_AXES, "LCS")
        self.raise_faults()
        self.imperial = system == "Imperial"
        self.upright: Floats = np.array(_UPRIGHT[vertical], dtype=float)
        self.web_axis = 1 if axes in _TURNED_SECTION_AXES else 2  # the local axis along a section's depth
        if not settings.keys() >= {"systemofunits", "globalcoordinatesystem"}:
            self.note("The sheet Model does not state its units and its vertical axis: metric and Z stand in")
        if vertical != "Z vertical":
            self.note(f"The model has {vertical}, and is turned so that z points up")
        self._rows("Project")

    def sheet_title(self, sheet: str) -> str | None:
        return next((title for title in self._sheets if fold(title) == fold(sheet)), None)

    def _rows(self, sheet: str) -> list[Row]:
        if (title := self.sheet_title(sheet)) is None:
            return []
        self._used.add(title)
        return self._sheets[title]

    def records(self, sheet: str) -> list[Record]:
        if not (rows := self._rows(sheet)):
            return []
        for place, (line, cells) in enumerate(rows[:_TITLE_ROWS]):
            if "name" in (header := Header(line, cells)).places:
                return [Record(sheet, number, header, row, self.imperial) for number, row in rows[place + 1 :]]
        raise ProblemError([*self.faults, Fault(self.file, sheet, "has no header with a Name column")])

    def named(self, sheet: str) -> dict[str, Record]:
        found: dict[str, Record] = {}
        for record in self.records(sheet):
            with self.reading(record):
                if found.setdefault(record.required("Name"), record) is not record:
                    raise InputError(f"the name {quoted(record.label)} is used twice")
        return found

    @contextmanager
    def reading(self, record: Record) -> Iterator[None]:
        """An `InputError` inside becomes a fault of this row."""
        with self.at(record.sheet, f"row {record.line}"):
            yield

    def note(self, text: str, *names: str) -> None:
        self._notes.setdefault(text, []).extend(names)

    def notes(self, most: int) -> list[str]:
        """What was left out or changed, with up to `most` names each; every sheet that was not read is among it."""
        notes = dict(self._notes)
        for title, rows in self._sheets.items():
            if title not in self._used and len(rows) > 1:
                is_load = re.search("action|moment|supportdef", fold(title))
                names = [str(next(cell for cell in cells if cell is not None)) for _, cells in rows[1:] if any(cells)]
                notes[f"{'LOADS left out' if is_load else 'Left out'}, the sheet {title}"] = names
        return [
            text + (f": {listed(dict.fromkeys(names), most)}" if names else "") + "." for text, names in notes.items()
        ]


def find(kind: str, name: str, known: dict[str, Any]) -> Any:
    if name not in known:
        raise InputError(f"there is no {kind} {quoted(name)}")
    return known[name]
