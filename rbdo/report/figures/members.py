"""The frame with its sections, coloured by β, and the frame with its names."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rbdo.arrays import Floats
from rbdo.frame.model import Frame
from rbdo.report.figures.canvas import finished
from rbdo.report.figures.member_labels import label_members
from rbdo.report.figures.palette import BAND_COLOURS, BLUE, DARK_RED, INK, MUTED
from rbdo.report.figures.panel import Panel, sheet
from rbdo.report.figures.rating import Rating
from rbdo.report.figures.symbols import (
    draw_compass,
    draw_diaphragms,
    draw_dimensions,
    draw_releases,
    draw_restraints,
    draw_supports,
    symbol_keys,
)
from rbdo.report.figures.views import View, needs_cuts, whole
from rbdo.results import Assessment

_ROOM_FOR_GROUPS = 55  # points; on shorter members, a label on each side would run into the nodes' names
_CROWDED_WIDTHS = (1.0, 1.0, 0.5, 0.33, 0.28)  # by band, so that critical members show through the rest


def members_figure(
    result: Assessment, rating: Rating, cuts: Sequence[View] = (), *, size: Floats | None = None, legend: bool = True
) -> Figure:
    """The whole frame, or the given cuts. Heavier sections are drawn thicker, except in a crowded view."""
    frame, results, colours = result.problem.frame, list(result.members.values()), rating.colours
    groups = [result.groups[one.group] for one in results]
    heft = np.sqrt([group.mass_kg / group.length_m for group in groups])
    figure, panels = _sheet(frame, cuts, size, footer=0.3 if legend else 0)
    for panel in panels:
        thickest = float(np.clip(panel.member_size / 15, 1.2, 4.5))
        is_crowded = not cuts and needs_cuts(frame)
        urgency = np.array([_CROWDED_WIDTHS[BAND_COLOURS.index(colour)] for colour in colours])
        panel.draw_members(colours, list(thickest * (urgency if is_crowded else np.maximum(heft / heft.max(), 0.45))))
        _draw_details(panel, in_full=not is_crowded)
        if rating.has_limit:  # so that a failure does not rest on colour alone
            failing = [member for member in panel.view.members if colours[member] == DARK_RED]
            crosses = [np.array([0.85, 0.15]) @ panel.ends(member) for member in failing]
            panel.marks(crosses, "X", 3 + 1.4 * thickest, DARK_RED, "white")
        if not is_crowded:
            texts = {index: (results[index].section, rating.figures[index]) for index in rating.worst_first}
            label_members(panel, texts, gap=thickest / 2 + 1.5, by_group=True)
    if legend:
        keys = [Line2D([], [], color=colour, linewidth=3.5) for colour in BAND_COLOURS]
        if rating.has_limit:
            keys[0].set(marker="X", markersize=9, markeredgecolor="white", markeredgewidth=0.7)
        figure.legend(keys, rating.legend, loc="lower center", ncols=5, frameon=False, fontsize=7.5, labelcolor=INK)
    return finished(figure)


def model_figure(frame: Frame, cuts: Sequence[View] = (), *, size: Floats | None = None) -> Figure:
    """Nodes, members and groups by name."""
    count, keys = len(frame.members), symbol_keys(frame)
    figure, panels = _sheet(frame, cuts, size, footer=0.3 if keys else 0)
    for panel in panels:
        panel.draw_members([MUTED] * count, [1.0] * count)
        _draw_details(panel)
        if cuts or not needs_cuts(frame):
            sides = 1 if panel.member_size < _ROOM_FOR_GROUPS else 2
            draw_restraints(panel)
            _name_nodes(panel)
            names = [(member.name, frame.groups[member.group].name)[:sides] for member in frame.members]
            label_members(panel, dict(enumerate(names)), gap=3.0 if keys else 1.2)
    if keys:
        figure.legend(keys.values(), keys, loc="lower center", ncols=5, frameon=False, fontsize=7.5, labelcolor=INK)
    return finished(figure)


def _sheet(frame: Frame, cuts: Sequence[View], size: Floats | None, footer: float) -> tuple[Figure, list[Panel]]:
    if cuts:
        return sheet(frame, cuts, columns=2, tallest=4.2, margin=0.32, footer=footer, size=size)
    tallest = float(np.clip(2.9 + len(frame.members) / 9, 3.3 if frame.plane else 5.0, 7.2))
    return sheet(frame, [whole(frame)], tallest=tallest, margin=0.55, footer=footer)


def _draw_details(panel: Panel, *, in_full: bool = True) -> None:
    draw_supports(panel, explained=not (panel.view.oblique and needs_cuts(panel.frame)))
    if in_full:
        draw_releases(panel)
        draw_diaphragms(panel)
    draw_compass(panel)
    draw_dimensions(panel, offset=13 if panel.view.title else 28)


def _name_nodes(panel: Panel) -> None:
    if panel.member_size > 20:
        nodes = panel.view.nodes(panel.frame)
        size = float(np.clip(panel.member_size / 9, 4.5, 7))
        panel.marks(list(panel.points[nodes]), "o", size / 2.4, BLUE, BLUE)
        for node in nodes:
            place = panel.points[node] + [0.35 * size, 0.8 * size]
            panel.write(place, panel.frame.nodes[node].name, size, BLUE, align="left")
