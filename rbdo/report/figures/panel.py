"""A sheet of panels at one scale, and the drawing of members, supports and labels on each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rbdo._util.text import printable
from rbdo.arrays import Floats
from rbdo.frame.model import Frame
from rbdo.report.figures.canvas import WIDTH, new_figure
from rbdo.report.figures.labels import Label
from rbdo.report.figures.palette import INK, MUTED
from rbdo.report.figures.views import View, positions, whole

_HEADING = 0.24  # inches
_FLAT = 5  # a frame this many times as wide as high, such as a truss, takes the page's whole width
LETTER_WIDTH = 0.62  # of the font size
_DODGES = np.array([(0, 0), (0, 0.6), (0, -0.6), (0, 1.2), (0, -1.2), (1.2, 0), (-1.2, 0)])  # in font sizes


@dataclass(frozen=True)
class Panel:
    """One view on the page. Drawing is in points, so symbols keep their size whatever the frame's."""

    axes: Axes
    frame: Frame
    view: View
    scale: float  # points per metre
    points: Floats  # every node's place

    def ends(self, member: int) -> Floats:
        return self.points[list(self.frame.members[member].nodes)]

    @cached_property
    def member_size(self) -> float:
        return float(np.median([math.dist(*self.ends(member)) for member in self.view.members]))

    def lines(self, strokes: Sequence[Floats], colour: str, width: float, layer: float = 2) -> None:
        lines = LineCollection(strokes, colors=colour, linewidths=width, zorder=layer, capstyle="round", clip_on=False)
        self.axes.add_collection(lines, autolim=False)

    def marks(self, places: Sequence[Floats], marker: str, size: float, fill: str, edge: str) -> None:
        if len(places):
            across, up = np.transpose(places)
            self.axes.plot(
                across, up, ls="", marker=marker, ms=size, mfc=fill, mec=edge, mew=0.7, zorder=5, clip_on=False
            )

    def write(
        self,
        place: Floats,
        text: str,
        size: float = 7,
        colour: str = INK,
        align: str = "center",
        *,
        turned: bool = False,
    ) -> Label:
        """Text at `place`, or near it if that is taken. Centred text stays on the panel. `turned` text reads upward."""
        shown, across, (left, right) = printable(text), place[0], self.axes.get_xlim()
        if align == "center" and not turned:
            half = min(LETTER_WIDTH * size * len(shown), right - left) / 2
            across = min(max(across, left + half), right - half)
        places = [(across, place[1]) + size * step for step in _DODGES]
        label = Label(places, shown, fontsize=size, color=colour, ha=align, va="center", rotation=90 * turned)
        self.axes.add_artist(label)
        return label

    def write_beside(self, point: Floats, outward: Floats, text: str, size: float, colour: str) -> None:
        """Text just clear of `point`, in the direction `outward`, on a white ground."""
        reach = np.array([LETTER_WIDTH * len(text) / 2 + 0.3, 0.8]) * size
        label = self.write(point + reach * outward / (np.abs(outward).max() or 1.0), text, size, colour)
        label.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.3})

    def draw_members(self, colours: Sequence[str], widths: Sequence[float]) -> None:
        """Far members first. In an oblique view a white edge shows which of two crossing members is the nearer."""
        depths = positions(self.frame) @ self.view.axes[2]
        strokes: list[tuple[Floats, str, float, str]] = []
        for member in sorted(self.view.members, key=lambda index: -depths[list(self.frame.members[index].nodes)].sum()):
            ends = self.ends(member)
            if self.view.oblique:
                strokes.append(
                    (ends.mean(axis=0) + 0.75 * (ends - ends.mean(axis=0)), "white", widths[member] + 1.3, "-")
                )
            strokes.append(
                (ends, colours[member], widths[member], "--" if self.frame.members[member].tension_only else "-")
            )
        segments, tints, weights, styles = zip(*strokes, strict=True)
        lines = LineCollection(
            segments, colors=tints, linewidths=weights, linestyles=styles, capstyle="round", clip_on=False
        )
        self.axes.add_collection(lines, autolim=False)


def extent(frame: Frame, views: Sequence[View]) -> Floats:
    """The largest width and height of the views, in metres."""
    points = positions(frame)
    return np.max([np.ptp(view.project(points[view.nodes(frame)]), axis=0) for view in views], axis=0)


def panels_in_a_row(frame: Frame) -> int:
    width, height = extent(frame, [whole(frame)])
    return 1 if width > _FLAT * height else 2


def sheet(
    frame: Frame,
    views: Sequence[View],
    *,
    columns: int = 1,
    tallest: float = 5.6,
    margin: float = 0.4,
    footer: float = 0.0,
    size: Floats | None = None,
) -> tuple[Figure, list[Panel]]:
    """Lay the views out in rows. `tallest` (a panel's height), `margin` and `footer` are in inches."""
    size = extent(frame, views) if size is None else size
    room = np.array([WIDTH / columns, tallest]) - 2 * margin
    scale = 72 * float(np.min(room / np.maximum(size, 1e-9)))
    cell = np.array([WIDTH / columns, size[1] * scale / 72 + 2 * margin])
    pitch = cell[1] + (_HEADING if any(view.title for view in views) else 0)
    height = pitch * math.ceil(len(views) / columns) + footer
    figure = new_figure(height, constrained=False)
    panels = []
    for number, view in enumerate(views):
        row, column = divmod(number, columns)
        axes = figure.add_axes((column / columns, 1 - (row + 1) * pitch / height, 1 / columns, cell[1] / height))
        points = view.project(positions(frame)) * scale
        seen = points[view.nodes(frame)]
        across, up = (seen.min(axis=0) + seen.max(axis=0)) / 2
        axes.set(xlim=(across - 36 * cell[0], across + 36 * cell[0]), ylim=(up - 36 * cell[1], up + 36 * cell[1]))
        axes.set_axis_off()
        title = printable(view.title)
        font = float(np.clip(72 * cell[0] / (0.7 * len(title) + 1), 5, 8))
        axes.text(
            0.5, 1, title, transform=axes.transAxes, ha="center", va="bottom", size=font, weight="bold", color=INK
        )
        axes.text(0.5, 0.985, view.subtitle, transform=axes.transAxes, ha="center", va="top", size=7, color=MUTED)
        panels.append(Panel(axes, frame, view, scale, points))
    return figure, panels
