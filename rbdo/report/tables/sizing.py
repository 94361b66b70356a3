"""What sets each group's size."""

from rbdo._util.tables import Table
from rbdo.problem import ProblemError
from rbdo.report.tables.checks import finding, reserve
from rbdo.report.text import MISSING
from rbdo.results import Assessment
from rbdo.safety.sizing import lighter_sections


def sizing_table(result: Assessment) -> Table:
    """Empty for a design that fails, or that was not chosen from its problem's sections."""
    columns = ("Group", "Section", "Best lighter one", "What then fails")
    try:
        has_choice = any(group.choices[1:] for group in result.problem.frame.groups)
        lighter = lighter_sections(result) if has_choice and result.feasible and result.checks else None
    except ProblemError:
        lighter = None
    rows = []
    for group in result.problem.frame.groups if lighter is not None else ():
        section, trial = result.design[group.name], (lighter or {}).get(group.name)
        if trial is None:
            rows.append((group.name, section, MISSING, "the lightest on offer" if group.choices[1:] else "fixed"))
            continue
        worst = {check.kind: check for check in sorted(trial.missed, key=reserve, reverse=True)}
        rows.append(
            (group.name, section, trial.section, "; ".join(map(finding, worst.values())) or "no limit was seen to fail")
        )
    note = (
        "Each group alone takes the lighter section that comes nearest to passing. "
        "Collapse is then estimated, and only if nothing else fails."
    )
    return Table("What sets each group's size", columns, "llll", rows, note=note)
