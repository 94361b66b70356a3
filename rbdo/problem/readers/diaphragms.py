"""Reading the floors that are rigid in their plane."""

from dataclasses import replace

import numpy as np

from rbdo.errors import InputError
from rbdo.frame.model import DRAWING_TOLERANCE, IN_FLOOR, Diaphragm
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, quoted
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema
from rbdo.problem.topology import Layout


def read_diaphragms(reading: Reading, layout: Layout) -> tuple[Diaphragm, ...]:
    index = {node.name: number for number, node in enumerate(layout.nodes)}
    found, floor_of = [], dict[int, str]()
    for name, entry in reading.named("diaphragms", size_limits.DIAPHRAGMS).items():
        key: Key = ("diaphragms", name)
        table = reading.read(schema.DiaphragmTable, {"nodes": entry} if isinstance(entry, list) else entry, key)
        if table is None:
            continue
        named = reading.find_all("node", table.nodes or (), index, (*key, "nodes"))
        if len(named) < len(table.nodes or ()):
            continue
        with reading.at(*key):
            nodes = _nodes(table, [index[node] for node in dict.fromkeys(named)], layout)
            for node in nodes:
                if floor_of.setdefault(node, name) != name:
                    raise InputError(f"node {quoted(layout.nodes[node].name)} is in {quoted(floor_of[node])} too")
            found.append(Diaphragm(name, tuple(nodes)))
            reading.written.setdefault("diaphragms", {})[name] = {"nodes": [layout.nodes[node].name for node in nodes]}
    return tuple(found)


def _nodes(table: schema.DiaphragmTable, nodes: list[int], layout: Layout) -> list[int]:
    if (table.nodes is None) == (table.level is None):
        raise InputError("give either nodes, or the level whose nodes make the floor")
    heights = layout.positions[:, 2]
    if table.level is not None:
        nodes = np.flatnonzero(np.abs(heights - table.level) <= DRAWING_TOLERANCE).tolist()
    if len(nodes) < 2:
        where = "" if table.level is None else f" at a level of {table.level:g} m"
        raise InputError(f"needs two nodes or more, but has {len(nodes)}{where}")
    if np.ptp(heights[nodes]) > 2 * DRAWING_TOLERANCE:
        low, high = (quoted(layout.nodes[pick(nodes, key=layout.height)].name) for pick in (min, max))
        raise InputError(
            f"must be level, but {high} lies {np.ptp(heights[nodes]):.3g} m above {low}; "
            "brace a sloping roof with members"
        )
    for node in (layout.nodes[node] for node in nodes):
        if held := [direction for direction in IN_FLOOR if direction in node.held]:
            raise InputError(
                f"node {quoted(node.name)} is held in {held[0]}, in which it follows the floor; "
                "to hold the floor, as a core does, give the node a stiff spring instead"
            )
    return nodes


def with_floors(layout: Layout, diaphragms: tuple[Diaphragm, ...]) -> Layout:
    """The layout with each floor exactly level, and the top flanges of its beams restrained."""
    nodes, floor_of = list(layout.nodes), {}
    for diaphragm in diaphragms:
        level = sorted(map(layout.height, diaphragm.nodes))[len(diaphragm.nodes) // 2]
        for node in diaphragm.nodes:
            nodes[node], floor_of[node] = (
                replace(nodes[node], position=(*nodes[node].position[:2], level)),
                diaphragm.name,
            )
    members = list(layout.members)
    for index, member in enumerate(members):
        first, second = map(floor_of.get, member.nodes)
        if first is not None and first == second and member.top_restraint is None:
            members[index] = replace(member, top_restraint=0.0)
    return Layout(tuple(nodes), tuple(members))
