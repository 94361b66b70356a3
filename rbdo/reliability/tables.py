"""One description of a result, shown as text in a terminal and as HTML in a notebook."""

import html
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Summary:
    headline: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        cells = [[_cell(value) for value in row] for row in (self.header, *self.rows)] if self.rows else []
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in cells]
        return "\n".join([printable(self.headline), *lines, *map(printable, self.notes)])

    def html(self) -> str:
        def row(values: Sequence[Any], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(_cell(value))}</{tag}>" for value in values) + "</tr>"

        body = "".join(row(values, "td") for values in self.rows)
        table = f"<table>{row(self.header, 'th')}{body}</table>" if body else ""
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>{html.escape(self.headline)}</b></p>{table}{notes}</div>"


class Summarized:
    """Gives a result its printed forms and `to_dict`. Dataclasses that inherit it need `repr=False`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._summary().text()

    def __repr__(self) -> str:
        return f"<{printable(self._summary().headline)}>"

    def _repr_html_(self) -> str:
        return self._summary().html()

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: what is not finite becomes None."""
        return _plain_fields(self)


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a name cannot drive a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value + 0.0:.5g}" if isinstance(value, float) else printable(str(value))


def _plain_fields(record: Any) -> dict[str, Any]:
    return {item.name: plain(getattr(record, item.name)) for item in fields(record) if not item.name.startswith("_")}


def plain(value: Any) -> Any:
    if isinstance(value, Summarized):
        return value.to_dict()
    if is_dataclass(value):
        return _plain_fields(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
