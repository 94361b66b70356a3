"""Every input of a problem, for a checker. The tables follow the file's own keys, so that none can be left out."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from rbdo._util.tables import Row, Table
from rbdo.frame.buckling.lengths import buckling_lengths
from rbdo.frame.geometry import measure
from rbdo.frame.model import Section
from rbdo.problem import Problem
from rbdo.report.tables.problem import member_length
from rbdo.report.text import MISSING, decimals, millimetres, probability, significant

# These have tables of their own, or hold nothing that bears on a result.
_SHOWN_APART = (
    "format",
    "title",
    "labels",
    "nodes",
    "supports",
    "springs",
    "members",
    "groups",
    "sections",
    "loads",
    "limits",
)
_LENGTHS = ("max", "max_depth")
_UNITS = {"E": " MPa", "G": " MPa", "density": " kg/m³"}


def limits_table(problem: Problem) -> Table:
    rows = [
        (key, _written(entry, key))
        for key, value in problem.to_dict().get("limits", {}).items()
        for entry in (value if isinstance(value, list) else [value])
        if entry is not False
    ]
    return Table("Limits, as the problem states them", ("Key", "Value"), "ll", rows)


def settings_table(problem: Problem) -> Table:
    """The file's tables that have no table of their own here: the model, the steel, the basis and the like."""
    rows: list[Row] = []
    for name, table in problem.to_dict().items():
        if name not in _SHOWN_APART and table:
            entries = table.items() if isinstance(table, dict) else [("", table)]
            rows += [(f"{name}.{key}".rstrip("."), _written(value, key)) for key, value in entries]
    return Table("Model and steel", ("Key", "Value"), "ll", rows, note="Stresses are in MPa, and lengths in m.")


def load_entries_table(problem: Problem) -> Table:
    rows: list[Row] = []
    for name, load in problem.to_dict().get("loads", {}).items():
        own = {key: value for key, value in load.items() if key != "on"}
        rows.append((name, _written(own), ""))
        for entry in load.get("on", ()):
            places = [f"{key} {_written(entry.pop(key))}" for key in ("nodes", "members") if key in entry]
            rows.append(("", _written(entry), "; ".join(places)))
    note = "Each vector is multiplied by its load's value, to give kN, kN/m or kNm. It is global unless marked local."
    return Table("Loads, as they are placed", ("Load", "Value, and each vector", "On"), "lll", rows, note=note)


def nodes_table(problem: Problem) -> Table:
    frame, tables = problem.frame, problem.to_dict()
    axes, rows = "xz" if frame.plane else "xyz", []
    for node in frame.nodes:
        held = [_written(tables["supports"][node.name])] if node.name in tables.get("supports", {}) else []
        sprung = [f"springs {_written(tables['springs'][node.name])}"] if node.springs else []
        place = (decimals(node.position["xyz".index(axis)], 3) for axis in axes)
        rows.append((node.name, *place, "; ".join(held + sprung)))
    note = "Springs are in kN/m and kNm/rad." if any(node.springs for node in frame.nodes) else ""
    return Table(
        "Nodes", ("Node", *(f"{axis} (m)" for axis in axes), "Support"), f"l{'r' * len(axes)}l", rows, note=note
    )


def member_inputs_table(problem: Problem) -> Table:
    """A row for each set of members that are alike in group, length, releases, restraints and all else."""
    frame, tables = problem.frame, problem.to_dict()
    lengths = buckling_lengths(frame, measure(frame)).tolist()
    alike: dict[Row, list[str]] = {}
    for index, member in enumerate(frame.members):
        group = frame.groups[member.group].name
        given = tables["groups"][group] | tables["members"][member.name]
        details = {
            key: given[key] for key in given if key not in ("nodes", "group", "section", "sections", "buckling_length")
        }
        ends = "–".join(frame.nodes[node].name for node in member.nodes)
        row = (group, decimals(member_length(frame, index)), *map(decimals, lengths[index]), _written(details))
        alike.setdefault(row, []).append(f"{member.name} ({ends})")
    rows = [(group, ", ".join(members), *rest) for (group, *rest), members in alike.items()]
    columns = ("Group", "Members (first node–second)", "L (m)", "Lcr,y", "Lcr,z", "Releases, restraints and the rest")
    note = "Lcr is the buckling length, and restraints are given by their spacing, in m. Unless stated, ends are rigid."
    return Table("Members", columns, "llrrrl", rows, note=note)


def dimensions_table(sections: Iterable[Section]) -> Table:
    rows = [
        (one.name, *(significant(size and 1000 * size) for size in (one.h, one.b, one.tw, one.tf, one.r)))
        for one in sections
        if one.shape
    ]
    return Table("Section dimensions (mm)", ("Section", "h", "b", "tw", "tf", "r"), "lrrrrr", rows)


def _written(value: Any, key: str = "") -> str:
    """A value much as a file has it. Sizes that limits allow are in mm."""
    if isinstance(value, Mapping):
        parts = (
            (name, _written(item, name), isinstance(item, list | dict) and len(item) > 1)
            for name, item in value.items()
        )
        return ", ".join(f"{name} = [{text}]" if several else f"{name} = {text}" for name, text, several in parts)
    if isinstance(value, list):
        return ", ".join(f"({_written(item)})" if isinstance(item, list | dict) else _written(item) for item in value)
    if isinstance(value, bool) or value is None:
        return MISSING if value is None else str(value).lower()
    if isinstance(value, str):
        return re.sub(r"(?<=/)(\d+)\.0$", r"\1", value) if key in _LENGTHS else value
    if key in _LENGTHS:
        return f"{millimetres(value)} mm"
    return probability(value) if key.endswith("pf") else f"{value:z.6g}{_UNITS.get(key, '')}"
