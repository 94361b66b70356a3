"""The parts of a page that state the problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from markupsafe import Markup
from matplotlib.figure import Figure

from rbdo.frame.model import Frame
from rbdo.problem import Problem
from rbdo.report.figures.canvas import inline_svg
from rbdo.report.figures.loads import loads_figure
from rbdo.report.figures.members import model_figure
from rbdo.report.figures.palette import MUTED
from rbdo.report.figures.panel import extent
from rbdo.report.figures.views import needs_cuts, plane_cuts
from rbdo.report.html.viewer import viewer
from rbdo.report.tables import inputs
from rbdo.report.tables.problem import choices_table, loads_table, member_length, sections_table
from rbdo.report.text import decimals

Item = TypeVar("Item")
_MOST_PANELS = 24  # of one kind; a page with more would be slow to open, and the tables have the rest


def model_parts(problem: Problem, design: Mapping[str, str] | None = None) -> dict[str, Any]:
    """With a `design`, the properties of its sections are among the inputs."""
    frame = problem.frame
    used = (
        {} if design is None else dict.fromkeys(group.choices[0] for group in problem.with_design(design).frame.groups)
    )
    named = cut_figures(frame, lambda cuts, size: model_figure(frame, cuts, size=size))
    return {
        "model": named or [inline_svg(model_figure(frame))],
        "loads": [inline_svg(loads_figure(problem, pair)) for pair in pairs(range(len(frame.patterns)))],
        "load_sums": loads_table(problem),
        "inputs": [
            inputs.limits_table(problem),
            inputs.settings_table(problem),
            *([choices_table(problem).with_column("Chosen", list(design.values()), 5)] if design else []),
            inputs.dimensions_table(used),
            sections_table("Section properties", used),
            inputs.member_inputs_table(problem),
            inputs.load_entries_table(problem),
            inputs.nodes_table(problem),
        ],
        "omitted_loads": max(0, len(frame.patterns) - _MOST_PANELS),
        "omitted_cuts": max(0, len(plane_cuts(frame)) - _MOST_PANELS) if needs_cuts(frame) else 0,
    }


def model_viewer(problem: Problem) -> Markup:
    frame = problem.frame
    facts = [
        f"group {frame.groups[member.group].name}; {decimals(member_length(frame, index))} m, from "
        + " to ".join(frame.nodes[node].name for node in member.nodes)
        for index, member in enumerate(frame.members)
    ]
    return viewer(frame, [MUTED] * len(facts), facts)


def cut_figures(frame: Frame, draw: Callable[..., Figure]) -> list[Markup]:
    """The planes of a large space frame, at one scale. `draw` takes some of them, and the size of the largest."""
    cuts = plane_cuts(frame) if needs_cuts(frame) else []
    return [inline_svg(draw(pair, extent(frame, cuts))) for pair in pairs(cuts)]


def pairs(panels: Sequence[Item]) -> list[Sequence[Item]]:
    """A figure for each row of two panels, so that a printed page can break between rows."""
    return [panels[start : start + 2] for start in range(0, min(len(panels), _MOST_PANELS), 2)]
