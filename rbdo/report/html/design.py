"""The parts of a design's report: a first page for the client, and the rest for the engineer who checks it."""

import re
from typing import Any

from markupsafe import Markup

from rbdo.report.figures.canvas import inline_svg
from rbdo.report.figures.charts import convergence_figure, importance_figure
from rbdo.report.figures.curves import curves_figure, with_curves
from rbdo.report.figures.gallery import LEADING_MODES
from rbdo.report.figures.mechanisms import mechanisms_figure
from rbdo.report.figures.members import members_figure
from rbdo.report.figures.rating import Rating, ratings
from rbdo.report.figures.views import needs_cuts
from rbdo.report.html.analysis import analysis_part
from rbdo.report.html.model import cut_figures, pairs
from rbdo.report.html.viewer import viewer
from rbdo.report.tables import checks, collapse, headline
from rbdo.report.tables import result as tables
from rbdo.report.tables.code import calculations, utilisations_table
from rbdo.report.tables.design_points import design_points_table
from rbdo.report.tables.movements import movements_table
from rbdo.report.tables.sizing import sizing_table
from rbdo.report.text import decimals, odds, utilisation
from rbdo.report.verdict import verdict
from rbdo.results import Assessment, Run


def summary_parts(result: Assessment) -> dict[str, Any]:
    rating = ratings(result)[0]
    return {
        "warnings": [warning for warning in result.warnings if not _is_on_input(warning)],
        "on_input": [warning for warning in result.warnings if _is_on_input(warning)],
        "verdict": verdict(result, odds),
        "cards": headline.cards(result),
        "requirements": headline.requirements_table(result),
        "sections": headline.sections_chosen(result),
        "is_crowded": needs_cuts(result.problem.frame),
        "frame": inline_svg(members_figure(result, rating)),
        "caption": rating.caption,
    }


def design_parts(result: Assessment) -> dict[str, Any]:
    rating, *others = ratings(result)
    frame, modes = result.problem.frame, pairs(list(enumerate(collapse.distinct_modes(result)))[:LEADING_MODES])
    return {
        "figures": tables.key_figures(result),
        "checks": [
            checks.checks_table(result),
            tables.groups_table(result),
            sizing_table(result),
            movements_table(result),
            design_points_table(result),
        ],
        "other_ratings": [(inline_svg(members_figure(result, other)), other.caption) for other in others],
        "code": [utilisations_table(result), *calculations(result)],
        "viewer": _viewer(result, rating),
        "cuts": cut_figures(frame, lambda cuts, size: members_figure(result, rating, cuts, size=size, legend=False)),
        "analysis": analysis_part(result.analyze()),
        "mechanisms": [inline_svg(mechanisms_figure(frame, pair, legend=pair is modes[-1])) for pair in modes],
        "curves": [inline_svg(curves_figure(pair)) for pair in pairs(with_curves(result)[:LEADING_MODES])],
        "modes": collapse.modes_table(result, most=8, members=12),
        "paths": collapse.paths_table(result, most=8),
        "estimates": tables.estimates_table(result),
        "importance": inline_svg(importance_figure(result)),
        "convergence": inline_svg(convergence_figure(result, titled=False)) if isinstance(result, Run) else None,
        "bill": tables.bill_table(result),
        "members": tables.members_table(result),
        "reproduction": headline.reproduction(result),
    }


def _is_on_input(warning: str) -> bool:
    """A warning about the problem's file starts with the file or its key; one about the design is a sentence."""
    return bool(re.match(r"\S+: ", warning))


def _viewer(result: Assessment, rating: Rating) -> Markup:
    facts = [
        f"{one.section}; group {one.group}; β = {decimals(one.beta)}, in {one.limit_state}"
        + ("" if one.utilisation is None else f"; utilisation {utilisation(one.utilisation)}")
        for one in result.members.values()
    ]
    return viewer(result.problem.frame, rating.colours, facts)
