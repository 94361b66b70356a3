"""One reading of a problem's tables: each entry is validated alone, so that a fault in one hides none in another."""

from collections.abc import Iterable, Mapping
from functools import cache
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.faults import Findings, Key, quoted
from rbdo.problem.parts import ListedVariable
from rbdo.problem.schema import fields, units
from rbdo.problem.schema import tables as schema

AnyTable = TypeVar("AnyTable", bound=fields.FileTable)


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and scalars, as a file would give; None stands for a key left out."""
    if type(value) in (str, float, int, bool):
        return value
    if depth > size_limits.NESTING:
        raise size_limits.TooLargeError(f"nesting is deeper than the limit of {size_limits.NESTING}")
    if isinstance(value, Mapping):
        table = {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
        if len(table) < sum(item is not None for item in value.values()):
            raise InputError("two keys of one table read the same as text")
        return table
    if isinstance(value, list | tuple | range):
        size_limits.within(len(value), size_limits.FILE_VALUES, "entries of one list")
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), depth + 1)
    return fspath(value) if isinstance(value, PathLike) else value


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Reading(Findings):
    """The tables as given, and `written`: what has been read of them, in kN, m and MPa, complete in itself."""

    def __init__(self, tables: Mapping[str, Any], file: str, folder: Path, encoding: str | None) -> None:
        super().__init__(file)
        self.folder, self.encoding = folder, encoding
        self.units = units.Units()
        self.grid_groups: dict[str, str] = {}  # the kind of member in each group that a [grid] made
        self.variables: list[ListedVariable] = []
        self.alternatives: dict[str, str] = {}  # for each load made from one with alternatives, that one's name
        self.written: dict[str, Any] = {"format": schema.FORMAT}
        with self.at():
            tables = plain(tables)
        self.raise_faults()
        self.tables, unknown_keys = fields.spelled_keys(dict(tables), tuple(schema.ProblemFile.model_fields))
        self._check_format()
        for key, cause in unknown_keys.items():
            self.fault((key,), cause)
        self.misspelt = bool(unknown_keys)
        self._read_units()
        self.labels = (self.table(schema.LabelsTable, "labels") or schema.LabelsTable()).written()

    def fault(self, key: Key, cause: str) -> None:
        """A fault in a group or load that the [grid] made is told once, at the key that the user wrote."""
        if len(key) > 1 and key[0] == "groups" and key[1] in self.grid_groups:
            key = ("grid", self.grid_groups[str(key[1])], *key[2:])
        if len(key) > 1 and key[0] == "loads":
            key = ("loads", self.alternatives.get(str(key[1]), key[1]), *key[2:])
        super().fault(key, cause)

    def value(self, kind: Any, data: Any, key: Key) -> Any:
        """`data` in kN and m, or None after its faults were noted."""
        try:
            return _adapter(kind).validate_python(data, context=self.units)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        unknown_keys = [error["input"].cause for error in errors if isinstance(error["input"], fields.UnknownKey)]
        for error in errors:
            if isinstance(error["input"], fields.UnknownKey):
                cause = error["input"].cause
            elif error["type"] == "missing":
                if any(cause.endswith(f"mean '{error['loc'][-1]}'?") for cause in unknown_keys):
                    continue
                cause = "is missing"
            elif error["type"] == "list_type":
                cause = f"must be a list, not {quoted(error['input'])}"
            else:
                cause = error["msg"].removeprefix("Value error, ")
            self.fault((*key, *error["loc"]), cause)
        return None

    def read(self, model: type[AnyTable], data: Any, key: Key) -> AnyTable | None:
        """`value`, for a table."""
        return self.value(model, data, key)

    def table(self, model: type[AnyTable], name: str) -> AnyTable | None:
        return self.read(model, self.tables.get(name, {}), (name,))

    def named(self, name: str, most: int) -> dict[str, Any]:
        """The entries of a table whose keys are the user's own names, not yet validated."""
        table = self.tables.get(name, {})
        if not isinstance(table, dict):
            self.fault((name,), f"must be a table, not {quoted(table)}")
            return {}
        with self.at(name):
            size_limits.within(len(table), most, name)
        for key in table:
            with self.at(name, key):
                fields.name(key)
        return table

    def entries(self, model: type[AnyTable], name: str, most: int) -> dict[str, AnyTable | None]:
        """A faulty entry stays, as None, so that references to it are no further faults."""
        return {key: self.read(model, entry, (name, key)) for key, entry in self.named(name, most).items()}

    def loads_named(self, names: Iterable[str]) -> list[str]:
        """The names, with its alternatives in place of each load that has some."""
        made = self.alternatives.items()
        return [load for name in names for load in [own for own, source in made if source == name] or [name]]

    def keep(self, name: str, entries: Mapping[str, fields.FileTable | None]) -> None:
        if entries:
            self.written[name] = {key: entry.written() for key, entry in entries.items() if entry is not None}

    def _check_format(self) -> None:
        version = self.tables.get("format", schema.FORMAT)
        if type(version) is not int or version < 1:
            self.fault(("format",), f"must be {schema.FORMAT}, not {quoted(version)}")
        elif version > schema.FORMAT:
            self.fault(
                ("format",),
                f"format {quoted(version)} is newer than this rbdo reads (format {schema.FORMAT}); upgrade rbdo",
            )
        self.raise_faults()

    def _read_units(self) -> None:
        table = self.table(schema.UnitsTable, "units")
        dimensions = {"length": units.LENGTH, "force": units.FORCE, "stress": units.STRESS, "density": units.DENSITY}
        sizes = {}
        for name, text in table.written().items() if table else ():
            with self.at("units", name):
                unit = units.unit(text)
                units.expect(unit.dimension, dimensions[name], quoted(text))
                sizes[name] = unit.size
        self.units = units.Units(**sizes)
