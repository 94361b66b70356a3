"""The tables of an assessment or a run, set for reading."""

import math
from collections import Counter

from rbdo._util.tables import Row, Table
from rbdo.report.tables.collapse import place_namer
from rbdo.report.tables.rows import bill
from rbdo.report.text import (
    MISSING,
    counted,
    decimals,
    probability,
    significant,
    with_error,
)
from rbdo.results import Assessment, Check, CollapseResult, Run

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
_MOST_FAILURES = 3  # of one kind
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


def element_limit(result: Assessment) -> float | None:
    return next((check.limit_beta for check in result.checks if check.kind == "element"), None)


def groups_table(result: Assessment) -> Table:
    groups = result.groups
    rows = [
        (name, one.section, one.governing_member or MISSING, decimals(one.beta), decimals(one.mass_kg, 1))
        for name, one in groups.items()
    ]
    failing = _below([group.beta for group in groups.values()], element_limit(result))
    return Table("Design", ("Group", "Section", "Governing member", "β", "Mass (kg)"), "lllrr", rows, failing)


def members_table(result: Assessment) -> Table:
    members, place = sorted(result.members.items(), key=lambda item: item[1].beta), place_namer(result.problem)
    rows = [
        (
            *(name, member.group, member.section, member.limit_state, place(name, member.position)),
            *(decimals(member.beta), probability(member.pf)),
        )
        for name, member in members
    ]
    columns = ("Member", "Group", "Section", "Limit state", "At", "β", "Pf")
    failing = _below([member.beta for _, member in members], element_limit(result))
    return Table("Members, lowest β first", columns, "lllllrr", rows, failing)


def _below(indices: list[float | None], limit: float | None) -> frozenset[int]:
    return frozenset(row for row, beta in enumerate(indices) if limit is not None and beta is not None and beta < limit)


def checks_table(result: Assessment) -> Table:
    """Of each kind of limit: those that fail worst or, if all are met, the one with the least to spare."""
    shown: list[Check] = []
    for kind in dict.fromkeys(check.kind for check in result.checks):
        checks = sorted((check for check in result.checks if check.kind == kind), key=_reserve)
        shown += [check for check in checks if not check.passed][:_MOST_FAILURES] or checks[:1]
    hidden = Counter(check.passed for check in result.checks) - Counter(check.passed for check in shown)
    rest = " and ".join(
        f"{hidden[passed]} {word}" for passed, word in ((False, "failed"), (True, "met")) if hidden[passed]
    )
    note = f"These are the worst of each kind. Not shown: {rest}." if rest else ""
    return Table(
        "Limits",
        ("Limit", "Where", "Value", "Allowed", "Margin", ""),
        "llrrrl",
        [_check_row(check) for check in shown],
        frozenset(row for row, check in enumerate(shown) if not check.passed),
        note=note,
    )


def _reserve(check: Check) -> float:
    """How far a limit is from failing: in β for a probability, and as a share of the limit for a measure."""
    if check.kind not in _MEASURES:
        return math.inf if check.beta is None or check.limit_beta is None else float(check.beta - check.limit_beta)
    if check.value is None:
        return math.inf
    excess = float(check.value / check.limit - 1)
    return excess if check.kind == "critical_load_factor" else -excess


def _check_row(check: Check) -> Row:
    kind, value, limit = check.kind, check.value, check.limit
    show = significant if kind in _MEASURES else probability
    reserve = _reserve(check)
    margin = MISSING if math.isinf(reserve) else f"{reserve:+z.1%}" if kind in _MEASURES else f"{reserve:+.2f} in β"
    where = {"system": "system", "critical_load_factor": "frame"}.get(kind, check.name.removeprefix(f"{kind} of "))
    allowed = f"{'≥' if kind == 'critical_load_factor' else '≤'} {show(limit)}"
    return _CHECKS.get(kind, str(kind)), where, show(value), allowed, margin, "met" if check.passed else "FAILS"


def key_figures(result: Assessment) -> list[tuple[str, str]]:
    factor = result.critical_load_factor
    return [
        ("Mass", f"{decimals(result.mass_kg, 1)} kg"),
        ("System Pf", _system_figure(result.system)),
        *asked_figures(result),
        ("Critical load factor", "none: nothing is compressed" if factor is None else significant(factor)),
        *search_figures(result),
    ]


def asked_figures(result: Assessment) -> list[tuple[str, str]]:
    """What only an option brings: the bounds of the failure paths, and load factors."""
    system, figures = result.system, []
    if system.lower is not None:
        figures.append(("Bounds on the system Pf", f"{probability(system.lower)} to {probability(system.upper)}"))
    if factors := result.load_factor:
        loads = "all loads" if factors.load is None else factors.load
        found = [
            f"{'none' if factor is None else significant(factor)} for the {name} limit"
            for factor, name in ((factors.element, "member"), (factors.system, "system"))
        ]
        figures.append((f"Factor on {loads}", ", ".join(found)))
    return figures


def search_figures(result: Assessment) -> list[tuple[str, str]]:
    if not isinstance(result, Run):
        return []
    effort = f"{counted(result.generations, 'generation')}, {counted(result.evaluations, 'evaluation')}"
    return [("Search", f"{result.variant}, {effort}")]


def _system_figure(system: CollapseResult) -> str:
    details = [] if system.beta is None else [f"β = {decimals(system.beta)}"]
    if system.method != "mechanisms":
        details.append(method_name(system.method))
    return with_error(system.pf, system.pf_error) + (f" ({'; '.join(details)})" if details else "")


def estimates_table(result: Assessment) -> Table:
    system = result.system
    found = [(method_name(method), one.pf, one.pf_error) for method, one in system.estimates.items()]
    bounds = {"lower": system.lower, "upper": system.upper}
    found += [(f"Failure paths, {side} bound", pf, None) for side, pf in bounds.items() if pf is not None]
    audit = system.estimates["audit"].pf if "audit" in system.estimates else system.pf
    rows = [
        (name, probability(pf), probability(error), decimals(pf / audit if audit else None))
        for name, pf, error in found
    ]
    is_a_check = "subset" in system.estimates and system.method != "subset"
    note = "Subset simulation is a short, rough check here, which owes nothing to the mechanisms." if is_a_check else ""
    return Table(
        "Estimates of the system Pf", ("Method", "Pf", "Standard error", "Over the audit's"), "lrrr", rows, note=note
    )


def bill_table(result: Assessment) -> Table:
    lines = bill(result)
    rows = [
        (
            *(line.section, f"{line.members:,}", decimals(line.length_m)),
            *(decimals(line.mass_kg / line.length_m, 1), decimals(line.mass_kg, 1)),
        )
        for line in lines
    ]
    members, length = sum(line.members for line in lines), sum(line.length_m for line in lines)
    return Table(
        "By section",
        ("Section", "Members", "Length (m)", "kg/m", "Mass (kg)"),
        "lrrrr",
        rows,
        total=("Total", f"{members:,}", decimals(length), "", decimals(result.mass_kg, 1)),
        note="Lengths run from node to node. Plates, bolts and offcuts are not included.",
    )
