"""Variants side by side: how their best mass falls, and where it ends."""

from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rbdo._util.text import printable
from rbdo.report.figures.canvas import finished, new_figure, set_title, style_chart
from rbdo.report.figures.charts import plain_numbers, say_instead
from rbdo.report.figures.palette import INK, MUTED, series
from rbdo.report.tables.rows import chosen
from rbdo.results import Comparison

_KEYS_INSIDE = 5  # a longer legend would hide the curves, and stands beside them
_AGAINST = {"evaluations": "Evaluations", "generations": "Generation", "seconds": "Time (s)"}
_DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 3)))
_BOXES: dict[str, Any] = {"patch_artist": True, "manage_ticks": False, "medianprops": {"color": INK, "linewidth": 1.4}}
_BOXES |= {part: {"color": MUTED, "linewidth": 0.8} for part in ("whiskerprops", "capprops")}


def comparison_figure(comparison: Comparison, kind: str = "summary", *, titled: bool = True) -> Figure:
    chosen(dict.fromkeys(("summary", *_AGAINST, "masses")), kind, "plot")
    figure = new_figure(3.5 if kind == "summary" else 3.3)
    if kind == "summary":
        curves, boxes = figure.subplots(1, 2, width_ratios=(3, 2))
        _draw_curves(curves, comparison, "evaluations")
        _draw_boxes(boxes, comparison)
    elif kind == "masses":
        _draw_boxes(figure.subplots(), comparison)
    else:
        _draw_curves(figure.subplots(), comparison, kind)
    if titled and comparison.title:
        set_title(figure, comparison.title)
    return finished(figure)


def _draw_curves(axes: Axes, comparison: Comparison, against: str) -> None:
    style_chart(axes, "Median and quartiles over the seeds", _AGAINST[against], "Best feasible mass (kg)")
    keys, names, finals, highest = [], [], [], 0.0
    for (name, variant), colour, dashes in zip(
        comparison.summaries.items(), series(len(comparison.summaries)), cycle(_DASHES)
    ):
        curve = variant.curves[against]
        steps, median, lower, upper = np.array([curve.x, curve.median, curve.lower, curve.upper], dtype=float)
        axes.fill_between(
            steps,
            lower,
            upper,
            step="post",
            color=colour,
            alpha=min(0.14, 0.6 / len(comparison.summaries)),
            linewidth=0,
        )
        alone = "o" if np.isfinite(median).sum() == 1 else ""
        axes.plot(steps, median, drawstyle="steps-post", color=colour, linestyle=dashes, linewidth=1.6, marker=alone)
        keys.append(Line2D([], [], color=colour, linestyle=dashes, linewidth=1.6))
        names.append(fill(printable(name), 44) + ("" if np.isfinite(median).any() else " (no median)"))
        if np.isfinite(median).any():
            finals += [float(np.nanmin(part)) for part in (lower, median, upper) if np.isfinite(part).any()]
            highest = max(highest, float(np.nanmax(np.fmax(median, upper))))
    if not finals:
        say_instead(axes, "Too few runs were feasible")
        return
    # The first designs can be twice as heavy as the last, and would flatten the part that tells variants apart.
    low, high = min(finals), max(finals)
    top = min(highest, max(high + 1.5 * (high - low), 1.1 * low))
    pad = 0.06 * (top - low) or 0.01 * low
    axes.set_ylim(low - pad, top + pad)
    axes.set_xlim(left=0)
    plain_numbers(axes)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    place = beside if len(names) > _KEYS_INSIDE else {"loc": "upper right"}
    axes.legend(keys, names, **place, fontsize=7.5, edgecolor="none", labelcolor=INK, handlelength=2.8)


def _draw_boxes(axes: Axes, comparison: Comparison) -> None:
    style_chart(axes, "Final masses", "", "Mass (kg)")
    names = []
    for place, ((name, variant), colour) in enumerate(
        zip(comparison.summaries.items(), series(len(comparison.summaries)), strict=True)
    ):
        masses = [mass for mass in variant.masses_kg if mass is not None]
        missing = len(variant.masses_kg) - len(masses)
        names.append(fill(printable(name), 26) + (f"\n{missing} not\nfeasible" if missing else ""))
        if masses:
            look: dict[str, Any] = {"boxprops": {"facecolor": colour + "33", "edgecolor": colour}, **_BOXES}
            axes.boxplot(masses, positions=[place], widths=0.55, whis=(0, 100), **look)
            offsets = np.linspace(-0.17, 0.17, len(masses)) if len(masses) > 1 else np.zeros(1)
            axes.plot(place + offsets, masses, "o", color=colour, markersize=2.8, zorder=3)
    if not axes.lines:
        say_instead(axes, "No run was feasible")
    else:
        plain_numbers(axes, "y")
    is_long = sum(len(name.split("\n")[0]) for name in names) > 30
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_long else {}
    axes.set_xticks(range(len(names)), names, color=INK, parse_math=False, **slant)
    axes.set_xlim(-0.6, len(names) - 0.4)
