"""Filling the HTML templates. Every value is escaped unless it is marked as markup of our own."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from rbdo.report import text
from rbdo.report.verdict import NOT_CHECKED, NOTIONAL

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_WORD = f"[{_RIGHT_TO_LEFT}\\d][\\w{_RIGHT_TO_LEFT}\u200c\u200d-]*"
_RIGHT_TO_LEFT_RUN = re.compile(f"(?=[{_RIGHT_TO_LEFT}]){_WORD}(?: {_WORD})*")


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def sentence(words: str) -> Markup:
    """An English sentence whose right-to-left names are set apart, lest they swap places with their neighbours."""
    return Markup(_RIGHT_TO_LEFT_RUN.sub(r"<bdi>\g<0></bdi>", str(escape(text.printable(words)))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rbdo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else text.printable(value),
    )
    environment.filters.update(sentence=sentence, decimals=text.decimals, probability=text.probability)
    environment.globals.update(NOT_CHECKED=NOT_CHECKED, NOTIONAL=NOTIONAL)
    return environment
