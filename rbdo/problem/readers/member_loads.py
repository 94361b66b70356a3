"""Reading loads on members as they are drawn: where along the member, in which axes, and per which length."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.frame.loads import LineLoad, Load, PointLoad, PointMoment, UniformLoad, Vector
from rbdo.frame.model import DRAWING_TOLERANCE
from rbdo.problem.faults import quoted
from rbdo.problem.readers.structure import Structure
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema import units
from rbdo.problem.schema.units import Amount

Entry = dict[str, Any]
"""A part of a pattern as it is written back: on named nodes or members, in kN and m."""

_SHORTEST_PART = 1e-4  # of a member's length; the terms of a shorter line load would cancel each other's digits
_ROUNDING = 0.01  # of a vector's size: what rounded directions may leave of it where it should have no part


def member_entries(action: schema.Action, values: Entry, names: list[str], structure: Structure) -> list[Entry]:
    """An entry for each set of members on which the places come to the same shares of the length."""
    _check_keys(action, values)
    flags = {"axes": "local"} if action.axes == "local" else {"projected": True} if action.projected else {}
    places = {
        key: value for key, value in (("at", action.at), ("from", action.from_), ("to", action.to)) if value is not None
    }
    alike: dict[tuple[float, ...], list[str]] = {}
    for name in names:
        alike.setdefault(tuple(_share(key, place, name, structure) for key, place in places.items()), []).append(name)
    entries = [
        {"members": members, **values, **dict(zip(places, shares, strict=True)), **flags}
        for shares, members in alike.items()
    ]
    for entry in entries if structure.layout else ():
        start, stop = entry.get("from", 0.0), entry.get("to", 1.0)
        if stop - start < _SHORTEST_PART:
            raise InputError(
                f"to must lie beyond from, but on {quoted(entry['members'][0])} "
                f"they are at {stop:g} and {start:g} of the length"
            )
    return entries


def _check_keys(action: schema.Action, values: Entry) -> None:
    spread = [name for name in ("uniform", "linear") if name in values]
    if len(spread) > 1:
        raise InputError("give uniform or linear, not both")
    if ("force" in values or "moment" in values) != (action.at is not None):
        kind = "moment" if "moment" in values and "force" not in values else "force"
        raise InputError(f"a point load on a member needs both {kind} and at, its place along the member")
    for name, value in (("from", action.from_), ("to", action.to), ("projected", action.projected or None)):
        if value is not None and not spread:
            raise InputError(f"{name} goes with a line load: uniform or linear")
    if action.projected and action.axes == "local":
        raise InputError('projected is for a load in global directions, not with axes = "local"')


def _share(key: str, place: Amount, member: str, structure: Structure) -> float:
    share = place.scaled()
    if place.unit is None or place.unit.dimension == units.NONE:
        if not 0 <= share <= 1:
            raise InputError(f"{key} is a share of the length, 0 to 1, not {share:g}; a distance needs its unit: '2 m'")
        return share
    units.expect(place.unit.dimension, units.LENGTH, key)
    if structure.layout is None:
        return 0.0
    length = structure.layout.lengths[structure.members[member]]
    if not 0 <= share <= length + DRAWING_TOLERANCE:
        raise InputError(f"{key} = {share:g} m lies outside member {quoted(member)}, which is {length:g} m long")
    return min(share / length, 1.0)


def member_loads(entry: Entry, name: str, structure: Structure) -> Iterator[Load]:
    """What an entry puts on one of its members, in global directions and per unit of member length."""
    assert structure.layout is not None
    member = structure.members[name]
    axes = structure.layout.axes[member]
    if structure.layout.members[member].tension_only:
        raise InputError(
            f"member {quoted(name)} is tension-only, and cannot carry a load between its ends; load its nodes"
        )

    def vector(parts: list[float], *, line: bool = False) -> Vector:
        given = spatial(parts)
        if entry.get("axes") and len(parts) > 1:
            return _from_local(given, axes, name, plane=structure.plane)
        if line and entry.get("projected") and any(given):
            return _vector(np.multiply(given, np.linalg.norm(np.cross(axes[0], given)) / np.linalg.norm(given)))
        return given

    part = entry.get("from", 0.0), entry.get("to", 1.0)
    if "uniform" in entry and part == (0, 1):
        yield UniformLoad(member, vector(entry["uniform"], line=True))
    elif "uniform" in entry or "linear" in entry:
        first, last = entry.get("linear") or [entry["uniform"]] * 2
        yield LineLoad(member, (vector(first, line=True), vector(last, line=True)), part)
    if "force" in entry:
        yield PointLoad(member, vector(entry["force"]), entry["at"])
    if "moment" in entry:
        moment = vector(entry["moment"])
        if abs(axes[0] @ moment) > _ROUNDING * np.linalg.norm(moment):
            raise InputError(f"this moment twists member {quoted(name)}; a torque needs a node to act on")
        yield PointMoment(member, moment, entry["at"])


def spatial(parts: list[float]) -> Vector:
    if len(parts) == 1:
        return (0.0, 0.0 - parts[0], 0.0)  # counter-clockwise in x-z is about −y
    return (parts[0], parts[1] if len(parts) == 3 else 0.0, parts[-1])


def _from_local(local: Vector, axes: Floats, name: str, *, plane: bool) -> Vector:
    turned = local @ axes
    if plane and abs(turned[1]) > 1e-9 * np.linalg.norm(turned):
        raise InputError(f"the local z of member {quoted(name)} points out of the plane; give the load in global axes")
    return _vector(turned)


def _vector(parts: Floats) -> Vector:
    x, y, z = (parts + 0.0).tolist()
    return x, y, z
