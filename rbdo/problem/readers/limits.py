"""Reading the limits. One that has nothing to measure is a fault, never a silent pass."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import ndtri

from rbdo.codes.en1990 import PartialFactors
from rbdo.errors import InputError
from rbdo.frame.loads import LoadPattern
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, quoted
from rbdo.problem.parts import DisplacementLimit, Limits
from rbdo.problem.readers.groups import GroupEntry, require
from rbdo.problem.readers.reading import Reading
from rbdo.problem.readers.structure import Structure
from rbdo.problem.schema import tables as schema
from rbdo.problem.topology import Layout


@dataclass(frozen=True)
class LimitedFrame:
    """What the limits are put on."""

    structure: Structure
    groups: dict[str, GroupEntry | None]
    loads: tuple[str, ...]
    patterns: tuple[LoadPattern, ...]
    self_weight: bool

    @property
    def used(self) -> list[tuple[int, str, GroupEntry]]:
        names = enumerate(self.structure.used_groups)
        return [(index, name, entry) for index, name in names if (entry := self.groups[name])]


def read_limits(reading: Reading, subject: LimitedFrame) -> Limits:
    table = reading.table(schema.LimitsTable, "limits")
    if table is None:
        return Limits()
    reading.written["limits"] = table.written()
    indices: dict[str, float | None] = {}
    for kind in ("element", "system"):
        with reading.at("limits", f"{kind}_pf"):
            indices[kind] = _index(getattr(table, f"{kind}_pf"), getattr(table, f"{kind}_beta"), f"{kind}_")
    if table.critical_load_factor and not (subject.loads or subject.self_weight):
        reading.fault(("limits", "critical_load_factor"), "has nothing to measure: the frame carries no load")
    is_full, has_code = table.member_checks == "full", table.code == "EN 1993"
    if table.member_buckling and not is_full:
        _check_buckling_data(reading, subject)
    if (table.member_buckling or is_full) and table.element_pf is None and table.element_beta is None and not has_code:
        key = "member_checks" if is_full else "member_buckling"
        reading.warn(("limits", key), "limits nothing without element_pf or element_beta")
    return Limits(
        element_beta=indices.get("element"),
        system_beta=indices.get("system"),
        critical_load_factor=table.critical_load_factor,
        member_buckling=table.member_buckling or is_full,
        full_checks=is_full,
        code=PartialFactors() if has_code else None,
        displacements=_movements(reading, table, subject),
        no_larger=_column_order(reading, subject.structure.layout) if table.column_order else (),
        max_depths=_depths(reading, table, subject),
    )


def _index(pf: float | None, beta: float | None, prefix: str = "") -> float | None:
    if pf is not None and beta is not None:
        raise InputError(f"give {prefix}pf or {prefix}beta, not both")
    return beta if pf is None else 0.0 - float(ndtri(pf))


def _check_buckling_data(reading: Reading, subject: LimitedFrame) -> None:
    for _, name, entry in subject.used:
        require(reading, name, entry.choices, ("Iz",), "member_buckling")
        shapeless = tuple(section for section in entry.choices if not (section.h and section.b and section.tf))
        require(reading, name, shapeless, ("curve_y", "curve_z"), "member_buckling")


def _depths(reading: Reading, table: schema.LimitsTable, subject: LimitedFrame) -> tuple[tuple[int, float], ...]:
    depths = []
    for index, name, entry in subject.used:
        if given := [depth for depth in (entry.table.max_depth, table.max_depth) if depth]:
            require(reading, name, entry.choices, ("h",), "max_depth")
            depths.append((index, min(given)))
    return tuple(depths)


def _column_order(reading: Reading, layout: Layout | None) -> tuple[tuple[int, int], ...]:
    if layout is None:
        return ()
    pairs = [(layout.members[upper].group, layout.members[lower].group) for upper, lower in layout.stacked_columns()]
    order = tuple(dict.fromkeys(pair for pair in pairs if pair[0] != pair[1]))
    if not order:
        reading.fault(("limits", "column_order"), "has nothing to compare: no column stands on one of another group")
    return order


def _movements(reading: Reading, table: schema.LimitsTable, subject: LimitedFrame) -> tuple[DisplacementLimit, ...]:
    readers: dict[Any, Callable[..., Iterator[DisplacementLimit]]] = {
        "drift": _drifts,
        "displacement": _displacements,
        "deflection": _deflections,
    }
    checks: list[DisplacementLimit] = []
    for kind, reader in readers.items():
        entries = getattr(table, kind) or []
        for number, entry in enumerate(entries):
            key: Key = ("limits", kind, number) if len(entries) > 1 else ("limits", kind)
            with reading.at(*key):
                names = reading.find_all("load", reading.loads_named(entry.loads or ()), subject.loads, (*key, "loads"))
                if entry.loads:  # a load with alternatives is stored as those
                    reading.written["limits"][kind][number]["loads"] = names
                loads = tuple(sorted(set(map(subject.loads.index, names)))) if entry.loads else None
                beta = _index(entry.pf, entry.beta)
                if not (subject.loads or subject.self_weight):
                    raise InputError("has nothing to measure: the frame carries no load")
                checks += reader(reading, entry, key, subject, DisplacementLimit("", kind, 0.0, beta, loads=loads))
                size_limits.within(len(checks), size_limits.DISPLACEMENT_CHECKS, "checks of displacement")
    seen: Counter[str] = Counter()
    for position, check in enumerate(checks):
        seen[check.name] += 1
        if seen[check.name] > 1:
            checks[position] = replace(check, name=f"{check.name} ({seen[check.name]})")
    return tuple(checks)


def _allowed(limit: float | str, measure: str, size: float) -> float:
    if not isinstance(limit, str):
        return limit
    word, _, divisor = limit.partition("/")
    if word not in (measure, "1"):
        raise InputError(f"max must be a length or a ratio such as '{measure}/{float(divisor):g}'")
    if size <= 0:
        raise InputError(f"max is a share of the {measure}, which is zero here; give a length")
    return size / float(divisor)


def _chosen(
    reading: Reading, entry: schema.Deflection, key: Key, structure: Structure, usual: Callable[[Layout, int], bool]
) -> list[int] | None:
    """The members that the entry names, or else the usual ones; None after a fault."""
    before = len(reading.faults)
    names = structure.select(reading, entry.members, entry.groups, key)
    if structure.layout is None or len(reading.faults) > before:
        return None
    if entry.members or entry.groups:
        return [structure.members[name] for name in dict.fromkeys(names)]
    return [member for member in range(len(structure.members)) if usual(structure.layout, member)]


def _directions(given: list[str] | None, plane: bool) -> list[str]:
    if plane and "y" in (given or ()):
        raise InputError("a plane frame does not move in y; its directions are x and z")
    return list(dict.fromkeys(given or ("x" if plane else "xy")))


def _drifts(
    reading: Reading, entry: schema.Drift, key: Key, subject: LimitedFrame, blank: DisplacementLimit
) -> Iterator[DisplacementLimit]:
    layout, directions = subject.structure.layout, _directions(entry.directions, subject.structure.plane)
    columns = _chosen(reading, entry, key, subject.structure, Layout.is_column)
    if layout is None or columns is None:
        return
    storeys = {
        layout.upwards((layout.storeys if layout.is_column(member) else layout.pieces)[member].ends): member
        for member in reversed(columns)
    }
    measured = False
    for ends, member in reversed(storeys.items()):
        name = layout.members[member].name
        if layout.rise(ends) <= 1e-6 * layout.lengths[member]:
            raise InputError(f"member {quoted(name)} is level, and has no storey to drift over")
        allowed = _allowed(entry.max, "height", layout.rise(ends))
        for direction in directions:
            if not all(direction in layout.nodes[node].held for node in ends):
                measured = True
                yield replace(
                    blank, name=f"drift of {name} in {direction}", allowed=allowed, nodes=ends, direction=direction
                )
    if not measured:
        raise InputError("has nothing to measure: no column (within 15° of the vertical) is free to sway")


def _displacements(
    reading: Reading, entry: schema.Displacement, key: Key, subject: LimitedFrame, blank: DisplacementLimit
) -> Iterator[DisplacementLimit]:
    structure, directions = subject.structure, _directions(entry.directions, subject.structure.plane)
    names = reading.find_all("node", dict.fromkeys(entry.nodes), structure.nodes, (*key, "nodes"))
    if (layout := structure.layout) is None:
        return
    ground = min(map(layout.height, range(len(layout.nodes))))
    for name in names:
        node = structure.nodes[name]
        free = [direction for direction in directions if direction not in layout.nodes[node].held]
        if not free:
            raise InputError(f"has nothing to measure: node {quoted(name)} is held in {', '.join(directions)}")
        allowed = _allowed(entry.max, "height", layout.height(node) - ground)
        for direction in free:
            label = f"displacement of {name} in {direction}"
            yield replace(blank, name=label, allowed=allowed, nodes=(node,), direction=direction)


def _is_lone_bar(layout: Layout, member: int) -> bool:
    return all(layout.members[member].released) and len(layout.spans[member].members) == 1


def _deflections(
    reading: Reading, entry: schema.Deflection, key: Key, subject: LimitedFrame, blank: DisplacementLimit
) -> Iterator[DisplacementLimit]:
    layout, beams = subject.structure.layout, _chosen(reading, entry, key, subject.structure, Layout.is_beam)
    if layout is None or beams is None or len(subject.patterns) < len(subject.loads):
        return
    if blank.loads is not None or not subject.self_weight:
        counted = subject.patterns if blank.loads is None else [subject.patterns[index] for index in blank.loads]
        loaded = {member for pattern in counted for member, _ in pattern.terms(layout.lengths)}
        beams = [beam for beam in beams if beam in loaded or not _is_lone_bar(layout, beam)]
    if not beams:
        raise InputError("has nothing to measure: there is no beam that these loads can bend")
    for beam in beams:
        # Where beams cross, the geometry does not say which carries which, so both readings are checked.
        for span in dict.fromkeys((layout.pieces[beam], layout.spans[beam])):
            roots = tuple(node for node in span.ends if not layout.is_tip(node))
            ends = roots if len(roots) == 1 else span.ends if len(span.members) > 1 else ()
            name = f"deflection of {layout.members[beam].name}"
            if span != layout.pieces[beam]:
                name += " between " + " and ".join(layout.nodes[node].name for node in span.ends)
            yield replace(blank, name=name, allowed=_allowed(entry.max, "span", span.length), member=beam, nodes=ends)
