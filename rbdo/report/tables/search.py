"""Tables and sentences of a front, of a proof, and of a run that is not finished."""

from typing import Any

from rbdo._util.tables import Table
from rbdo.report.text import MISSING, counted, decimals, with_error
from rbdo.results import Front, FrontPoint, Proof, UnfinishedRun


def _all_points(front: Front) -> list[FrontPoint]:
    return [*front.points, *([front.code_design] if front.code_design else [])]


def _name(point: FrontPoint) -> str:
    return "code alone" if point.target_beta is None else f"{point.target_beta:g}"


def front_table(front: Front) -> Table:
    points = _all_points(front)
    estimated = any(point.second_order_beta is not None for point in points)
    lightest = next((point.mass_kg for point in front.points if point.mass_kg), None)
    rows = [
        (
            _name(point),
            decimals(point.mass_kg, 1) if point.feasible else "none passed",
            f"{point.mass_kg / lightest - 1:+.1%}" if point.mass_kg and lightest else MISSING,
            decimals(point.system_beta),
            MISSING if point.pf is None else with_error(point.pf, point.pf_error),
            *([decimals(point.second_order_beta)] if estimated else []),
        )
        for point in points
    ]
    columns = ("Target β", "Mass (kg)", "Extra steel", "Audited β", "Audited Pf", *["Second-order β"] * estimated)
    failing = frozenset(row for row, point in enumerate(points) if not point.feasible or point.misses_in_second_order)
    note = "Extra steel is over the first design. A β well above its target means that another limit sets the sizes."
    return Table(
        "The lightest design for each target", columns, "l" + "r" * (len(columns) - 1), rows, failing, note=note
    )


def front_designs_table(front: Front) -> Table:
    designs = {_name(point): point.design for point in _all_points(front) if point.design}
    groups = [group.name for group in front.problem.frame.groups] if designs else []
    rows = [(group, *(design[group] for design in designs.values())) for group in groups]
    return Table("Sections, by target β", ("Group", *designs), "l" * (1 + len(designs)), rows)


def front_line(front: Front) -> str:
    found = [point for point in front.points if point.feasible]
    if not found:
        return "No design passed at any target"
    ends = (f"{decimals(point.mass_kg, 1)} kg at β = {_name(point)}" for point in (found[0], found[-1]))
    missed = len(front.points) - len(found)
    line = ", and ".join(dict.fromkeys(ends)) + (f"; no design for {counted(missed, 'target')}" if missed else "")
    if unsafe := sum(point.misses_in_second_order for point in found):
        line += ". By the plastic model only: with second-order effects the target is missed by "
        line += counted(unsafe, "design") + '; set collapse = "advanced" under [model]'
    return line


def front_rows(front: Front) -> list[dict[str, Any]]:
    """The code's design has no target. Each group's section is in a column named after it."""
    return [
        {key: value for key, value in vars(point).items() if key != "design"}
        | {f"section of {group}": section for group, section in (point.design or {}).items()}
        for point in _all_points(front)
    ]


def proof_facts(proof: Proof | None) -> list[tuple[str, str]]:
    return [("Proof", proof.statement), ("It assumes", " ".join(proof.assumptions))] if proof else []


def unfinished_line(run: UnfinishedRun) -> str:
    mass = run.history[-1]["best_mass_kg"] if run.history else None
    so_far = "nothing feasible yet" if mass is None else f"{decimals(mass, 1)} kg so far, by the estimate"
    return f"Unfinished after {counted(run.generations, 'generation')}: {so_far}"
