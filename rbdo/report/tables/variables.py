"""Every random variable of a problem, with its unit and where it comes from."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rbdo._util.tables import Table
from rbdo.report.text import MISSING, significant

if TYPE_CHECKING:
    from rbdo.problem import Problem


def variable_records(problem: Problem) -> list[dict[str, Any]]:
    return [
        {"name": each.name, "role": each.role, "unit": each.unit, "distribution": each.distribution.name}
        | {"mean": each.distribution.mean, "std": each.distribution.std, "source": each.source}
        for each in problem.uncertainty.listed
    ]


def variables_table(problem: Problem) -> Table:
    """Sources are numbered, and spelled out in the note, which keeps the rows short."""
    records = variable_records(problem)
    rows, sources = [], dict[str, int]()
    for each in records:
        what, _, source = each["source"].rpartition("; ")
        mark = f"{what} [{sources.setdefault(source, len(sources) + 1)}]".strip() if what or " " in source else source
        variation = significant(each["std"] / abs(each["mean"]), 3) if each["mean"] else MISSING
        moments = significant(each["mean"]), significant(each["std"]), variation
        unit = each["unit"].replace("^2", "²").replace("^3", "³") or MISSING
        rows.append((each["name"], each["role"], each["distribution"], *moments, unit, mark))
    notes = [f"[{number}] {source}." for source, number in sources.items()]
    if (basis := problem.basis) is not None:
        notes.append(f"The class is {basis.consequence_class or 'not given'}, and the period {basis.period:g} years.")
    if any(group.material.fy_factor(each) < 1 for group in problem.frame.groups for each in group.choices):
        notes.append("fy is that of thin plates, and is reduced for thick sections.")
    if any(each["role"] == "model factor" for each in records):
        notes.append("A load and its companion are each multiplied by its model factor.")
    if any(each["role"].startswith("load") and not each["unit"] for each in records):
        notes.append("A load with no unit is a multiplier of its pattern.")
    columns = ("Variable", "Kind", "Distribution", "Mean", "Std. dev.", "CoV", "Unit", "Source")
    return Table("Random variables", columns, "lllrrrll", rows, note=" ".join(notes))
