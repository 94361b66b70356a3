"""Diagrams of the forces along members, and the deflected shape."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from rbdo.arrays import Floats
from rbdo.frame.geometry import measure
from rbdo.frame.model import Frame
from rbdo.report.figures.canvas import finished
from rbdo.report.figures.palette import BLUE, DARK_RED, FAINT, INK, VERMILION
from rbdo.report.figures.panel import Panel, panels_in_a_row, sheet
from rbdo.report.figures.signs import signs_figure
from rbdo.report.figures.symbols import draw_compass, draw_supports
from rbdo.report.figures.views import View, needs_cuts, plane_cuts, whole
from rbdo.report.tables.analysis import NO_FORCE, UNITS, acting_forces
from rbdo.report.tables.rows import chosen
from rbdo.report.text import force, millimetres
from rbdo.results import Analysis, LoadCase

DEFLECTION = "deflection"
_SHORT_NAMES = {"V": "Vz", "M": "My"}
_NAMES = {"N": "Axial force", "Vy": "Shear", "Vz": "Shear", "T": "Torque", "My": "Moment", "Mz": "Moment"}
# The local axis along which a positive value is drawn. Moments lie on the side that is in tension.
_SIDES = {"N": (0, 0, 1), "Vy": (0, 1, 0), "Vz": (0, 0, 1), "T": (0, 0, 1), "My": (0, 0, 1), "Mz": (0, -1, 0)}
_MOST_VALUES = 14  # written on one diagram
_WORTH_WRITING = 0.04  # of a diagram's largest value


class _Diagram(NamedTuple):
    kind: str
    view: View
    name: str
    cases: Sequence[LoadCase]  # one, or an envelope's least and greatest


def forces_figure(analysis: Analysis, kind: str = "forces", case: str | None = None) -> Figure:
    """One diagram, on every plane of a large space frame; or, as "forces", all of them on its most telling one."""
    frame = analysis.problem.frame
    chosen(dict.fromkeys(("forces", *_NAMES, *_SHORT_NAMES, DEFLECTION, "signs")), kind, "plot")
    name = analysis.main_case if case is None else case
    cases = analysis.bounds(name)
    if kind == "signs":
        return signs_figure()
    if kind == "forces":
        return _figure(frame, _all_diagrams(analysis, name))
    cuts = plane_cuts(frame) if needs_cuts(frame) and kind != DEFLECTION else []
    return _figure(
        frame, [_Diagram(_SHORT_NAMES.get(kind, kind), view, name, cases) for view in cuts or [whole(frame)]]
    )


def diagram_rows(analysis: Analysis) -> list[Figure]:
    """The diagrams of the main case, a row to a figure, so that a printed page can break between them."""
    return _rows(analysis.problem.frame, _all_diagrams(analysis, analysis.main_case))


def shape_rows(analysis: Analysis, names: Sequence[str]) -> list[Figure]:
    """The deflected shapes of several cases, in the same way."""
    frame = analysis.problem.frame
    return _rows(frame, [_Diagram(DEFLECTION, whole(frame), name, analysis.bounds(name)) for name in names])


def _rows(frame: Frame, diagrams: Sequence[_Diagram]) -> list[Figure]:
    count = panels_in_a_row(frame)
    return [_figure(frame, diagrams[at : at + count], count) for at in range(0, len(diagrams), count)]


def _all_diagrams(analysis: Analysis, name: str) -> list[_Diagram]:
    frame, cases = analysis.problem.frame, analysis.bounds(name)
    kinds = [*acting_forces(cases), *([DEFLECTION] if len(cases) == 1 else [])]
    return [_Diagram(kind, _clearest_view(frame, cases, kind), name, cases) for kind in kinds]


def _figure(frame: Frame, diagrams: Sequence[_Diagram], columns: int | None = None) -> Figure:
    views = [
        replace(view, title=_title(kind), subtitle="; ".join(filter(None, (name, view.title))))
        for kind, view, name, _ in diagrams
    ]
    columns = columns or min(len(views), panels_in_a_row(frame))
    figure, panels = sheet(frame, views, columns=columns, tallest=3.1 if columns > 1 else 5.2, margin=0.45)
    axes = measure(frame).axes
    for panel, (kind, _, _, cases) in zip(panels, diagrams, strict=True):
        panel.lines([panel.ends(member) for member in panel.view.members], FAINT if kind == DEFLECTION else INK, 0.8)
        draw_supports(panel)
        draw_compass(panel)
        if kind == DEFLECTION:
            _draw_shapes(panel, axes, cases)
        else:
            _draw_diagram(panel, axes, cases, kind)
    return finished(figure)


def _title(kind: str) -> str:
    return "Deflected shape (mm)" if kind == DEFLECTION else f"{_NAMES[kind]} {kind} ({UNITS[kind]})"


def _clearest_view(frame: Frame, cases: Sequence[LoadCase], kind: str) -> View:
    """Of a large space frame, a plane that holds the member with the largest value."""
    if kind == DEFLECTION or not needs_cuts(frame):
        return whole(frame)
    sizes = [max(np.abs(getattr(case.members[one.name], kind)).max() for case in cases) for one in frame.members]
    return next((cut for cut in plane_cuts(frame) if int(np.argmax(sizes)) in cut.members), whole(frame))


def _draw_diagram(panel: Panel, axes: Floats, cases: Sequence[LoadCase], kind: str) -> None:
    """The area between each member and its values: blue where they are positive, orange where negative."""
    members = panel.frame.members
    largest = max(np.abs(getattr(forces, kind)).max() for case in cases for forces in case.members.values())
    if largest < NO_FORCE:
        panel.write(panel.points[panel.view.nodes(panel.frame)].mean(axis=0), "none", 7)
        return
    gain = float(np.clip(panel.member_size / (7 if kind == "N" else 4.5), 4, 20)) / largest
    areas: dict[str, list[Floats]] = {BLUE: [], VERMILION: []}
    peaks: list[tuple[float, Floats, Floats]] = []
    for member in panel.view.members:
        (start, end), side = panel.ends(member), _side(panel, member, _SIDES[kind] @ axes[member])
        for case, signs in zip(cases, [(-1, 1)] if len(cases) == 1 else [(-1,), (1,)], strict=True):
            forces = case.members[members[member].name]
            shares, values = _with_zeros(np.array(forces.position), np.array(getattr(forces, kind)))
            base = start + np.outer(shares, end - start)
            for sign in signs:
                part = np.where(sign * values > 0, values, 0.0)
                if part.any():
                    tips = base + gain * np.outer(part, side)
                    areas[BLUE if sign > 0 else VERMILION].append(np.vstack([start, tips, end]))
                    top = int(np.argmax(np.abs(part) * (1 - 1e-6 * np.abs(shares - 0.5))))  # the middle, if level
                    peaks.append((part[top], tips[top], sign * side))
    for colour, outlines in areas.items():
        shaded = PolyCollection(outlines, facecolors=colour + "30", edgecolors=colour, linewidths=0.5, clip_on=False)
        panel.axes.add_collection(shaded, autolim=False)
    written: list[tuple[str, Floats]] = []
    for value, tip, outward in sorted(peaks, key=lambda peak: -abs(peak[0])):
        text = force(value)
        repeats = any(text == other and np.linalg.norm(tip - place) < 45 for other, place in written)
        if abs(value) >= _WORTH_WRITING * largest and not repeats and len(written) < _MOST_VALUES:
            written.append((text, tip))
            panel.write_beside(tip, outward, text, 6, BLUE if value > 0 else DARK_RED)


def _side(panel: Panel, member: int, direction: Floats) -> Floats:
    """A local axis as a unit vector on the page; one that points at the reader is laid across the member instead."""
    seen = panel.view.project(direction)
    if np.linalg.norm(seen) < 0.3:
        start, end = panel.ends(member)
        seen = (end - start)[::-1] * (-1, 1)
    return seen / (np.linalg.norm(seen) + 1e-12)


def _with_zeros(shares: Floats, values: Floats) -> tuple[Floats, Floats]:
    """With a point added wherever the values change sign."""
    at = np.flatnonzero(values[:-1] * values[1:] < 0)
    zeros = shares[at] + (shares[at + 1] - shares[at]) * values[at] / (values[at] - values[at + 1])
    return np.insert(shares, at + 1, zeros), np.insert(values, at + 1, 0.0)


def _draw_shapes(panel: Panel, axes: Floats, cases: Sequence[LoadCase]) -> None:
    shapes = [
        (member, case.movements(panel.frame, member, axes[member])) for case in cases for member in panel.view.members
    ]
    largest = max(float(np.linalg.norm(moved, axis=1).max()) for _, (_, moved) in shapes)
    gain = float(np.clip(panel.member_size / 4, 6, 18)) / (largest or 1.0)
    curves = []
    for member, (shares, moved) in shapes:
        start, end = panel.ends(member)
        curves.append(start + np.outer(shares, end - start) + gain * panel.view.project(moved))
    panel.lines(curves, BLUE, 0.6 if len(curves) > 80 else 1.3)
    for curve, (_, (_, moved)) in zip(curves, shapes, strict=True):
        sizes = np.linalg.norm(moved, axis=1)
        if largest and sizes.max() == largest:
            outward = panel.view.project(moved[sizes.argmax()]) / largest
            panel.marks([curve[sizes.argmax()]], "o", 3, BLUE, "white")
            panel.write_beside(curve[sizes.argmax()], outward, millimetres(largest), 6.5, BLUE)
            break
