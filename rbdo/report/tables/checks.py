"""The limits of a problem, and how a design stands to each."""

import math
from collections import Counter
from typing import NamedTuple

from rbdo._util.tables import Row, Table
from rbdo._util.text import rounded_down
from rbdo.report.text import MISSING, decimals, millimetres, probability, utilisation
from rbdo.results import Assessment, Check

_MOST_FAILURES = 3  # of one kind


class CheckKind(NamedTuple):
    measure: str  # what a check's value is, for an engineer
    requirement: str  # the same limit, for a client


_KINDS = {
    "element": CheckKind("Member Pf", "Each member is unlikely enough to fail"),
    "system": CheckKind("Collapse Pf, upper estimate", "The frame as a whole is unlikely enough to collapse"),
    "utilisation": CheckKind("Utilisation", "Each member passes the checks of Eurocode 3"),
    "frame_stability": CheckKind("Utilisation in buckling", "The frame as a whole does not buckle under design loads"),
    "drift": CheckKind("Drift", "The storeys sway no more than allowed"),
    "displacement": CheckKind("Displacement", "The chosen points move no more than allowed"),
    "deflection": CheckKind("Deflection", "The beams sag no more than allowed"),
    "critical_load_factor": CheckKind("Critical load factor", "The frame is stiff enough against buckling"),
    "depth": CheckKind("Depth", "No section is deeper than allowed"),
    "column_order": CheckKind("Size over column below", "No column is larger than the one below it"),
}
MOVEMENTS = ("drift", "displacement", "deflection")


def check_kind(kind: str) -> CheckKind:
    return _KINDS.get(kind, CheckKind(kind, kind))


def check_place(check: Check) -> str:
    """The member, node or group that a check is of; nothing for the whole frame."""
    return (
        ""
        if check.kind in ("system", "critical_load_factor", "frame_stability")
        else check.name.removeprefix(f"{check.kind} of ")
    )


def reserve(check: Check) -> float:
    """How far a limit is from failing: in β for a probability, and as a share of the limit for a measure."""
    if check.limit_beta is not None:
        return math.inf if check.beta is None else check.beta - check.limit_beta
    if check.value is None:
        return math.inf
    excess = check.value / check.limit - 1
    return excess if check.kind == "critical_load_factor" else -excess


def checks_table(result: Assessment) -> Table:
    """Of each kind of limit: those that fail worst or, if all are met, the one with the least to spare."""
    shown: list[Check] = []
    for kind in dict.fromkeys(check.kind for check in result.checks):
        checks = sorted((check for check in result.checks if check.kind == kind), key=reserve)
        shown += [check for check in checks if not check.passed][:_MOST_FAILURES] or checks[:1]
    hidden = Counter(check.passed for check in result.checks) - Counter(check.passed for check in shown)
    rest = " and ".join(
        f"{hidden[passed]} {word}" for passed, word in ((False, "failed"), (True, "met")) if hidden[passed]
    )
    notes = [f"These are the worst of each kind. Not shown: {rest}."] if rest else []
    if result.system.pf_error and any(check.kind == "system" for check in shown):
        notes.append("Pf is sampled, so its limit is judged on an upper estimate: Pf plus two standard errors.")
    columns = ("Limit", "Where", "Value", "Allowed", "Margin", "")
    rows = [_check_row(check) for check in shown]
    table = Table("Limits", columns, "llrrrl", rows, _failing(shown), note=" ".join(notes))
    return table.with_column("Situation", [check.situation for check in shown], 2)


def finding(check: Check) -> str:
    """A check's figure in a few words."""
    place = check_place(check)
    if check.kind == "system":
        return f"collapse at about β = {decimals(check.beta)}"
    if check.limit_beta is not None:
        return f"β = {decimals(check.beta)} for {place if check.kind == 'element' else check.name}"
    subject = (
        check.name if check.kind in MOVEMENTS else f"{check_kind(check.kind).measure.lower()} of {place or 'the frame'}"
    )
    return f"{subject}: {_figure(check, check.value)}"


def _figure(check: Check, value: float | None) -> str:
    """A check's value or its limit, rounded as that quantity is everywhere."""
    if value is None:
        return MISSING
    if check.limit_beta is not None:
        return probability(value)
    if check.kind in (*MOVEMENTS, "depth"):
        return f"{millimetres(value)} mm"
    return rounded_down(value) if check.kind == "critical_load_factor" else utilisation(value)


def _check_row(check: Check) -> Row:
    is_chance, spare = check.limit_beta is not None, reserve(check)
    margin = (
        MISSING
        if math.isinf(spare)
        else f"{spare:+.2f} in β"
        if is_chance
        else f"{spare:+z.1%}"
        if spare < 1
        else "ample"
    )
    measure = check_kind(check.kind).measure + (" Pf" if is_chance and check.kind in MOVEMENTS else "")
    allowed = f"{'≥' if check.kind == 'critical_load_factor' else '≤'} {_figure(check, check.limit)}"
    outcome = "met" if check.passed else "FAILS"
    return measure, check_place(check) or "frame", _figure(check, check.value), allowed, margin, outcome


def _failing(checks: list[Check]) -> frozenset[int]:
    return frozenset(row for row, check in enumerate(checks) if not check.passed)
