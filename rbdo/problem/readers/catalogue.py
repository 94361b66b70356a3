"""A user's catalogue of sections, from a CSV file or a workbook."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rbdo._util.spelling import fold
from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections import hollow
from rbdo.problem import size_limits
from rbdo.problem.faults import Fault, Findings, listed, quoted
from rbdo.problem.files.workbooks import Uncomputed
from rbdo.problem.readers.plausibility import implausible_section
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema import units
from rbdo.problem.sections import checks
from rbdo.problem.sections.catalogue_header import POWERS, Column
from rbdo.problem.sections.catalogue_table import Numeric, SectionTable, read_table
from rbdo.problem.sections.own import hollow_dimensions, own_section

_SUMMARIES = ("total", "totals", "grandtotal", "subtotal", "sum", "summe", "average")
_SIZE = re.compile(r"[^0-9]*([0-9.,]+)(?: *[x*] *([0-9.,]+))?(?: *[x*] *([0-9.,]+))?[^0-9]*", re.I)
_NO_SHAPE: dict[str, Any] = dict.fromkeys(("shape", "tw", "tf", "r", "Iw", "Wel_y", "Wel_z"))
_ELASTIC_MARGIN = 1.04  # a plastic modulus is at least 8% above 2 I / h, and tables round by up to 1%


@dataclass(frozen=True)
class Catalogue:
    sections: tuple[Section, ...]
    columns: dict[str, str | None]  # for each header, the key that it gives; None if it was not used


def inspect_catalogue(
    path: str | os.PathLike[str], length: str | None = None, **options: str | None
) -> tuple[Catalogue, list[str]]:
    """A catalogue on its own, and its warnings. `length` is the unit of plain numbers; `options` are its keys."""
    reading = Reading({"units": {"length": length}}, "", Path(), None)
    source = reading.read(schema.CatalogueTable, {"file": os.fspath(path), **options}, ())
    reading.raise_faults()
    assert source is not None
    return read_catalogue(source, reading), list(dict.fromkeys(reading.warnings))


def read_catalogue(source: schema.CatalogueTable, reading: Reading) -> Catalogue:
    path = reading.folder / source.file.replace("\\", "/")
    findings = Findings(str(path))
    sections: dict[str, Section] = {}
    doubts: dict[str, list[str]] = defaultdict(list)
    with findings.at():
        if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
            raise InputError(
                "there is no such file; in a problem file, a catalogue's path starts at that file's folder"
            )
        table = read_table(path, source.encoding or reading.encoding, source.sheet, reading.warnings)
        reader = _RowReader(table, source, reading, doubts)
        for (line, cells), name in zip(table.rows, _names(table), strict=True):
            if fold(name[:20]).rstrip(":") in _SUMMARIES:
                reading.warn((), f"{path.name}: line {line} is a summary row, not a section, and was left out")
                continue
            try:
                section = reader.section(name, cells)
                if sections.setdefault(name, section) != section:
                    raise InputError(f"section {quoted(name)} is listed twice, with different values")
            except InputError as error:
                findings.add(Fault(findings.file, f"line {line}", str(error)))
        if not sections and not findings.faults:
            raise InputError("there is no section below the header")
    findings.raise_faults()
    for doubt, names in doubts.items():
        reading.warn((), f"{path.name}: {listed(names, 3)}: {doubt}")
    headers = {header: reader.used.get(index) for index, header in enumerate(table.header) if header}
    return Catalogue(tuple(sections.values()), headers)


def _first(table: SectionTable, key: str, cells: list[str]) -> str:
    return next(filter(None, (column.cell(cells) for column in table.columns.get(key, ()))), "")


def _names(table: SectionTable) -> Iterator[str]:
    """Each row's name. Makers give a size once for all its thicknesses or masses, which then complete the name."""
    if "name" not in table.columns and "t" not in table.columns:
        raise InputError("the header has no name column")
    keys = ("name",) if "name" in table.columns else ("h", "b")
    sizes = [" x ".join(filter(None, (_first(table, key, cells) for key in keys))) for _, cells in table.rows]
    marks = [_first(table, "t", cells) or _first(table, "mass", cells) for _, cells in table.rows]
    filled, size = [], ""
    for given, mark in zip(sizes, marks, strict=True):
        size = " ".join(given.split()) or (size if mark else "")
        filled.append(size)
    is_shared = "name" not in table.columns or len(set(filled)) < len(set(zip(filled, marks, strict=True)))
    for given, size, mark in zip(sizes, filled, marks, strict=True):
        parts = _SIZE.fullmatch(units.ascii_numerals(size[:80]))
        if is_shared and mark and parts and not parts[3] and (parts[2] or "t" in table.columns):
            plain = re.sub(r"\.0*$|(\.[0-9]*[1-9])0+$", r"\1", units.ascii_numerals(mark).replace(",", "."))
            yield size + (" x " if " x " in size or not parts[2] else "x") + plain
        else:
            yield size if given else ""


class _RowReader:
    """Makes sections of a table's rows, and notes which columns it used and what it was not sure of."""

    def __init__(
        self, table: SectionTable, source: schema.CatalogueTable, reading: Reading, doubts: dict[str, list[str]]
    ) -> None:
        self.table, self.reading, self.doubts = table, reading, doubts
        self.mark, self.cold_formed = source.decimal or table.decimal_mark(), source.cold_formed
        if self.cold_formed is None and (said := re.search("cold|kalt|10219|hot|warm|10210", table.title.lower())):
            self.cold_formed = said[0] in ("cold", "kalt", "10219")
        self.used = {column.index: "name" for column in table.columns.get("name", ())}

    def section(self, name: str, cells: list[str]) -> Section:
        if not 0 < len(name) <= size_limits.NAME_LENGTH:
            raise InputError(f"a section's name must have 1 to {size_limits.NAME_LENGTH} characters")
        sources = {
            key: filled[0]
            for key, columns in self.table.columns.items()
            if key not in ("name", "mass") and (filled := [column for column in columns if column.cell(cells)])
        }
        values: dict[str, Any] = {
            key: self._size(key, column, cells) if key in POWERS else column.cell(cells)
            for key, column in sources.items()
        }
        for axis in "yz":
            self._choose_modulus(name, axis, values, sources)
        if wall := values.pop("t", None):
            values = values | _hollow_values(name, wall, values, cold_formed=self.cold_formed)
        self.used |= {column.index: key for key, column in sources.items()}
        try:
            section = own_section(name, schema.OwnSection.model_validate(values).written())
        except ValidationError as failure:
            error = failure.errors()[0]
            raise InputError(f"{error['loc'][0]} {error['msg'].removeprefix('Value error, ')}") from None
        # A multiplier may be meant either way round, so it is trusted no more than a missing unit.
        unsure = {key for key in sources.keys() & POWERS if sources[key].scale[0] != 1 or not sources[key].scale[1]}
        if (odd := implausible_section(section, unsure, float(self.reading.units.length))) is not None:
            raise InputError(f"{odd}; put the unit in the header, as in 'A (cm2)'")
        return self._checked(section, set(values))

    def _checked(self, section: Section, given: set[str]) -> Section:
        if impossible := checks.impossible(section):
            raise InputError(impossible)
        if section.Iz and section.Iz > 1.02 * section.Iy and not (section.h and section.b):
            self.doubts["Iz is larger than Iy, but y is taken as the axis that a beam bends about"].append(section.name)
        if not (contradiction := checks.not_an_i_section(section, given)):
            return section
        if missing := [key for key in checks.PROPERTIES if key not in given]:
            raise InputError(
                f"{quoted(section.name)} is no I section with parallel flanges: {contradiction}. "
                f"Give {', '.join(missing)} too, or leave out tw and tf"
            )
        if not checks.not_an_i_section(section, given, tapered=True):
            return section
        self.doubts["not an I section, so only its properties are used, with buckling curve c"].append(section.name)
        return replace(section, **_NO_SHAPE, curve_y=section.curve_y or "c", curve_z=section.curve_z or "c")

    def _choose_modulus(self, name: str, axis: str, values: dict[str, Any], sources: dict[str, Column]) -> None:
        """Z is the plastic modulus in America, and S in Britain and Australia. The plastic one is the larger."""
        key, inertia, across = f"Wpl_{axis}", values.get(f"I{axis}"), values.get("h" if axis == "y" else "b")
        given = [(values.pop(each), sources.pop(each)) for each in (f"Z_{axis}", f"S_{axis}") if each in values]
        if key in values or not given:
            return
        size, column = max(given, key=lambda pair: pair[0])
        if len(given) == 1 and inertia and across and size < _ELASTIC_MARGIN * 2 * inertia / across:
            return
        if len(given) == 1 and not (inertia and across):
            self.doubts[f"{column.symbol} is taken as the plastic modulus; an elastic one wastes steel"].append(name)
        values[key], sources[key] = size, column

    def _size(self, key: str, column: Column, cells: list[str]) -> float:
        cell = column.cell(cells)
        if isinstance(cell, Uncomputed):
            raise InputError(f"{key} is a formula with no saved value; open the workbook, and save it again")
        mark = "." if isinstance(cell, Numeric) else self.mark
        typed = units.ascii_numerals(cell[: size_limits.NAME_LENGTH])
        number = units.NUMBER.match(typed)
        if number is None or mark not in units.marks_allowed(number[1]):
            raise InputError(f"{key} must be a number with the decimal mark '{mark}', not {quoted(cell)}")
        rest = typed[number.end() :].strip()
        try:
            times, unit = (Decimal(1), units.unit(rest)) if rest else column.scale
        except InputError:
            raise InputError(f"{key} must be a number, not {quoted(cell)}") from None
        if unit is not None:
            units.expect(unit.dimension, units.Dimension(length=POWERS[key]), f"{key} = {quoted(cell)}")
        size = unit.size if unit else self.reading.units.length ** POWERS[key]
        return units.Amount(units.bounded(units.to_float(number, mark))).scaled(times * size)


def _hollow_values(name: str, wall: float, values: dict[str, Any], *, cold_formed: bool | None) -> dict[str, Any]:
    """The shape and dimensions of a row whose size, wall and area are those of a hollow section; else nothing."""
    parts = _SIZE.fullmatch(units.ascii_numerals(name).replace(",", "."))
    try:
        named = [float(f"{part}e-3") for part in parts.groups() if part] if parts else []
    except ValueError:
        named = []
    outer = [values[key] for key in ("h", "b") if key in values] or [size for size in named[:2] if size > 2 * wall]
    if not outer or "tf" in values:
        return {}
    kind = hollow.family_name("".join(filter(str.isalpha, name)).replace("x", "").replace("X", "")) or ""
    # One outer size is a diameter, or else the side of a square.
    readings = [outer if "h" in values else sorted(outer, reverse=True), *[outer * 2] * (len(outer) == 1)]
    # A round tube's figures do not show its finish, so an unnamed one of unknown finish gets the weaker curve.
    finish = kind.endswith("CF") or cold_formed or (cold_formed is None and not kind and len(outer) == 1)
    if "A" not in values:
        sizes = readings[0 if kind.startswith("CHS") else -1]
        return hollow_dimensions([*sizes, wall], None, cold_formed=finish) if kind else {}
    for sizes in readings:
        if found := hollow_dimensions([*sizes, wall], values["A"], cold_formed=finish):
            return found
    return {}
