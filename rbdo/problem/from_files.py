"""Problem and design files."""

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo.errors import InputError
from rbdo.problem.faults import Findings
from rbdo.problem.files import decoding

if TYPE_CHECKING:
    from rbdo.problem.problem import Problem


def load(path: str | PathLike[str], *, encoding: str | None = None) -> "Problem":
    """Read a problem from a TOML file (or the same tables as JSON).

    `encoding` is the code page of files that are neither UTF-8 nor UTF-16; it is cp1252 otherwise, with a warning.
    """
    tables, found = _read_tables(path, encoding)
    # Imported late, so that an unreadable or oversized file is refused before SciPy has loaded.
    from rbdo.problem.problem import from_reading
    from rbdo.problem.readers.reading import Reading

    reading = Reading(tables, found.file, Path(path).parent, encoding)
    reading.warnings += found.warnings
    return from_reading(reading)


def read_design(path: str | PathLike[str], problem: "Problem", *, encoding: str | None = None) -> dict[str, str]:
    """Each group's section, from a JSON or TOML file of `group = "section"`, or from a result's JSON."""
    from rbdo.problem.problem import chosen_sections

    tables, found = _read_tables(path, encoding)
    for warning in found.warnings:
        warnings.warn(warning, UnicodeWarning, stacklevel=2)
    sections = chosen_sections(problem, tables["design"] if isinstance(tables.get("design"), dict) else tables, found)
    return {group.name: section.name for group, section in zip(problem.frame.groups, sections, strict=True)}


def _read_tables(path: str | PathLike[str], encoding: str | None) -> tuple[dict[str, Any], Findings]:
    if not isinstance(path, str | PathLike):
        raise InputError(f"a file's path is needed, not a {type(path).__name__}")
    findings = Findings(str(Path(path)))
    with findings.at():
        tables = decoding.parse(decoding.read_text(Path(path), encoding, findings.warnings), Path(path).suffix)
    findings.raise_faults()
    return tables, findings
