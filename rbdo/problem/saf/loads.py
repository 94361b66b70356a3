"""A SAF workbook's load cases, each as a load of some kind whose pattern holds the characteristic values."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from rbdo._util.spelling import fold
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.problem.saf.members import NEAR, Chain, ImportedMembers, counts_from_end
from rbdo.problem.saf.records import Record, Workbook, find

Entry = dict[str, Any]  # an entry of a load's `on`
_CATEGORIES = {"domestic": "A", "offices": "B", "congregation": "C", "shopping": "D", "storage": "E"}
_CATEGORIES |= {"vehicle<30kn": "F", "vehicle>30kn": "G", "roofs": "H", "maintenance": "H"}
_OTHER_TYPES = {"accidental", "seismic", "moving", "tensioning", "fire", "prestress", "dynamic", "temperature"}
_MOST_REPEATS = 1_000


def read_loads(members: ImportedMembers) -> dict[str, dict[str, Any]]:
    """The [loads] of a problem file. A case that has nothing on the frame has an empty `on`."""
    book = members.book
    cases = _read_cases(book)
    used = {node for chain in members.kept.values() for node in chain.nodes}
    for sheet in ("StructuralPointAction", "StructuralPointMoment", "StructuralCurveAction"):
        for record in book.records(sheet):
            with book.reading(record):
                case = find("load case", record.required("Load case"), cases)
                entries = _line_load(record, members) if "Curve" in sheet else _point_load(record, members, used)
                if case is None:
                    book.note(f"LOADS left out with their case {record.text('Load case')}", record.label)
                elif entries is None:
                    book.note(f"LOADS left out, since what they act on is left out, in {sheet}", record.label)
                else:
                    case["on"] += entries
    loads = {name: case for name, case in cases.items() if case is not None}
    if empty := [name for name, case in loads.items() if not case["on"] and not case.get("self_weight")]:
        book.note("Written as comments, since they have no load on the frame, the load cases", *empty)
    if not any(case.get("self_weight") for case in loads.values()):
        book.note("The workbook has no case for self-weight; it is added, unless [model] sets self_weight = false")
    return {
        name: case | {"on": _merged(case["on"])}
        for name, case in loads.items()
        if not case.pop("self_weight", False) or case["on"]
    }


def _read_cases(book: Workbook) -> dict[str, dict[str, Any] | None]:
    groups, cases = book.named("StructuralLoadGroup"), dict[str, dict[str, Any] | None]()
    for name, record in book.named("StructuralLoadCase").items():
        cases[name] = None
        with book.reading(record):
            group = find("load group", record.text("Load group"), groups) if record.text("Load group") else None
            if (keys := _kind(record, group, book)) is not None:
                cases[name] = keys | {"characteristic": 1, "on": []}
    return cases


def _kind(case: Record, group: Record | None, book: Workbook) -> dict[str, Any] | None:
    action = case.word("Action type", "Permanent", "Variable", "Accidental")
    of_group = [group.text(column) for column in ("Load type", "Load group type")] if group else []
    types = [fold(word) for word in (case.text("Load type"), *of_group, action)]
    if other := _OTHER_TYPES.intersection(types):
        book.note(f"Left out, since rbdo has no such kind of load ({min(other)}), the load cases", case.label)
        return None
    if action == "Permanent":
        return {"kind": "permanent", "self_weight": "selfweight" in types}
    known = next((word for word in types if word in ("snow", "wind", *_CATEGORIES)), None)
    if known is None:
        book.note("Taken as imposed loads on offices, since the workbook does not say what they are", case.label)
    keys = (
        {"kind": known}
        if known in ("snow", "wind")
        else {"kind": "imposed", "category": _CATEGORIES.get(known or "", "B")}
    )
    relation = group.word("Relation", "Standard", "Exclusive", "Together", default="Standard") if group else ""
    if relation == "Together":
        book.note("Taken to vary on their own, though their group says Together, the load cases", case.label)
    return keys | ({"exclusive": group.label} if group and relation == "Exclusive" else {})


def _vector(record: Record, number: str, unit: str) -> Floats:
    """The load in the row's own axes. `number` tells the two ends of a line load apart."""
    direction = record.word("Direction", "X", "Y", "Z", "Mx", "My", "Mz", "Vector")
    if direction != "Vector":
        return np.eye(3)["xyz".index(direction[-1].lower())] * record.number(f"Value {number}".strip(), unit)
    parts = record.numbers(column := f"Vector {number}(X;Y;Z)", unit)
    if len(parts) != 3:
        raise InputError(f"{column} must have three numbers")
    return np.array(parts)


def _turned(record: Record, vector: Floats, members: ImportedMembers, axes: Floats | None = None) -> list[float]:
    is_local = record.word("Coordinate system", "Global", "Local", default="Global") == "Local"
    turned = (axes.T if is_local and axes is not None else members.book.upright) @ vector
    return np.where(np.abs(turned) > 1e-12 * np.abs(turned).max(), turned, 0.0).tolist()


def _point_load(record: Record, members: ImportedMembers, used: set[str]) -> list[Entry] | None:
    key, unit = ("moment", "kNm") if record.sheet.endswith("Moment") else ("force", "kN")
    vector = _vector(record, "", unit)
    if record.word("Force action", "In node", "On beam", default="In node") == "In node":
        find("node", node := record.required("Reference node"), members.points)
        return [{"nodes": [node], key: _turned(record, vector, members)}] if node in used else None
    if (chain := members.chains.get(record.required("Reference member"))) is None:
        return None
    entries = []
    for station in _stations(record, chain):
        piece = chain.piece_at(station)
        start, end = chain.stations[piece : piece + 2]
        load = {key: _turned(record, vector, members, chain.axes[piece])}
        if key == "moment" and _twists(record, members, chain, station):
            entries.append({"nodes": [members.node_at(chain, station, record.label)], **load})
        else:
            entries.append({"members": [chain.pieces[piece]], **load, "at": (station - start) / (end - start)})
    return entries


def _stations(record: Record, chain: Chain) -> list[float]:
    """The distances from the member's start of a point load and its repeats."""
    count = record.number("Repeat (n)", default=1.0) or 1.0
    if not (count.is_integer() and 1 <= count <= _MOST_REPEATS):
        raise InputError(f"Repeat (n) must be a whole number up to {_MOST_REPEATS:,}, not {count:g}")
    first, step = chain.distance(record, "Position x"), chain.distance(record, "Delta x") if count > 1 else 0.0
    return [chain.from_start(record, first + step * index) for index in range(int(count))]


def _twists(record: Record, members: ImportedMembers, chain: Chain, station: float) -> bool:
    axes = chain.axes[chain.piece_at(station)]
    moment = _turned(record, _vector(record, "", "kNm"), members, axes)
    return bool(abs(axes[0] @ moment) > 1e-9 * np.linalg.norm(moment))


def split_at_torques(members: ImportedMembers) -> None:
    """A torque needs a node to act on, so it splits its member."""
    for record in members.book.records("StructuralPointMoment"):
        with members.book.reading(record):
            is_on_beam = fold(record.text("Force action")) == "onbeam"
            if is_on_beam and (chain := members.chains.get(record.required("Reference member"))) is not None:
                for station in _stations(record, chain):
                    if _twists(record, members, chain, station):
                        members.node_at(chain, station, record.label)


def _line_load(record: Record, members: ImportedMembers) -> list[Entry] | None:
    is_on_beam = fold(record.text("Force action")) in ("onbeam", "")
    if not is_on_beam or (chain := members.chains.get(record.required("Member"))) is None:
        return None
    if any(record.number(f"Eccentricity e{axis}", "mm", 0.0) for axis in "yz"):
        members.book.note("Left out, the eccentricities of the loads", record.label)
    near = _vector(record, "1", "kN/m")
    is_uniform = record.word("Distribution", "Uniform", "Trapez", default="Uniform") == "Uniform"
    far = near if is_uniform else _vector(record, "2", "kN/m")
    places = _loaded_part(record, chain, members.book)
    (start, first), (end, last) = sorted(zip(places, (near, far), strict=True), key=lambda pair: pair[0])
    if end - start < 1e-6:
        raise InputError("Start point and End point are the same place")
    return list(_on_pieces(record, chain, members, (start, end), (first, last)))


def _loaded_part(record: Record, chain: Chain, book: Workbook) -> list[float]:
    """The distances from the member's start of the load's first value and of its second."""
    length = chain.length
    if record.word("Extent", "Full", "Span", default="Full") == "Span" and chain.pieces[1:]:
        length = chain.length - chain.stations[-2] if counts_from_end(record) else chain.stations[1]
        book.note("Put on the span at their origin, since the workbook does not say which, the loads", record.label)
    if record.cell("Start point") is None and record.cell("End point") is None:
        distances = [0.0, length]
    else:
        distances = sorted(chain.distance(record, column, length) for column in ("Start point", "End point"))
    return [chain.from_start(record, distance) for distance in distances]


def _on_pieces(
    record: Record, chain: Chain, members: ImportedMembers, part: tuple[float, float], values: tuple[Floats, Floats]
) -> Iterator[Entry]:
    is_projected = record.word("Location", "Length", "Projection", default="Length") == "Projection"
    is_projected &= fold(record.text("Coordinate system")) != "local"
    for name, (start, end), axes in zip(chain.pieces, pairwise(chain.stations), chain.axes, strict=True):
        low, high = max(start, part[0]), min(end, part[1])
        if high - low < min(NEAR, part[1] - part[0]) / 1000:
            continue
        shares = ((place - part[0]) / (part[1] - part[0]) for place in (low, high))
        first, last = (_turned(record, values[0] + share * (values[1] - values[0]), members, axes) for share in shares)
        entry: Entry = {"members": [name], **({"uniform": first} if first == last else {"linear": [first, last]})}
        if low > start + 1e-9 or high < end - 1e-9:
            entry |= {"from": (low - start) / (end - start), "to": (high - start) / (end - start)}
        yield entry | ({"projected": True} if is_projected else {})


def _merged(entries: list[Entry]) -> list[Entry]:
    """One entry for all the nodes or members that carry the same. One that carries it twice gets a second entry."""
    merged: dict[tuple[str, int], Entry] = {}
    times: dict[tuple[str, str], int] = {}
    for entry in entries:
        place = "nodes" if "nodes" in entry else "members"
        load, (name,) = repr(entry | {place: None}), entry[place]
        times[load, name] = times.get((load, name), 0) + 1
        merged.setdefault((load, times[load, name]), entry | {place: []})[place].append(name)
    return list(merged.values())
