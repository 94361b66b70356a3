"""The tables of an assessment or a run, set for reading."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from rbdo.report.rows import bill_rows
from rbdo.report.table import Row, Table
from rbdo.report.text import (
    MISSING,
    Record,
    counted,
    decimals,
    percent,
    probability,
    shortened,
    significant,
    with_error,
)

if TYPE_CHECKING:
    from rbdo.problem import Problem

_CHECKS = {
    "element": "Member Pf",
    "system": "Audited Pf + 2 s.e.",
    "drift": "Drift Pf",
    "displacement": "Displacement Pf",
    "deflection": "Deflection Pf",
    "critical_load_factor": "Critical load factor",
    "depth": "Depth (m)",
    "column_order": "Size over column below",
}
_MEASURES = ("critical_load_factor", "depth", "column_order")
_METHODS = {
    "mechanisms": "Audit by sampling",
    "audit": "Audit by sampling",
    "subset": "Subset simulation",
    "paths": "Failure paths",
    "pnet": "PNET",
}


def method_name(method: str) -> str:
    return _METHODS.get(method, method)


def element_limit(record: Record) -> float | None:
    return next((check["limit_beta"] for check in record["checks"] if check["kind"] == "element"), None)


def is_axial(hinge: Record) -> bool:
    """A bending hinge stretches too, by up to Wpl/A (under half a metre for rolled sections) times its rotation."""
    return bool(abs(hinge["stretch"]) > 0.5 * max(abs(hinge[f"rotation_{axis}"]) for axis in "yz"))


def _places(problem: Problem) -> Callable[[str, float], str]:
    """Names a place on a member: its node, or a share of its length."""
    frame = problem.frame
    ends = {member.name: member.nodes for member in frame.members}
    return lambda member, share: frame.nodes[ends[member][int(share)]].name if share in (0, 1) else f"{share:.3g} L"


def groups_table(record: Record) -> Table:
    groups = record["groups"]
    rows = [
        (name, one["section"], one["governing_member"] or MISSING, decimals(one["beta"]), decimals(one["mass_kg"], 1))
        for name, one in groups.items()
    ]
    failing = _below([group["beta"] for group in groups.values()], element_limit(record))
    return Table("Design", ("Group", "Section", "Governing member", "β", "Mass (kg)"), "lllrr", rows, failing)


def members_table(problem: Problem, record: Record) -> Table:
    members, place = sorted(record["members"].items(), key=lambda item: item[1]["beta"]), _places(problem)
    rows = [
        (
            *(name, member["group"], member["section"], member["limit_state"], place(name, member["position"])),
            *(decimals(member["beta"]), probability(member["pf"])),
        )
        for name, member in members
    ]
    columns = ("Member", "Group", "Section", "Limit state", "At", "β", "Pf")
    failing = _below([member["beta"] for _, member in members], element_limit(record))
    return Table("Members, lowest β first", columns, "lllllrr", rows, failing)


def _below(indices: list[float | None], limit: float | None) -> frozenset[int]:
    return frozenset(row for row, beta in enumerate(indices) if limit is not None and beta is not None and beta < limit)


def checks_table(record: Record) -> Table:
    """Every limit that fails and, of each kind that passes, the one with the least to spare."""
    shown: list[Record] = []
    for kind in dict.fromkeys(check["kind"] for check in record["checks"]):
        checks = [check for check in record["checks"] if check["kind"] == kind]
        shown += [check for check in checks if not check["passed"]] or [max(checks, key=_usage)]
    rest = len(record["checks"]) - len(shown)
    return Table(
        "Limits",
        ("Limit", "Where", "Value", "Allowed", "Margin", ""),
        "llrrrl",
        [_check_row(check) for check in shown],
        frozenset(row for row, check in enumerate(shown) if not check["passed"]),
        note=f"Met too, and not shown: {counted(rest, 'other limit')} of these kinds." if rest else "",
    )


def _usage(check: Record) -> float:
    return float(check["value"] / check["limit"]) if check["value"] and check["limit"] else 0.0


def _check_row(check: Record) -> Row:
    kind, value, limit = check["kind"], check["value"], check["limit"]
    show = significant if kind in _MEASURES else probability
    at_least = kind == "critical_load_factor"
    if check["beta"] is not None and check["limit_beta"] is not None:
        margin = f"{check['beta'] - check['limit_beta']:+.2f} in β"
    elif value is not None and kind in _MEASURES:
        margin = f"{value / limit - 1 if at_least else 1 - value / limit:+.1%}"
    else:
        margin = MISSING
    where = {"system": "system", "critical_load_factor": "frame"}.get(kind, check["name"])
    allowed = f"{'≥' if at_least else '≤'} {show(limit)}"
    return _CHECKS.get(kind, str(kind)), where, show(value), allowed, margin, "met" if check["passed"] else "FAILS"


def key_figures(record: Record) -> list[tuple[str, str]]:
    factor = record["critical_load_factor"]
    return [
        ("Mass", f"{decimals(record['mass_kg'], 1)} kg"),
        ("System Pf", _system_figure(record["system"])),
        *asked_figures(record),
        ("Critical load factor", "none: nothing is compressed" if factor is None else significant(factor)),
        *search_figures(record),
    ]


def asked_figures(record: Record) -> list[tuple[str, str]]:
    """What only an option brings: the bounds of the failure paths, and load factors."""
    system, figures = record["system"], []
    if system.get("lower") is not None:
        figures.append(("Bounds on the system Pf", f"{probability(system['lower'])} to {probability(system['upper'])}"))
    if factors := record["load_factor"]:
        loads = "all loads" if factors["load"] is None else factors["load"]
        found = [
            f"{'none' if factors[key] is None else significant(factors[key])} for the {name} limit"
            for key, name in (("element", "member"), ("system", "system"))
        ]
        figures.append((f"Factor on {loads}", ", ".join(found)))
    return figures


def search_figures(record: Record) -> list[tuple[str, str]]:
    if "history" not in record:
        return []
    effort = f"{counted(record['generations'], 'generation')}, {counted(record['evaluations'], 'evaluation')}"
    return [("Search", f"{record['variant']}, {effort}")]


def _system_figure(system: Record) -> str:
    details = [] if system["beta"] is None else [f"β = {decimals(system['beta'])}"]
    if system["method"] != "mechanisms":
        details.append(method_name(system["method"]))
    return with_error(system["pf"], system["pf_error"]) + (f" ({'; '.join(details)})" if details else "")


def modes_table(problem: Problem, record: Record, *, most: int, members: int) -> Table:
    place = _places(problem)
    rows = [
        (str(number), decimals(mode["beta"]), percent(mode["share"]), shortened(_hinges(mode, place), members))
        for number, mode in enumerate(record["system"]["modes"][:most], 1)
    ]
    return Table("Leading mechanisms", ("No.", "β", "Share of Pf", "Hinges"), "rrrl", rows, prose=True)


def _hinges(mode: Record, place: Callable[[str, float], str]) -> list[str]:
    by_member: dict[str, list[str]] = {}
    for hinge in mode["hinges"]:
        where = "axial" if is_axial(hinge) else place(hinge["member"], hinge["position"])
        by_member.setdefault(hinge["member"], []).append(where)
    return [f"{member} ({', '.join(dict.fromkeys(places))})" for member, places in by_member.items()]


def paths_table(problem: Problem, record: Record, *, most: int) -> Table:
    place = _places(problem)
    rows = [
        (
            *(str(number), probability(path["pf"]), decimals(path["beta"])),
            " → ".join(f"{step['member']} ({place(step['member'], step['position'])})" for step in path["hinges"]),
        )
        for number, path in enumerate(record["system"].get("paths", [])[:most], 1)
    ]
    columns = ("No.", "Pf", "Mechanism β", "Hinges, in the order they form")
    return Table("Dominant failure paths", columns, "rrrl", rows, prose=True)


def estimates_table(record: Record) -> Table:
    system = record["system"]
    found = [(method_name(method), one["pf"], one["pf_error"]) for method, one in system["estimates"].items()]
    found += [(f"Failure paths, {side} bound", system[side], None) for side in ("lower", "upper") if side in system]
    audit = system["estimates"].get("audit", system)["pf"]
    rows = [
        (name, probability(pf), probability(error), decimals(pf / audit if audit else None))
        for name, pf, error in found
    ]
    is_a_check = "subset" in system["estimates"] and system["method"] != "subset"
    note = "Subset simulation is a short, rough check here, which owes nothing to the mechanisms." if is_a_check else ""
    return Table(
        "Estimates of the system Pf", ("Method", "Pf", "Standard error", "Over the audit's"), "lrrr", rows, note=note
    )


def bill_table(record: Record) -> Table:
    bill = bill_rows(record)
    rows = [
        (
            *(line["section"], f"{line['members']:,}", decimals(line["length_m"])),
            *(decimals(line["mass_kg"] / line["length_m"], 1), decimals(line["mass_kg"], 1)),
        )
        for line in bill
    ]
    members, length = (sum(line[key] for line in bill) for key in ("members", "length_m"))
    return Table(
        "Bill of steel",
        ("Section", "Members", "Length (m)", "kg/m", "Mass (kg)"),
        "lrrrr",
        rows,
        total=("Total", f"{members:,}", decimals(length), "", decimals(record["mass_kg"], 1)),
        note="Lengths run from node to node. Plates, bolts and offcuts are not included.",
    )
