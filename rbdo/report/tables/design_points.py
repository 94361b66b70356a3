"""The design points that govern, in the variables' own units."""

from rbdo._util.tables import Table
from rbdo.report.tables.collapse import distinct_modes
from rbdo.report.tables.problem import with_unit
from rbdo.report.text import decimals, significant
from rbdo.results import Assessment, MemberResult, Mode

_MOST_MODES = 3


def design_points_table(result: Assessment) -> Table:
    """That of each group's weakest member, and those of the leading ways to collapse."""
    parts: list[tuple[str, MemberResult | Mode]] = [
        (f"{name}, {result.members[name].limit_state}", result.members[name])
        for group in result.groups.values()
        if (name := group.governing_member)
    ]
    parts += [(f"collapse, mode {number}", mode) for number, mode in enumerate(distinct_modes(result)[:_MOST_MODES], 1)]
    parts = [(name, part) for name, part in parts if part.design_point]
    names = list(parts[0][1].design_point)[:-1] if parts else []
    rows = [
        (name, decimals(part.beta), *(significant(value or None) for value in part.design_point.values()))
        for name, part in parts
    ]
    note = (
        "The likeliest values at which each fails. A load includes its own model factor, and – is one that is absent. "
        "fy is the member's, or the one that matters most to a collapse."
    )
    columns = ("Of", "β", *(with_unit(result.problem, name) for name in names), "fy (MPa)")
    return Table("Design points", columns, "l" + "r" * (len(names) + 2), rows, note=note)
