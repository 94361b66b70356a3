"""What all figures share. They are plain Matplotlib figures, made without pyplot."""

import io
from typing import Any

from matplotlib.figure import Figure

from rbdo._util.text import printable


class _NotebookFigure(Figure):
    """Shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches."""
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def literal(text: Any) -> str:
    """A user's text, which must not be read as a formula."""
    return printable(str(text)).replace("$", r"\$")
