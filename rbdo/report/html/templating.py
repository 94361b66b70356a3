"""Filling the HTML templates. Every value is escaped unless it is marked as markup of our own."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rbdo._util.tables import sentence
from rbdo._util.text import printable
from rbdo.problem import Problem
from rbdo.report.outline import outline
from rbdo.report.tables.analysis import SIGNS
from rbdo.report.verdict import NOTIONAL
from rbdo.results import Result


def as_html(subject: Result | Problem) -> str:
    """What a notebook shows: bare tables, which take the notebook's own style."""
    drawing = Markup()
    if isinstance(subject, Problem):
        from rbdo.report.figures.canvas import inline_svg
        from rbdo.report.figures.members import model_figure

        drawing = inline_svg(model_figure(subject.frame))
    return render("notebook.html", subject=subject, outline=outline(subject), drawing=drawing)


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rbdo.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    environment.filters.update(sentence=sentence)
    environment.globals.update(NOTIONAL=NOTIONAL, SIGNS=SIGNS)
    return environment
