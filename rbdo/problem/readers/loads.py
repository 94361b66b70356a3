"""Reading the loads: each a variable, and the pattern that it multiplies."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rbdo.errors import InputError
from rbdo.frame.loads import Load, LoadPattern, NodeLoad, PointLoad, UniformLoad, Vector
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, listed, quoted
from rbdo.problem.readers.grid import Building
from rbdo.problem.readers.load_variables import LoadVariable, read_load_variable
from rbdo.problem.readers.reading import Reading
from rbdo.problem.readers.structure import Structure
from rbdo.problem.schema import fields, units
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema.units import Amount, Dimension

_DIMENSIONS = {"force": units.FORCE, "moment": units.MOMENT, "uniform": units.LINE_LOAD, "pressure": units.STRESS}
_TAKES = {
    "nodes": ("force", "moment"),
    "members": ("uniform", "force", "at"),
    "floors": ("pressure", "uniform", "carried_by"),
    "face": ("pressure", "force", "floors"),
}
_Entry = dict[str, Any]  # a part of a pattern, on named nodes or members, in kN and m


def read_loads(
    reading: Reading, structure: Structure, building: Building | None, period: float
) -> tuple[dict[str, LoadVariable | None], tuple[LoadPattern, ...]]:
    loads: dict[str, LoadVariable | None] = {}
    patterns, count = [], 0
    for name, given in reading.named("loads", size_limits.VARIABLES).items():
        key, before = ("loads", name), len(reading.faults)
        loads[name] = None
        if not isinstance(given, dict):
            reading.fault(key, f"must be a table, not {quoted(given)}")
            continue
        given, strays = fields.spelled_keys(given, tuple(schema.Load.model_fields))
        for stray, cause in strays.items():
            reading.fault((*key, stray), cause)
        actions = fields.as_list(given.pop("on", []))
        if not actions and not strays:
            reading.fault((*key, "on"), "is missing or empty: say where the load acts")
        if (table := reading.read(schema.LoadVariableTable, given, key)) is not None and not strays:
            with reading.at(*key):
                loads[name] = read_load_variable(reading, name, table, period)
        variable = loads[name]
        dimension, spec = (variable.dimension, variable.written) if variable else (None, {})
        entries: list[_Entry] = []
        for number, data in enumerate(actions):
            if (action := reading.read(schema.Action, data, (*key, "on", number))) is None:
                continue
            with reading.at(*key, "on", number):
                values = _values(reading, action, structure.plane, dimension, checked=loads[name] is not None)
                new = _entries(reading, action, values, (*key, "on", number), structure, building)
                count += sum(len(entry.get("nodes") or entry.get("members") or ()) for entry in new)
                size_limits.within(count, size_limits.APPLIED_LOADS, "loads on nodes and members")
                entries += new
        reading.written.setdefault("loads", {})[name] = spec | {"on": entries}
        if len(reading.faults) == before and structure.layout is not None:
            patterns.append(LoadPattern(name, tuple(load for entry in entries for load in _applied(entry, structure))))
    return loads, tuple(patterns)


def _values(
    reading: Reading, action: schema.Action, plane: bool, variable: Dimension | None, *, checked: bool
) -> dict[str, list[float]]:
    """The action's vectors in kN and m, for each unit of the variable."""
    counts = {"force": 2, "moment": 1, "uniform": 2} if plane else {"force": 3, "moment": 3, "uniform": 3}
    values = {}
    for name, wanted in _DIMENSIONS.items():
        if (given := getattr(action, name)) is None:
            continue
        parts = fields.as_list(given)
        if len(parts) != counts.get(name, 1):
            form = {1: "one number", 2: "[x, z]", 3: "[x, y, z]"}[counts[name]]
            raise InputError(f"{name} must be {form} in a {'plane' if plane else 'space'} frame")
        values[name] = [_component(reading, name, part, wanted, variable) if checked else 0.0 for part in parts]
    return values


def _component(reading: Reading, name: str, part: Amount, wanted: Dimension, variable: Dimension | None) -> float:
    if part.unit is None and (variable in (None, units.NONE) or part.number == 0):
        return part.scaled(reading.units.size(wanted))
    product = (variable or units.NONE).times(part.unit.dimension if part.unit else units.NONE)
    units.expect(product, wanted, f"the variable times {name}")
    return part.scaled()


def _entries(
    reading: Reading,
    action: schema.Action,
    values: dict[str, list[float]],
    key: Key,
    structure: Structure,
    building: Building | None,
) -> list[_Entry]:
    given = [name for name, value in action if value is not None]
    places = ["members" if name == "groups" else name for name in given if name in (*_TAKES, "groups")]
    if not places:
        raise InputError("say where it acts: nodes, members or groups; on a [grid] also floors or face")
    place = "face" if "face" in places else places[0]
    takes = _TAKES[place]
    if extra := [name for name in given if name not in (place, *takes) and (name, place) != ("groups", "members")]:
        raise InputError(f"{extra[0]} does not go with {place}, which takes {', '.join(takes)}")
    if not values:
        raise InputError(f"give {takes[0]} or {takes[1]}")
    if place in ("floors", "face"):
        if "grid" not in reading.tables:
            raise InputError(f"{place} needs a [grid]; name nodes, members or groups instead")
        return building.loads(action, values) if building else []
    if place == "nodes":
        names = reading.find_all("node", action.nodes or (), structure.nodes, (*key, "nodes"))
    else:
        names = structure.select(reading, action.members, action.groups, key)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        reading.warn(key, f"lists {listed(repeated)} more than once, and loads it each time")
    if not names and structure.layout and all(group in structure.group_members for group in action.groups or [""]):
        raise InputError("these groups have no members")
    if place == "members" and ("force" in values) != (action.at is not None):
        raise InputError("a point load on a member needs both force and at, its place along the member")
    if action.at is None:
        return [{place: names, **values}]
    shares: dict[float, list[str]] = {}
    for name in names:
        shares.setdefault(_share(action.at, name, structure), []).append(name)
    return [{"members": members, **values, "at": share} for share, members in shares.items()]


def _share(at: Amount, member: str, structure: Structure) -> float:
    share = at.scaled()
    if at.unit is None or at.unit.dimension == units.NONE:
        if not 0 <= share <= 1:
            raise InputError(f"at is a share of the length, 0 to 1, not {share:g}; a distance needs its unit: '2 m'")
        return share
    units.expect(at.unit.dimension, units.LENGTH, "at")
    if structure.layout is None:
        return 0.0
    length = structure.layout.lengths[structure.members[member]]
    if not 0 <= share <= length * (1 + 1e-9):
        raise InputError(f"at = {share:g} m lies outside member {quoted(member)}, which is {length:g} m long")
    return min(share / length, 1.0)


def _applied(entry: _Entry, structure: Structure) -> Iterator[Load]:
    force, moment, uniform = (_spatial(entry.get(name, [0.0] * 3)) for name in ("force", "moment", "uniform"))
    for name in entry.get("nodes", ()):
        yield NodeLoad(structure.nodes[name], force, moment)
    for name in entry.get("members", ()):
        if "uniform" in entry:
            yield UniformLoad(structure.members[name], uniform)
        if "at" in entry:
            yield PointLoad(structure.members[name], force, entry["at"])


def _spatial(parts: list[float]) -> Vector:
    if len(parts) == 1:
        return (0.0, 0.0 - parts[0], 0.0)  # counter-clockwise in x-z is about −y
    return (parts[0], parts[1] if len(parts) == 3 else 0.0, parts[-1])
