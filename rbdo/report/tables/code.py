"""The code's checks: each group's utilisations, and the calculations that govern."""

from rbdo._util.tables import Row, Table
from rbdo.report.tables.collapse import place_namer
from rbdo.report.text import significant, utilisation
from rbdo.results import Assessment, CodeCheck

_MOST_CALCULATIONS = 8
_WORTH_LISTING = 0.05


def most_utilised(result: Assessment) -> dict[str, str]:
    """For each group, the member with the largest utilisation. Empty without the code's checks."""
    used = {name: round(one.utilisation, 9) for name, one in result.members.items() if one.utilisation is not None}
    worst = {result.members[name].group: name for name in sorted(used, key=lambda name: -used[name])[::-1]}
    return {group: worst[group] for group in result.groups if group in worst}


def utilisations_table(result: Assessment) -> Table:
    rows, failing = list[Row](), set[int]()
    numbers = {name: f"C{number}" for number, name in enumerate(result.analyze().combinations, 1)}
    for group, name in most_utilised(result).items():
        governing, *others = result.members[name].code_checks
        for check in (governing, *(check for check in others if check.utilisation >= _WORTH_LISTING)):
            failing |= {len(rows)} if check.utilisation > 1 else set()
            lead = (group, name) if check is governing else ("", "")
            combination = numbers.get(check.combination, check.combination)
            rows.append((*lead, check.name, check.clause, combination, utilisation(check.utilisation)))
    columns = ("Group", "Member", "Check", "Clause", "Combination", "Utilisation")
    note = (
        f"Of each group's most utilised member, by EN 1993-1-1, down to {_WORTH_LISTING}. A utilisation is the demand "
        "over the resistance. The combinations are listed with the forces."
    )
    if len(most_utilised(result)) > _MOST_CALCULATIONS:
        note += f" The {_MOST_CALCULATIONS} largest are worked below; the result's JSON has every member's steps."
    return Table("Utilisations", columns, "lllllr", rows, frozenset(failing), note=note)


def calculations(result: Assessment) -> list[Table]:
    """Step by step, the check that governs each group; of many groups, those with the least to spare."""
    checks = {
        name: check for name in most_utilised(result).values() if (check := result.members[name].code_checks[0]).steps
    }
    shown = sorted(checks, key=lambda name: -checks[name].utilisation)[:_MOST_CALCULATIONS]
    return [_calculation(result, name, check) for name, check in checks.items() if name in shown]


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
