"""A SAF workbook's point supports, and the hinges at its members' ends."""

from collections import defaultdict
from typing import Any

import numpy as np

from rbdo.frame.model import DIRECTIONS
from rbdo.problem.saf.members import ImportedMembers
from rbdo.problem.saf.records import Record, find

_COLUMNS = ("ux", "uy", "uz", "fix", "fiy", "fiz")
_STIFFNESSES = [(f"Stiffness {axis}", "MN/m") for axis in "XYZ"] + [
    (f"Stiffness Fi{axis}", "MNm/rad") for axis in "xyz"
]
_ONE_WAY = ("Compression only", "Tension only", "Flexible compression only", "Flexible tension only", "Non linear")


def _stiffnesses(record: Record, members: ImportedMembers) -> list[float]:
    """For each of the six directions: 0 where it is free, and infinite where it is rigid."""
    found = []
    for column, (stiffness, unit) in zip(_COLUMNS, _STIFFNESSES, strict=True):
        word = record.word(column, "Rigid", "Free", "Flexible", *_ONE_WAY)
        if word in _ONE_WAY:
            members.book.note("Taken as linear and acting both ways, the nonlinear supports and hinges", record.label)
        is_spring = word.startswith(("Flexible", "Non"))
        found.append(record.number(stiffness, unit) if is_spring else 0.0 if word == "Free" else np.inf)
    return found


def read_supports(members: ImportedMembers) -> tuple[dict[str, Any], dict[str, Any]]:
    """The [supports] and [springs] of a problem file. A support within a member's length splits it."""
    book = members.book
    totals: dict[str, Any] = defaultdict(lambda: np.zeros(6))
    used = {node for chain in members.kept.values() for node in chain.nodes}
    for record in book.records("StructuralPointSupport"):
        with book.reading(record):
            node, turn = _place(record, members, used)
            sizes = np.reshape(_stiffnesses(record, members), (2, 3))
            if node is None:
                book.note("Left out, supports that hold no member that is kept", record.label)
            elif (sizes == sizes[:, :1]).all() or np.allclose(np.abs(turn).max(axis=1), 1, rtol=0, atol=1e-6):
                order = np.arange(3) if (sizes == sizes[:, :1]).all() else np.abs(turn).argmax(axis=1)
                totals[node] = totals[node] + sizes[:, order].ravel()
            else:
                book.note("Left out, supports in skew directions", record.label)
    supports, springs = {}, {}
    for node, sizes in totals.items():
        named = dict(zip(DIRECTIONS, sizes.tolist(), strict=True))
        if held := [direction for direction, size in named.items() if size == np.inf]:
            supports[node] = "fixed" if len(held) == 6 else "pinned" if held == ["x", "y", "z"] else held
        if flexible := {direction: size for direction, size in named.items() if size not in (0, np.inf)}:
            springs[node] = flexible
    return supports, springs


def _place(record: Record, members: ImportedMembers, used: set[str]) -> tuple[str | None, Any]:
    """The support's node, and the matrix that turns its directions into ours."""
    upright = members.book.upright
    if record.word("Boundary condition", "In node", "On beam", default="In node") == "In node":
        find("node", node := record.required("Node"), members.points)
        return node if node in used else None, upright
    if (chain := find("member", record.required("Member"), members.chains)) is None:
        return None, upright
    station = chain.from_start(record, chain.distance(record, "Position x"))
    is_local = record.word("Coordinate system", "Global", "Local", default="Global") == "Local"
    return members.node_at(chain, station, record.label), chain.axes[chain.piece_at(station)].T if is_local else upright


def read_hinges(members: ImportedMembers) -> None:
    """Mark the members' ends. A release in rbdo frees both bending moments, and a joint has one stiffness for both."""
    book = members.book
    for record in book.records("RelConnectsStructuralMember"):
        with book.reading(record):
            if (chain := find("member", record.required("Member"), members.chains)) is None:
                continue
            sizes = _stiffnesses(record, members)
            weak, strong = sizes[3 + book.web_axis], sizes[6 - book.web_axis]
            position = record.word("Position", "Begin", "End", "Both")
            for end, word in zip(chain.ends, ("Begin", "End"), strict=True):
                if position in (word, "Both") and strong < np.inf:
                    end.update({"stiffness": strong} if strong else {"free": True})
            if strong == 0 and weak > 0:
                book.note("Freed about the weak axis too, the hinges", record.label)
            if strong == np.inf and weak < np.inf:
                book.note("Left out, the release about the weak axis alone of the hinges", record.label)
            if 0 < strong < np.inf:
                book.note("Given one stiffness about both axes, and no capacity of their own, the hinges", record.label)
            if min(sizes[:3]) < np.inf:
                book.note("Left out, the sliding of the hinges", record.label)
            if sizes[3] < np.inf and not (strong == 0 and position == "Both"):
                book.note("Left out, the release of torsion of the hinges", record.label)
