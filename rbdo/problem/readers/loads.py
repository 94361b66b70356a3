"""Reading the loads: each a variable, and the pattern that it multiplies."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rbdo.errors import InputError
from rbdo.frame.loads import Load, LoadPattern, NodeLoad
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, listed, quoted
from rbdo.problem.readers.alternatives import expand_alternatives
from rbdo.problem.readers.grid import Building
from rbdo.problem.readers.grid_loads import grid_entries
from rbdo.problem.readers.load_variables import LoadVariable, read_load_variable
from rbdo.problem.readers.member_loads import Entry, member_entries, member_loads, spatial
from rbdo.problem.readers.reading import Reading
from rbdo.problem.readers.structure import Structure
from rbdo.problem.schema import fields, units
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema.units import Amount, Dimension

_DIMENSIONS = {
    "force": units.FORCE,
    "moment": units.MOMENT,
    "uniform": units.LINE_LOAD,
    "linear": units.LINE_LOAD,
    "pressure": units.STRESS,
}
_TAKES = {
    "nodes": ("force", "moment"),
    "members": ("uniform", "force", "at", "moment", "linear", "from", "to", "projected", "axes"),
    "floors": ("pressure", "uniform", "carried_by", "spans"),
    "face": ("pressure", "force", "floors"),
}


def read_loads(
    reading: Reading, structure: Structure, building: Building | None, period: float
) -> tuple[dict[str, LoadVariable | None], tuple[LoadPattern, ...]]:
    loads: dict[str, LoadVariable | None] = {}
    patterns, count = [], 0
    if building:
        expand_alternatives(reading, plane=structure.plane)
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
        entries: list[Entry] = []
        applied: list[Load] = []
        for number, data in enumerate(actions):
            if (action := reading.read(schema.Action, data, (*key, "on", number))) is None:
                continue
            with reading.at(*key, "on", number):
                values = _values(reading, action, structure.plane, dimension, checked=loads[name] is not None)
                new = _entries(reading, action, values, (*key, "on", number), structure, building)
                count += sum(len(entry.get("nodes") or entry.get("members") or ()) for entry in new)
                size_limits.within(count, size_limits.APPLIED_LOADS, "loads on nodes and members")
                entries += new
                applied += (load for entry in new if structure.layout for load in _applied(entry, structure))
        reading.written.setdefault("loads", {})[name] = spec | {"on": entries}
        if len(reading.faults) == before and structure.layout is not None:
            patterns.append(LoadPattern(name, tuple(applied)))
    return loads, tuple(patterns)


def _values(
    reading: Reading, action: schema.Action, plane: bool, variable: Dimension | None, *, checked: bool
) -> Entry:
    """The action's vectors in kN and m, for each unit of the variable."""

    def vector(name: str, given: Any) -> list[float]:
        parts, count = fields.as_list(given), {"pressure": 1, "moment": 1 if plane else 3}.get(name, 2 if plane else 3)
        if len(parts) != count:
            form = {1: "one number", 2: "[x, z]", 3: "[x, y, z]"}[count]
            raise InputError(
                f"{'each end of ' * (name == 'linear')}{name} must be {form} in a {'plane' if plane else 'space'} frame"
            )
        return [_component(reading, name, part, _DIMENSIONS[name], variable) if checked else 0.0 for part in parts]

    given = {name: value for name in _DIMENSIONS if (value := getattr(action, name)) is not None}
    return {
        name: [vector(name, end) for end in value] if name == "linear" else vector(name, value)
        for name, value in given.items()
    }


def _component(reading: Reading, name: str, part: Amount, wanted: Dimension, variable: Dimension | None) -> float:
    if part.unit is None and (variable in (None, units.NONE) or part.number == 0):
        return part.scaled(reading.units.size(wanted))
    product = (variable or units.NONE).times(part.unit.dimension if part.unit else units.NONE)
    units.expect(product, wanted, f"the variable times {name}")
    return part.scaled()


def _entries(
    reading: Reading,
    action: schema.Action,
    values: Entry,
    key: Key,
    structure: Structure,
    building: Building | None,
) -> list[Entry]:
    given = [name.rstrip("_") for name, value in action if value is not None]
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
        return grid_entries(building, action, values) if building else []
    if place == "nodes":
        names = reading.find_all("node", action.nodes or (), structure.nodes, (*key, "nodes"))
    else:
        names = structure.select(reading, action.members, action.groups, key)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        reading.warn(key, f"lists {listed(repeated)} more than once, and loads it each time")
    if not names and structure.layout and all(group in structure.group_members for group in action.groups or [""]):
        raise InputError("these groups have no members")
    return [{place: names, **values}] if place == "nodes" else member_entries(action, values, names, structure)


def _applied(entry: Entry, structure: Structure) -> Iterator[Load]:
    for name in entry.get("nodes", ()):
        yield NodeLoad(structure.nodes[name], *(spatial(entry.get(key, [0.0] * 3)) for key in ("force", "moment")))
    for name in entry.get("members", ()):
        yield from member_loads(entry, name, structure)
