"""The tables of mechanisms and failure paths, set for reading."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rbdo.report.tables.table import Table
from rbdo.report.text import Record, decimals, percent, probability, shortened

if TYPE_CHECKING:
    from rbdo.problem import Problem


def is_axial(hinge: Record) -> bool:
    """A bending hinge stretches too, by up to Wpl/A (under half a metre for rolled sections) times its rotation."""
    return not hinge.get("spring") and bool(abs(hinge["stretch"]) > 0.5 * _turn(hinge))


def _turn(hinge: Record) -> float:
    return float(max(abs(hinge.get(key, 0.0)) for key in ("rotation_y", "rotation_z", "twist")))


def _where(hinge: Record, place: Callable[[str, float], str]) -> str:
    where = place(hinge["member"], hinge["position"])
    if hinge.get("spring"):
        return f"the {hinge['spring']} spring at {where}"
    return f"twist at {where}" if "twist" in hinge and abs(hinge["twist"]) > 0.5 * _turn(hinge) else where


def distinct_modes(record: Record) -> list[Record]:
    """The modes, less those that would look like an earlier one, which takes over their share.

    Hinges that turn the same way in the same places make several mechanisms, which differ in how much they stretch.
    """
    modes: dict[frozenset[Any], Record] = {}
    for mode in record["system"]["modes"]:
        look = frozenset(map(_look, mode["hinges"]))
        modes[look] = {**modes[look], "share": modes[look]["share"] + mode["share"]} if look in modes else mode
    return list(modes.values())


def _look(hinge: Record) -> tuple[Any, ...]:
    keys = ("stretch",) if is_axial(hinge) or hinge.get("spring") else ("rotation_y", "rotation_z")
    return hinge["member"], hinge["position"], *((hinge[key] > 0) - (hinge[key] < 0) for key in keys)


def place_namer(problem: Problem) -> Callable[[str, float], str]:
    """Names a place on a member: its node, or a share of its length."""
    frame = problem.frame
    ends = {member.name: member.nodes for member in frame.members}
    return lambda member, share: frame.nodes[ends[member][int(share)]].name if share in (0, 1) else f"{share:.3g} L"


def modes_table(problem: Problem, record: Record, *, most: int, members: int) -> Table:
    place = place_namer(problem)
    rows = [
        (str(number), decimals(mode["beta"]), percent(mode["share"]), shortened(_hinges(mode, place), members))
        for number, mode in enumerate(distinct_modes(record)[:most], 1)
    ]
    return Table("Leading mechanisms", ("No.", "β", "Share of Pf", "Hinges"), "rrrl", rows, prose=True)


def _hinges(mode: Record, place: Callable[[str, float], str]) -> list[str]:
    by_member: dict[str, list[str]] = {}
    for hinge in mode["hinges"]:
        where = "axial" if is_axial(hinge) else _where(hinge, place)
        by_member.setdefault(hinge["member"], []).append(where)
    return [f"{member} ({', '.join(dict.fromkeys(places))})" for member, places in by_member.items()]


def paths_table(problem: Problem, record: Record, *, most: int) -> Table:
    place = place_namer(problem)
    rows = [
        (
            *(str(number), probability(path["pf"]), decimals(path["beta"])),
            " → ".join(f"{step['member']} ({_where(step, place)})" for step in path["hinges"]),
        )
        for number, path in enumerate(record["system"].get("paths", [])[:most], 1)
    ]
    columns = ("No.", "Pf", "Mechanism β", "Hinges, in the order they form")
    return Table("Dominant failure paths", columns, "rrrl", rows, prose=True)
