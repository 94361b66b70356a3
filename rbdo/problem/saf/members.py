"""A SAF workbook's nodes and steel members, each member split at its internal nodes."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from rbdo._util.spelling import fold
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.problem.faults import quoted
from rbdo.problem.saf.records import Record, Workbook, find
from rbdo.problem.saf.sections import Sections
from rbdo.problem.schema.fields import keyword

SHEET = "StructuralCurveMember"
NEAR = 0.002  # m: points closer than this are one place, as on a drawing
_SEGMENTS = ("Line", "Circular Arc", "Parabolic Arc", "Bezier", "Spline", "Circle and Point", "Circle by 3 points")
_ECCENTRICITIES = [f"Analysis {axis} Eccentricity of {end} Node" for axis in "YZ" for end in ("Beg", "End")]
_ECCENTRICITIES += ["Eccentricity ey", "Eccentricity ez"]


@dataclass
class Chain:
    """A member of the workbook: its nodes in order, with the distance of each from the first."""

    record: Record
    group: str
    behaviour: str
    nodes: list[str]
    stations: list[float]
    axes: list[Floats]  # for each piece: the rows are local x, y and z
    pieces: list[str] = field(default_factory=list)  # their names in the problem
    ends: tuple[dict[str, Any], dict[str, Any]] = field(default_factory=lambda: ({}, {}))  # hinges and springs

    @property
    def length(self) -> float:
        return self.stations[-1]

    def distance(self, record: Record, column: str, length: float | None = None) -> float:
        """A position that a row gives as a share of `length` or in m, from its origin."""
        if record.word("Coordinate definition", "Relative", "Absolute") == "Relative":
            return record.number(column) * (length or self.length)
        return record.number(column, "m")

    def from_start(self, record: Record, distance: float) -> float:
        if not -NEAR <= distance <= self.length + NEAR:
            name = quoted(self.record.label)
            raise InputError(f"{distance:g} m lies outside member {name}, which is {self.length:g} m long")
        distance = min(max(distance, 0.0), self.length)
        return self.length - distance if counts_from_end(record) else distance

    def piece_at(self, station: float) -> int:
        return min(int(np.searchsorted(self.stations, station, side="right")), len(self.axes)) - 1

    def insert(self, node: str, station: float) -> None:
        piece = self.piece_at(station)
        self.nodes.insert(piece + 1, node)
        self.stations.insert(piece + 1, station)
        self.axes.insert(piece, self.axes[piece])


def counts_from_end(record: Record) -> bool:
    return record.word("Origin", "From start", "From end", default="From start") == "From end"


def unused_name(name: str, taken: Any) -> str:
    while name in taken:
        name += "'"
    return name


class ImportedMembers:
    """`chains` holds every member of the workbook by name, with None for one that is left out."""

    def __init__(self, book: Workbook) -> None:
        self.book, self.sections = book, Sections(book)
        self.points: dict[str, Floats] = {}
        for name, record in book.named("StructuralPointConnection").items():
            with book.reading(record):
                self.points[name] = book.upright @ [record.number(f"Coordinate {axis}", "m") for axis in "XYZ"]
        self.records = book.named(SHEET)
        if not (book.faults or (self.records and self.points)):
            book.fault((), f"is not a SAF model of a frame: it needs the sheets {SHEET} and StructuralPointConnection")
        book.raise_faults()
        self.chains: dict[str, Chain | None] = dict.fromkeys(self.records)
        for name, record in self.records.items():
            with book.reading(record):
                self.chains[name] = self._chain(name, record)
        book.raise_faults()

    @property
    def kept(self) -> dict[str, Chain]:
        return {name: chain for name, chain in self.chains.items() if chain is not None}

    def _chain(self, name: str, record: Record) -> Chain | None:
        group, note = record.required("Cross section"), self.book.note
        if not self.sections.is_steel(group):
            note("Left out, members that are not of steel", name)
            return None
        if any(keyword(segment, _SEGMENTS, "segment") != "Line" for segment in record.names("Segments")):
            note("Left out, curved members", name)
            return None
        self.sections.use(group)
        nodes = record.names("Nodes") or [record.required("Begin node"), record.required("End node")]
        chords = [end - start for start, end in pairwise(find("node", node, self.points) for node in nodes)]
        lengths = [float(np.linalg.norm(chord)) for chord in chords]
        if min(lengths, default=0.0) < 1e-6:
            raise InputError("Nodes must name two or more nodes, each at another place than the one before")
        axes = [self._axes(record, node, chord) for node, chord in zip(nodes, chords, strict=False)]
        words = ("Standard", "Axial force only", "Tension only", "Compression only")
        behaviour = record.word("Behaviour in analysis", *words, default="Standard")
        chain = Chain(record, group, behaviour, nodes, np.cumsum([0.0, *lengths]).tolist(), axes)
        for node in record.names("Internal nodes"):
            self._split(chain, node)
        if any(record.number(column, "mm", 0.0) for column in _ECCENTRICITIES):
            note("Left out, the eccentricities of members", name)
        if fold(record.text("System line")) not in ("", "centre", "center"):
            note("Left out, the offset of the system line from the centroid of members", name)
        if record.text("Arbitrary definition"):
            note("Left out, the haunches or tapers of members", name)
        if behaviour == "Compression only":
            note("Taken as pin-ended bars that carry tension too, the compression-only members", name)
        return chain

    def _axes(self, record: Record, start: str, chord: Floats) -> Floats:
        along = chord / np.linalg.norm(chord)
        rule = record.word("LCS", "y by vector", "z by vector", "y by point", "z by point", default="")
        given = self.book.upright @ [record.number(f"Coordinate {axis}", "m", 0.0) if rule else 0.0 for axis in "XYZ"]
        if rule.endswith("point"):
            given = given - self.points[start]
        across = given - along * (given @ along)
        if np.linalg.norm(across) <= 1e-6 * np.linalg.norm(given):
            self.book.note("Given the default axes, since the workbook's do not say where they point", record.label)
            level = np.array([-along[1], along[0], 0.0])
            rule, across = "y", level if np.linalg.norm(level) > 1e-6 else np.array([0.0, 1.0, 0.0])
        across /= np.linalg.norm(across)
        y, z = (across, np.cross(along, across)) if rule[0] == "y" else (np.cross(across, along), across)
        turn = math.radians(record.number("LCS Rotation", default=0.0))
        return np.array([along, math.cos(turn) * y + math.sin(turn) * z, math.cos(turn) * z - math.sin(turn) * y])

    def _split(self, chain: Chain, node: str) -> None:
        point = find("node", node, self.points)
        if node in chain.nodes:
            return
        if chain.behaviour == "Tension only":
            self.book.note("Left unjoined at their internal nodes, the tension-only members", chain.record.label)
            return
        for first, (start, end), axes in zip(chain.nodes, pairwise(chain.stations), chain.axes, strict=False):
            along, *across = axes @ (point - self.points[first])
            if 1e-6 < along < end - start - 1e-6 and math.hypot(*across) <= 5 * NEAR:
                chain.insert(node, start + float(along))
                return
        self.book.note(
            f"Left unjoined to member {chain.record.label}, since they do not lie within it, the nodes", node
        )

    def node_at(self, chain: Chain, station: float, name: str) -> str:
        """The node at this distance along a member; a new one, called `name`, if there is none."""
        for node, other in zip(chain.nodes, chain.stations, strict=True):
            if abs(other - station) <= NEAR:
                return node
        piece, name = chain.piece_at(station), unused_name(name, self.points)
        self.points[name] = self.points[chain.nodes[piece]] + (station - chain.stations[piece]) * chain.axes[piece][0]
        chain.insert(name, station)
        return name

    def name_pieces(self) -> None:
        """B2 stays B2 if it is in one piece, and else becomes B2-1, B2-2 and so on."""
        taken = set(self.chains)
        for name, chain in self.kept.items():
            numbers = range(1, len(chain.nodes))
            chain.pieces = [unused_name(f"{name}-{number}", taken) for number in numbers] if chain.axes[1:] else [name]
            taken.update(chain.pieces)

    def table(self) -> dict[str, dict[str, Any]]:
        """The [members] of a problem file."""
        table: dict[str, dict[str, Any]] = {}
        for chain in self.kept.values():
            for index, name in enumerate(chain.pieces):
                ends = chain.ends[0] if index == 0 else {}, chain.ends[1] if name == chain.pieces[-1] else {}
                table[name] = {"nodes": chain.nodes[index : index + 2], "group": chain.group}
                table[name] |= _web(chain.axes[index][0], chain.axes[index][self.book.web_axis])
                table[name] |= _end_keys(chain, ends, first=index == 0, last=name == chain.pieces[-1])
        return table


def _web(along: Floats, web: Floats) -> dict[str, list[float]]:
    """Nothing where the web lies in the vertical plane of a member that is far from vertical, as is the default."""
    is_default = abs(along[2]) < 0.95 and abs(np.cross(along, web)[2]) < 1e-6
    return {} if is_default else {"web": (np.round(web if web[2] > -1e-9 else -web, 9) + 0.0).tolist()}


def _end_keys(chain: Chain, ends: tuple[dict[str, Any], ...], *, first: bool, last: bool) -> dict[str, Any]:
    is_bar = chain.behaviour != "Standard"
    released = tuple(
        bool(end.get("free") or (is_bar and outer)) for end, outer in zip(ends, (first, last), strict=True)
    )
    keys: dict[str, Any] = {}
    if any(released):
        keys["release"] = "both" if all(released) else "start" if released[0] else "end"
    if chain.behaviour == "Tension only":
        keys["tension_only"] = True
    for side, end, is_free in zip(("start", "end"), ends, released, strict=True):
        if "stiffness" in end and not is_free:
            keys[f"joint_{side}"] = {"stiffness": end["stiffness"]}
    return keys
