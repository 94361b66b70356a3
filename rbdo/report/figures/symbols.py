"""A drawing's conventional signs: supports, pins, dimensions and the axes."""

import math
from itertools import pairwise

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.model import Frame, Node
from rbdo.report.figures.palette import FAINT, INK, MUTED
from rbdo.report.figures.panel import Panel

_SHORTEST_DIMENSION = 15  # points

# Strokes under a node at the origin.
_Strokes = list[list[tuple[float, float]]]
_GROUND: _Strokes = [[(-1, 0), (1, 0)], *([(x, 0), (x - 0.4, -0.55)] for x in (-0.6, -0.1, 0.4, 0.9))]
_TRIANGLE: _Strokes = [[(0, 0), (-0.6, -1), (0.6, -1), (0, 0)]]
_SYMBOLS: dict[str, _Strokes] = {
    "fixed": _GROUND,
    "pinned": _TRIANGLE + [[(x, y - 1) for x, y in stroke] for stroke in _GROUND],
    "partial": [*_TRIANGLE, [(-1, -1.35), (1, -1.35)]],
    "spring": [
        [(0, 0), (0, -0.3), (0.5, -0.5), (-0.5, -0.8), (0.5, -1.1), (0, -1.3), (0, -1.6)],
        [(-1, -1.6), (1, -1.6)],
    ],
}


def draw_releases(panel: Panel) -> None:
    pins = []
    for member in panel.view.members:
        ends = panel.ends(member)
        step = (ends[1] - ends[0]) * min(0.2, 6 / (math.dist(*ends) + 1e-9))
        released = panel.frame.members[member].released
        pins += [pin for pin, free in zip((ends[0] + step, ends[1] - step), released, strict=True) if free]
    panel.marks(pins, "o", min(4.0, panel.member_size / 9), "white", INK)


def draw_supports(panel: Panel, *, explained: bool = False) -> None:
    """With `explained`, rollers and springs say in which directions they act."""
    size = float(np.clip(panel.member_size / 8, 3, 7))
    strokes = []
    for index in panel.view.nodes(panel.frame):
        node = panel.frame.nodes[index]
        kinds = _support_kinds(panel.frame, node)
        for kind in kinds:
            turn = _support_turn(panel, index, kind)
            axes = size * np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
            strokes += [panel.points[index] + np.array(stroke) @ axes for stroke in _SYMBOLS[kind]]
        for row, kind in enumerate(kind for kind in kinds if explained and kind in ("spring", "partial")):
            word, ways = ("spring", set(node.springs)) if kind == "spring" else ("holds", set(node.held))
            named = " ".join(way for way in panel.frame.directions if way in ways)
            panel.write(panel.points[index] - [0, 1.6 * size + 5 + 6 * row], f"{word} {named}", 5.5, MUTED)
    panel.lines(strokes, INK, size / 8.5, layer=3)


def _support_kinds(frame: Frame, node: Node) -> list[str]:
    held = node.held.intersection(frame.directions)
    kinds = ["spring"] if node.springs else []
    if len(held) == len(frame.directions):
        return [*kinds, "fixed"]
    if held == {way for way in frame.directions if len(way) == 1}:
        return [*kinds, "pinned"]
    return [*kinds, "partial"] if held else kinds


def _support_turn(panel: Panel, index: int, kind: str) -> float:
    """A wall faces its members, and a roller or a spring the way it acts; all else stands on the ground."""
    node = panel.frame.nodes[index]
    others = [other for member in panel.frame.members if index in member.nodes for other in member.nodes]
    reach = panel.points[others] - panel.points[index]
    across, up = reach.sum(axis=0)
    sideways = math.copysign(math.pi / 2, -across)
    if kind == "fixed":
        return 0.0 if (reach[:, 1] > 0.5 * abs(reach[:, 0])).any() else math.pi if -up > abs(across) else sideways
    ways = set(node.springs if kind == "spring" else node.held)
    is_displaced = kind == "spring" and "z" in node.held  # the support has the place below
    return sideways if is_displaced or (panel.frame.plane and ways & {"x", "z"} == {"x"}) else 0.0


def draw_compass(panel: Panel) -> None:
    if panel.view.oblique:
        (left, _), (bottom, _) = panel.axes.get_xlim(), panel.axes.get_ylim()
        corner = np.array([left + (26 if panel.view.axes[0, 1] < 0 else 10), bottom + 16])
        ways = panel.view.project(np.eye(3))
        panel.lines([np.array([corner, corner + 16 * way]) for way in ways], MUTED, 0.7)
        for name, way in zip("xyz", ways, strict=True):
            panel.write(corner + 16 * way + 4 * way / np.linalg.norm(way), name, 6.5, MUTED)


def draw_dimensions(panel: Panel, offset: float) -> None:
    """Chains of distances in metres, below and to the left; only the overall one where nodes lie too close."""
    points = panel.points[panel.view.nodes(panel.frame)]
    for axis in () if panel.view.oblique else (0, 1):
        stops = np.unique((points[:, axis] / panel.scale).round(3)) * panel.scale
        if len(stops) < 2 or np.ptp(stops) < _SHORTEST_DIMENSION:
            continue
        stops = stops if np.diff(stops).min() >= _SHORTEST_DIMENSION else stops[[0, -1]]
        level = points[:, 1 - axis].min() - offset
        places: Floats = np.column_stack([stops, np.full(len(stops), level)])[:, :: 1 - 2 * axis]
        panel.lines([places], FAINT, 0.6)
        panel.lines([np.array([place - 1.6, place + 1.6]) for place in places], MUTED, 0.6)
        for start, end in pairwise(places):
            text = f"{math.dist(start, end) / panel.scale:.4g} m"
            panel.write((start + end) / 2 - 4.5 * np.eye(2)[1 - axis], text, 5.5, MUTED, turned=bool(axis))
