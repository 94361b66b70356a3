"""What a problem says, set for reading: its size, loads, variables, limits and assumptions."""

import math
from collections.abc import Iterable
from typing import Any

from rbdo._util.tables import Table
from rbdo.frame.model import Frame, Section
from rbdo.problem import Problem
from rbdo.problem.totals import load_totals
from rbdo.report.tables.variables import variable_records
from rbdo.report.text import counted, decimals, probability, significant

_MOST_ENTRIES = 4  # of a group's sections, listed one by one
_CATALOGUE_DENSITY = 7850  # kg/m³


def member_length(frame: Frame, member: int) -> float:
    return math.dist(*(frame.nodes[node].position for node in frame.members[member].nodes))


def with_unit(problem: Problem, load: str) -> str:
    """A load's name as a column's heading."""
    unit = problem.labels.units.get(load, "").replace("^2", "²").replace("^3", "³")
    return f"{load} ({unit})" if unit else load


def size_line(problem: Problem) -> str:
    frame = problem.frame
    parts = {"node": frame.nodes, "member": frame.members, "group": frame.groups, "load": frame.patterns}
    counts = ", ".join(counted(len(items), noun) for noun, items in parts.items())
    return f"{'Plane' if frame.plane else 'Space'} frame: {counts}"


def problem_record(problem: Problem) -> dict[str, Any]:
    frame = problem.frame
    return {
        "title": problem.title,
        "plane": frame.plane,
        "nodes": len(frame.nodes),
        "members": len(frame.members),
        "groups": {group.name: [section.name for section in group.choices] for group in frame.groups},
        "loads": {load.pop("load"): load for load in load_sums(problem)},
        "variables": variable_records(problem),
        "warnings": list(problem.warnings),
    }


def load_sums(problem: Problem) -> list[dict[str, Any]]:
    """Each load's resultant at its mean, with the moment about the origin, in the file's own conventions."""
    plane = problem.frame.plane
    return [
        {
            "load": total.name,
            "force_kn": list(total.force[::2] if plane else total.force),
            "moment_knm": [0.0 - total.moment[1]] if plane else list(total.moment),
        }
        for total in load_totals(problem)
    ]


def loads_table(problem: Problem) -> Table:
    frame = problem.frame
    columns = ("ΣFx", "ΣFz", "ΣM") if frame.plane else ("ΣFx", "ΣFy", "ΣFz", "ΣMx", "ΣMy", "ΣMz")
    rows = [(load["load"], *map(decimals, load["force_kn"] + load["moment_knm"])) for load in load_sums(problem)]
    weight = "acts too, and is not in these sums" if frame.self_weight else "is left out"
    note = f"In kN, and kNm about the origin{', counter-clockwise' * frame.plane}. Self-weight {weight}."
    return Table("Sums of the loads, at their means", ("Load", *columns), "l" + "r" * len(columns), rows, note=note)


def choices_table(problem: Problem) -> Table:
    frame = problem.frame
    lengths: list[list[float]] = [[] for _ in frame.groups]
    for index, member in enumerate(frame.members):
        lengths[member.group].append(member_length(frame, index))
    rows = []
    for group, own in zip(frame.groups, lengths, strict=True):
        written = problem.labels.sections[group.name]
        is_spelt_out = len(written) == len(group.choices) > _MOST_ENTRIES
        span = f"{written[0]} to {written[-1]}" if is_spelt_out else ", ".join(written)
        rows.append((group.name, f"{len(own):,}", decimals(sum(own)), f"{len(group.choices):,}", span))
    return Table("Groups", ("Group", "Members", "Length (m)", "Choices", "Sections"), "lrrrl", rows)


def limit_lines(problem: Problem) -> list[str]:
    limits = problem.limits
    lines = [
        f"{name} β ≥ {beta:.2f} (Pf ≤ {probability(0.5 * math.erfc(beta / math.sqrt(2)))})"
        for name, beta in (("member", limits.element_beta), ("system", limits.system_beta))
        if beta is not None
    ]
    if limits.member_buckling:
        lines.append("all member checks" if limits.full_checks else "member buckling")
    if limits.code:
        lines.append("utilisation ≤ 1 by EN 1993-1-1")
    if limits.critical_load_factor is not None:
        lines.append(f"critical load factor ≥ {limits.critical_load_factor:g}")
    kinds: list[str] = [limit.kind for limit in limits.displacements]
    kinds += ["column-order"] * len(limits.no_larger) + ["depth"] * len(limits.max_depths)
    return lines + [counted(kinds.count(kind), f"{kind} limit") for kind in dict.fromkeys(kinds)]


def section_rows(sections: Iterable[Section]) -> list[dict[str, Any]]:
    """Dimensions and properties in powers of metres, as a problem file takes them."""
    keys = ("h", "b", "tw", "tf", "r", "A", "Iy", "Iz", "It", "Wpl_y", "Wpl_z", "Wel_y", "Wel_z", "Iw")
    return [
        {"name": section.name, "mass_kg_per_m": section.A * _CATALOGUE_DENSITY}
        | {key: getattr(section, key) for key in keys}
        for section in sections
    ]


def sections_table(title: str, sections: Iterable[Section]) -> Table:
    scales = {"h": 1e3, "b": 1e3, "mass_kg_per_m": 1, "A": 1e4, "Iy": 1e8, "Iz": 1e8, "It": 1e8}
    scales |= {"Wpl_y": 1e6, "Wpl_z": 1e6, "Wel_y": 1e6, "Wel_z": 1e6, "Iw": 1e6}
    rows = [
        (row["name"], *(significant(row[key] and row[key] * scale) for key, scale in scales.items()))
        for row in section_rows(sections)
    ]
    columns = ("Section", "h", "b", "kg/m", "A", "Iy", "Iz", "It", "Wpl_y", "Wpl_z", "Wel_y", "Wel_z", "Iw")
    note = "h and b in mm, A in cm², Iy, Iz and It in cm⁴, Wpl and Wel in cm³, Iw in dm⁶."
    return Table(title, columns, "l" + "r" * len(scales), rows, note=note)


def columns_table(columns: dict[str, str | None]) -> Table:
    """How a catalogue's headers were understood."""
    note = "y is the strong axis. What no column gives is computed from the dimensions, or left out."
    unused = ", ".join(header for header, key in columns.items() if key is None)
    rows = [(header, key) for header, key in columns.items() if key]
    return Table("Columns", ("Header", "Read as"), "ll", rows, note=note + f" Not used: {unused}." * bool(unused))
