"""The design points that govern, in the variables' own units."""

from collections.abc import Mapping

from rbdo._util.tables import Table
from rbdo.report.tables.collapse import distinct_modes
from rbdo.report.text import decimals, significant
from rbdo.results import Assessment

_MOST_MODES = 3


def design_points_table(result: Assessment) -> Table:
    """That of each group's weakest member, and those of the leading ways to collapse."""
    weakest = [(name, result.members[name]) for group in result.groups.values() if (name := group.governing_member)]
    points: list[tuple[str, float, Mapping[str, float]]] = [(name, one.beta, one.design_point) for name, one in weakest]
    modes = enumerate(distinct_modes(result)[:_MOST_MODES], 1)
    points += [(f"collapse {number}", mode.beta, mode.design_point) for number, mode in modes]
    points = [point for point in points if point[2]]
    names = list(points[0][2])[:-1] if points else []
    rows = [(name, decimals(beta), *map(significant, values.values())) for name, beta, values in points]
    note = (
        "The likeliest values at which each fails. fy is the member's own, or the one that matters most to a collapse."
    )
    return Table("Design points", ("Of", "β", *names, "fy (MPa)"), "l" + "r" * (len(names) + 2), rows, note=note)
