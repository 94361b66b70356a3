"""The picture of the signs of forces, reactions and displacements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rbdo.report.figures.canvas import finished, new_figure
from rbdo.report.figures.palette import BLUE, FAINT, INK, MUTED, VERMILION

Point = tuple[float, float]


def signs_figure() -> Figure:
    figure = new_figure(1.7, constrained=False)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 14), ylim=(0, 3.4))
    axes.set_axis_off()
    _write(axes, (2.2, 3.1), "Reactions and displacements", INK, weight="bold")
    _arrow(axes, (1.5, 1.2), (3.0, 1.2), INK, "x")
    _arrow(axes, (1.5, 1.2), (1.5, 2.4), INK, "z")
    _turn(axes, (1.5, 1.2), (250, 110), INK, "ry")
    _write(axes, (2.2, 0.25), "global axes; y points into the page", MUTED)

    _write(axes, (9.5, 3.1), "Positive forces in a member", INK, weight="bold")
    axes.add_patch(Rectangle((7.8, 1.3), 3.4, 0.6, facecolor=FAINT + "80", edgecolor=MUTED, linewidth=0.8))
    _arrow(axes, (9.2, 1.6), (10.0, 1.6), MUTED, "x")
    _arrow(axes, (9.2, 1.6), (9.2, 2.3), MUTED, "z")
    for face, way, angles in ((11.2, 1, (55, -55)), (7.8, -1, (125, 235))):
        _arrow(axes, (face, 1.6), (face + 1.7 * way, 1.6), BLUE, "N")
        _arrow(axes, (face + 0.2 * way, 1.6 - 0.65 * way), (face + 0.2 * way, 1.6 + 0.65 * way), INK, "Vz")
        _turn(axes, (face + 0.45 * way, 1.6), angles, VERMILION, "My")
    _write(axes, (9.5, 0.25), "local axes: x runs from the first node to the second, and z lies in the web", MUTED)
    return finished(figure)


def _write(axes: Axes, place: Point, text: str, colour: str, weight: str = "normal") -> None:
    axes.text(*place, text, size=7.5, color=colour, weight=weight, ha="center", va="center")


def _arrow(axes: Axes, start: Point, end: Point, colour: str, name: str = "") -> None:
    step = np.subtract(end, start)
    axes.arrow(*start, step[0], step[1], color=colour, width=0.008, head_width=0.11, length_includes_head=True)
    if name:
        _write(axes, tuple(end + 0.22 * step / np.linalg.norm(step)), name, colour)


def _turn(axes: Axes, centre: Point, degrees: Point, colour: str, name: str) -> None:
    """An arc from one angle to the other, with its head at the second."""
    angles = np.radians(np.linspace(*degrees, 24))
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    arc = centre + 0.6 * rays
    axes.plot(*arc[:-2].T, color=colour, linewidth=1.2)
    _arrow(axes, tuple(arc[-5]), tuple(arc[-1]), colour)
    _write(axes, tuple(centre + 0.95 * rays[4]), name, colour)
