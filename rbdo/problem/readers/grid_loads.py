"""Loads on the floors and faces of a [grid], written out on its members and nodes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from rbdo.errors import InputError
from rbdo.problem.readers.grid import Building, Point
from rbdo.problem.readers.member_loads import Entry
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema import units

_Part = tuple[str, Entry]  # a node or a member, and its load


def grid_entries(building: Building, action: schema.Action, values: Entry) -> list[Entry]:
    if len(values) > 1:
        raise InputError(f"give {' or '.join(values)}, not both")
    if building.plane and (action.carried_by in ("y", "both") or action.face in ("front", "back")):
        raise InputError("a plane frame has beams along x only, and the faces left and right")
    floors = building.floors(action.floors or ["all"])
    parts = (
        _on_face(building, action.face, floors, values) if action.face else _on_floors(building, action, floors, values)
    )
    alike: dict[str, Entry] = {}
    place = "nodes" if action.face else "members"
    for name, load in parts:
        alike.setdefault(repr(load), {place: [], **load})[place].append(name)
    return list(alike.values())


def _on_floors(building: Building, action: schema.Action, floors: list[int], values: Entry) -> Iterator[_Part]:
    """A slab spans one way, onto the beams along x, unless told otherwise; a line load goes on every beam."""
    slabs = {None: "x", "two-way": "both"}.get(building.table.slabs, building.table.slabs)
    carried_by = action.carried_by or (slabs if "pressure" in values else "both")
    for floor, axis in product(floors, {"x": [0], "y": [1]}.get(carried_by or "", [0, 1])):
        for start in building.beam_starts(floor, axis):
            name = building.beam(start, axis)
            if "pressure" in values and carried_by == "both":
                yield from (
                    (name, load) for load in _two_way(building, start, axis, values["pressure"][0], action.spans)
                )
            elif _is_loaded(start[axis] + floor, action.spans):
                load = values.get("uniform") or _along(
                    building, 2, -values["pressure"][0] * building.width(start, 1 - axis)
                )
                yield name, {"uniform": load}


def _is_loaded(count: int, spans: str | None) -> bool:
    """`count` is the floor plus the bays before a span, so that the first span of the first floor is odd."""
    return spans in (None, "all") or (count % 2 == 1) == (spans == "odd")


def _two_way(building: Building, start: Point, axis: int, pressure: float, spans: str | None) -> Iterator[Entry]:
    """The panel on each side gives a beam what lies within lines at 45° from its corners: a trapezium or a triangle."""
    length, depths = building.bays[axis][start[axis]], building.bays[1 - axis]
    peaks: dict[float, float] = defaultdict(float)  # by the length of the sloping part
    for row in (start[1 - axis] - 1, start[1 - axis]):
        if 0 <= row < len(depths) and _is_loaded(start[axis] + row + start.floor, spans):
            reach = min(length, depths[row]) / 2
            peaks[reach] -= pressure * reach
    for reach, size in peaks.items():
        share, none, peak = reach / length, _along(building, 2, 0.0), _along(building, 2, size)
        share = 0.5 if share > 0.499 else share  # a level part of a few millimetres is none
        yield {"linear": [none, peak], "to": share}
        if share < 0.5:
            yield {"uniform": peak, "from": share, "to": 1 - share}
        yield {"linear": [peak, none], "from": 1 - share}


def _on_face(building: Building, face: str, floors: list[int], values: Entry) -> Iterator[_Part]:
    axis, inwards = int(face in ("front", "back")), 1 if face in ("left", "front") else -1
    line = 0 if inwards > 0 else len(building.bays[axis])
    for point in (point for floor in floors for point in building.points(floor) if point[axis] == line):
        if "force" in values:
            yield building.node(point), {"force": values["force"]}
        else:
            area = building.width(point, 1 - axis) * building.width(point, 2)
            yield building.node(point), {"force": _along(building, axis, inwards * values["pressure"][0] * area)}


def _along(building: Building, axis: int, size: float) -> list[float]:
    return [units.bounded(size) if index == axis else 0.0 for index in ((0, 2) if building.plane else (0, 1, 2))]
