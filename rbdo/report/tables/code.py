"""The code's checks: each group's utilisations, and the calculations that govern."""

from rbdo._util.tables import Row, Table
from rbdo.report.tables.collapse import place_namer
from rbdo.report.text import significant, utilisation
from rbdo.results import Assessment, CodeCheck

_MOST_CALCULATIONS = 12
_CLOSE = 0.9  # a check this near to a group's governing one gets its calculation too


def most_utilised(result: Assessment) -> dict[str, str]:
    """For each group, the member with the largest utilisation. Empty without the code's checks."""
    used = {name: round(one.utilisation, 9) for name, one in result.members.items() if one.utilisation is not None}
    detailed = {name: sum(bool(check.steps) for check in result.members[name].code_checks) for name in used}
    ranked = sorted(used, key=lambda name: (used[name], detailed[name]))  # of equals, the one with all its steps
    worst = {result.members[name].group: name for name in ranked}
    return {group: worst[group] for group in result.groups if group in worst}


def utilisations_table(result: Assessment) -> Table:
    rows, failing = list[Row](), set[int]()
    for group, name in most_utilised(result).items():
        for number, check in enumerate(result.members[name].code_checks):
            failing |= {len(rows)} if check.utilisation > 1 else set()
            lead = ("", "") if number else (group, name)
            rows.append((*lead, check.name, check.clause, check.combination, utilisation(check.utilisation)))
    columns = ("Group", "Member", "Check", "Clause", "Combination", "Utilisation")
    note = "Of each group's most utilised member, by EN 1993-1-1. A utilisation is the demand over the resistance."
    return Table("Utilisations", columns, "lllllr", rows, frozenset(failing), note=note)


def calculations(result: Assessment) -> list[Table]:
    """Step by step, the checks that govern each group; in a frame of many groups, those with the least to spare."""
    checks = [
        (name, check)
        for name in most_utilised(result).values()
        for check in result.members[name].code_checks
        if check.steps and check.utilisation >= _CLOSE * (result.members[name].utilisation or 0)
    ]
    ranked = sorted(
        checks, key=lambda pair: (pair[1] is not result.members[pair[0]].code_checks[0], -pair[1].utilisation)
    )
    return [_calculation(result, *pair) for pair in checks if pair in ranked[:_MOST_CALCULATIONS]]


def _calculation(result: Assessment, name: str, check: CodeCheck) -> Table:
    *steps, last = check.steps
    rows = [(step.symbol, significant(round(step.value, 9)), step.unit, step.formula) for step in steps]
    where = place_namer(result.problem)(name, check.position)
    return Table(
        f"{name}, {result.members[name].section}: {check.name}, {check.clause}",
        ("Quantity", "Value", "Unit", "From"),
        "lrll",
        rows,
        total=(last.symbol, utilisation(last.value), last.unit, last.formula),
        note=f"Under {check.combination}; most stressed at {where}.",
    )
