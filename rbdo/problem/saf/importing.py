"""A problem file from a SAF workbook."""

import textwrap
import tomllib
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from rbdo._util.text import printable
from rbdo.errors import InputError
from rbdo.frame.model import PLANE_DIRECTIONS
from rbdo.problem.faults import Fault, Findings, ProblemError
from rbdo.problem.files import toml_writer, workbooks
from rbdo.problem.problem import Problem
from rbdo.problem.saf.loads import read_loads, split_at_torques
from rbdo.problem.saf.members import ImportedMembers, unused_name
from rbdo.problem.saf.records import Workbook
from rbdo.problem.saf.supports import read_hinges, read_supports

Tables = dict[str, Any]
_NAMES_IN_A_MESSAGE, _NAMES_IN_THE_FILE = 6, 100_000
_BUCKLING = "Each member buckles between its own two nodes, unless you add buckling_length, restraint or top_restraint."
_VECTORS = ("force", "uniform")


def import_saf(path: str | PathLike[str], *, force: bool = False) -> str:
    """The text of a problem file for the steel frame in a SAF workbook.

    All that is left out or changed is listed at its top, and given as warnings. A frame that would not be a valid
    problem is refused with that list, unless `force` asks for the text to mend it by hand.
    """
    book = open_workbook(path)
    text = problem_text(book, force=force)
    for note in book.notes(_NAMES_IN_A_MESSAGE):
        warnings.warn(printable(note), stacklevel=2)
    return text


def open_workbook(path: str | PathLike[str]) -> Workbook:
    if not isinstance(path, str | PathLike):
        raise InputError(f"a workbook's path is needed, not a {type(path).__name__}")
    findings = Findings(str(Path(path)))
    with findings.at():
        sheets = workbooks.read_sheets(Path(path), hidden=True)
    findings.raise_faults()
    return Workbook(sheets, findings.file)


def problem_text(book: Workbook, *, force: bool = False) -> str:
    tables = _tables(book)
    faults = _faults(tables)
    if faults and (plane := _in_its_plane(tables)) is not None and not _faults(plane):
        book.note("Taken as a plane frame, since it lies in one plane and nothing holds it across: state its restraint")
        tables, faults = plane, ()
    if faults and not force:
        lines = [f"{book.file} makes no valid problem:", *(f"  {fault}" for fault in faults)]
        lines += ["What cannot be used of it:", *(f"  {note}" for note in book.notes(_NAMES_IN_A_MESSAGE))]
        lines.append("--force prints the problem file all the same, to be mended by hand.")
        raise InputError("\n".join(map(printable, lines)))
    for fault in faults:
        book.note(f"To mend: {fault}")
    lines = [f"Imported from {Path(book.file).name}. Check the class, and the kind of each load.", _BUCKLING]
    for note in book.notes(_NAMES_IN_THE_FILE):
        lines += textwrap.wrap(printable(note), 116, initial_indent="- ", subsequent_indent="  ")
    return "".join(f"# {printable(line)}\n" for line in lines) + _text(tables)


def read_frame(book: Workbook) -> tuple[ImportedMembers, Tables, Tables]:
    """The members, split wherever a node is needed and with their pieces named; the [supports]; and the [springs]."""
    members = ImportedMembers(book)
    supports, springs = read_supports(members)
    split_at_torques(members)
    members.name_pieces()
    book.raise_faults()
    return members, supports, springs


def _tables(book: Workbook) -> Tables:
    members, supports, springs = read_frame(book)
    read_hinges(members)
    loads = read_loads(members)
    book.raise_faults()
    sections, entries = members.sections, members.table()
    used = {node for entry in entries.values() for node in entry["nodes"]}
    if idle := [name for name in members.points if name not in used]:
        book.note("Left out, nodes that no member that is kept meets", *idle)
    steels = {"steel": next(iter(sections.steels.values()), {})}
    names = {name: unused_name(name, {"steel"}) for name in sections.steels}
    for group in sections.groups.values():
        steel = group.pop("steel")
        if len(names) > 1:
            group["steel"] = names[steel]
            steels = {"steels": {names[name]: table for name, table in sections.steels.items()}}
    return {
        "title": book.title[:2000] or Path(book.file).stem,
        "basis": {"class": "CC2"},
        **steels,
        "groups": sections.groups,
        "sections": sections.own,
        "nodes": {name: (point + 0.0).tolist() for name, point in members.points.items() if name in used},
        "supports": supports,
        "springs": springs,
        "members": entries,
        "loads": loads,
    }


def _text(tables: Tables) -> str:
    parts = [f"title = {toml_writer.value(tables['title'])}\n"]
    parts += [
        toml_writer.table([key], table) for key, table in tables.items() if key not in ("title", "loads") and table
    ]
    for name, load in tables["loads"].items():
        text = toml_writer.table(["loads", name], load)
        parts.append(text if load["on"] else textwrap.indent(text, "# "))
    return "\n".join(parts)


def _faults(tables: Tables) -> tuple[Fault, ...]:
    """The faults that reading the printed file would find."""
    try:
        Problem(**tomllib.loads(_text(tables)))
    except ProblemError as error:
        return error.faults
    return ()


def _in_its_plane(tables: Tables) -> Tables | None:
    """The same tables for a plane frame, if all nodes have one y and no load acts across."""
    entries = [entry for load in tables["loads"].values() for entry in load["on"]]
    across = [entry[key][1] for entry in entries for key in _VECTORS if key in entry]
    across += [end[1] for entry in entries for end in entry.get("linear", ())]
    across += [part for entry in entries for part in entry.get("moment", ())[::2]]
    if len({round(point[1], 3) for point in tables["nodes"].values()}) != 1 or any(across):
        return None

    def flat(entry: dict[str, Any]) -> dict[str, Any]:
        moment = {"moment": 0.0 - entry["moment"][1]} if "moment" in entry else {}
        linear = {"linear": [end[::2] for end in entry["linear"]]} if "linear" in entry else {}
        return entry | {key: entry[key][::2] for key in _VECTORS if key in entry} | moment | linear

    supports = {
        node: held if isinstance(held, str) else [each for each in held if each in PLANE_DIRECTIONS]
        for node, held in tables["supports"].items()
    }
    springs = {
        node: {each: size for each, size in sizes.items() if each in PLANE_DIRECTIONS}
        for node, sizes in tables["springs"].items()
    }
    return tables | {
        "nodes": {name: point[::2] for name, point in tables["nodes"].items()},
        "supports": supports,
        "springs": springs,
        "loads": {name: load | {"on": list(map(flat, load["on"]))} for name, load in tables["loads"].items()},
    }
