"""The part of a page that shows forces, reactions and displacements."""

from dataclasses import dataclass

from markupsafe import Markup

from rbdo._util.tables import Table
from rbdo.report.figures.canvas import inline_svg
from rbdo.report.figures.forces import diagram_rows, shape_rows
from rbdo.report.figures.signs import signs_figure
from rbdo.report.tables import analysis as tables
from rbdo.results import Analysis

_MOST_SHAPES = 8


@dataclass(frozen=True)
class AnalysisPart:
    main_case: str
    signs: Markup
    diagrams: list[Markup]
    shapes: list[Markup]
    tables: list[Table]


def analysis_part(analysis: Analysis) -> AnalysisPart:
    loads = [name for name, case in analysis.cases.items() if case.loads][:_MOST_SHAPES]
    return AnalysisPart(
        main_case=analysis.main_case,
        signs=inline_svg(signs_figure()),
        diagrams=[inline_svg(figure) for figure in diagram_rows(analysis)],
        shapes=[inline_svg(figure) for figure in shape_rows(analysis, loads)],
        tables=tables.overview(analysis),
    )
