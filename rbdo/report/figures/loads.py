"""The load patterns, each at its variable's mean."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from rbdo.arrays import Floats
from rbdo.frame.loads import FORCE, STEP, LoadPattern, Term, outline
from rbdo.problem import Problem
from rbdo.report.figures.canvas import finished
from rbdo.report.figures.palette import BLUE, FAINT, MUTED, VERMILION
from rbdo.report.figures.panel import Panel, panels_in_a_row, sheet
from rbdo.report.figures.symbols import draw_compass, draw_supports
from rbdo.report.figures.views import whole
from rbdo.report.text import significant

_MOST_LABELS = 8  # with more loads than this, each size is written once


def loads_figure(problem: Problem, indices: Sequence[int] | None = None) -> Figure:
    frame, view = problem.frame, whole(problem.frame)
    indices = range(len(frame.patterns)) if indices is None else indices
    views = [replace(view, title=frame.patterns[index].name) for index in indices] or [replace(view, title="No loads")]
    figure, panels = sheet(
        frame, views, columns=1 if len(frame.patterns) == 1 else panels_in_a_row(frame), tallest=3.6, margin=0.5
    )
    for panel in panels:
        panel.lines([panel.ends(member) for member in view.members], FAINT if view.oblique else MUTED, 0.9, layer=1)
        draw_supports(panel)
        draw_compass(panel)
    for panel, index in zip(panels, indices, strict=False):
        # A load that reverses has a mean of zero, and would draw nothing.
        variable = problem.uncertainty.loads[index]
        _draw_pattern(panel, frame.patterns[index], variable.mean or variable.std)
        if not variable.mean:
            foot = np.array([np.mean(panel.axes.get_xlim()), panel.axes.get_ylim()[0] + 5])
            panel.write(foot, "mean 0; drawn at one standard deviation", 6.5, MUTED)
    return finished(figure)


def _draw_pattern(panel: Panel, pattern: LoadPattern, level: float) -> None:
    """Loads on the same place are added first, as the analysis adds them."""
    forces: dict[tuple[float, ...], Floats] = defaultdict(lambda: np.zeros(3))
    moments: dict[tuple[float, ...], Floats] = defaultdict(lambda: np.zeros(3))
    spread: dict[int, list[Term]] = defaultdict(list)
    lengths = [
        math.dist(*(panel.frame.nodes[node].position for node in member.nodes)) for member in panel.frame.members
    ]
    for load in pattern.on_nodes:
        forces[tuple(panel.points[load.node])] += np.multiply(load.force, level)
        moments[tuple(panel.points[load.node])] += np.multiply(load.moment, level)
    for member, term in pattern.terms(lengths):
        if term.order >= STEP:
            spread[member].append(term)
        else:
            place = tuple(np.array([1 - term.at, term.at]) @ panel.ends(member))
            (forces if term.order == FORCE else moments)[place] += np.multiply(term.vector, level)
    outlines = {member: outline(terms, lengths[member]) for member, terms in spread.items()}
    labels = _draw_lines(
        panel, {member: (at, level * load) for member, (at, load) in outlines.items() if (level * load).any()}
    )
    labels += _draw_forces(panel, {place: force for place, force in forces.items() if force.any()})
    labels += _draw_moments(panel, {place: moment for place, moment in moments.items() if moment.any()})
    if len(labels) > _MOST_LABELS:
        highest = {label.text: label for label in sorted(labels, key=lambda label: label.place[1])}
        common = Counter(label.text for label in labels).most_common(2 * _MOST_LABELS)
        labels = [highest[text] for text, _ in common]
    for label in labels:
        panel.write(label.place, label.text, 6.5, label.colour, turned=label.turned)


class _Label(NamedTuple):
    text: str
    place: Floats
    colour: str
    turned: bool = False


Labels = list[_Label]


def _shafts(panel: Panel, loads: Sequence[Floats], longest: float) -> list[Floats]:
    """Arrows on the page, to scale but for the smallest, which stay visible."""
    sizes = np.linalg.norm(loads, axis=1)
    return [
        panel.view.project(load / size) * longest * max(size / sizes.max(), 0.35)
        for load, size in zip(loads, sizes, strict=True)
    ]


def _arrow(tip: Floats, shaft: Floats, head: float) -> list[Floats]:
    along = shaft / (np.linalg.norm(shaft) + 1e-12) * head
    across = np.array([-along[1], along[0]]) * 0.4
    return [np.array([tip - shaft, tip]), np.array([tip - along + across, tip, tip - along - across])]


def _draw_lines(panel: Panel, outlines: dict[int, tuple[Floats, Floats]]) -> Labels:
    """A band for each member's line load, labelled with its largest intensity."""
    if not outlines:
        return []
    bands, arrows, labels = [], [], []
    depth = float(np.clip(panel.member_size / 4, 4, 16))
    peaks = [loads[np.linalg.norm(loads, axis=1).argmax()] for _, loads in outlines.values()]
    for (member, (places, loads)), peak, deepest in zip(
        outlines.items(), peaks, _shafts(panel, peaks, depth), strict=True
    ):
        (start, end), size = panel.ends(member), math.hypot(*peak)
        shafts = (
            panel.view.project(loads) * np.linalg.norm(deepest) / (np.linalg.norm(panel.view.project(peak)) + 1e-300)
        )
        bands.append([start, *(start + np.outer(places, end - start) - shafts), end])
        count = 1 if panel.view.oblique and len(outlines) > 40 else max(2, round(math.dist(start, end) / 11))
        for share in (np.arange(count) + 0.5) / count:
            shaft = np.array([np.interp(share, places, part) for part in shafts.T])
            if math.hypot(*shaft) > 0.2 * math.hypot(*deepest):
                arrows += _arrow(start + share * (end - start), shaft, min(3.0, depth / 2.5))
        highest = places[np.linalg.norm(loads, axis=1) > 0.999 * size].mean()
        place = start + highest * (end - start) - deepest - 5 * deepest / (np.linalg.norm(deepest) + 1e-12)
        labels.append(_Label(f"{significant(size, 3)} kN/m", place, BLUE, abs(deepest[0]) > abs(deepest[1])))
    panel.axes.add_collection(PolyCollection(bands, facecolors=BLUE, alpha=0.13, linewidths=0), autolim=False)
    panel.lines(arrows, BLUE, 0.5)
    return labels


def _draw_forces(panel: Panel, forces: dict[tuple[float, ...], Floats]) -> Labels:
    if not forces:
        return []
    arrows, labels = [], []
    longest = float(np.clip(panel.member_size / 2, 12, 24))
    for (place, force), shaft in zip(forces.items(), _shafts(panel, list(forces.values()), longest), strict=True):
        tip = np.array(place)
        arrows += _arrow(tip, shaft, longest / 5)
        lift = [0, -6 if shaft[1] > abs(shaft[0]) else 6]
        labels.append(_Label(f"{significant(math.hypot(*force), 3)} kN", tip - 0.9 * shaft + lift, VERMILION))
    panel.lines(arrows, VERMILION, 1.1, layer=4)
    return labels


def _draw_moments(panel: Panel, moments: dict[tuple[float, ...], Floats]) -> Labels:
    """A turning arrow in a plane frame; in space, the moment's vector with two heads."""
    strokes, labels = [], []
    for place, moment in moments.items():
        centre, size = np.array(place), math.hypot(*moment)
        if panel.frame.plane:
            angles = np.radians(90 - np.sign(moment[1]) * np.linspace(-130, 130, 20))
            arc = centre + 9 * np.column_stack([np.cos(angles), np.sin(angles)])
            strokes += [arc, _arrow(arc[-1], arc[-1] - arc[-3], 4)[1]]
        else:
            shaft = panel.view.project(moment / size) * 20
            strokes += _arrow(centre + shaft, shaft, 4) + _arrow(centre + 0.8 * shaft, 0.8 * shaft, 4)
        labels.append(_Label(f"{significant(size, 3)} kNm", centre + np.array([0, 15]), VERMILION))
    panel.lines(strokes, VERMILION, 1.1, layer=4)
    return labels
