"""How a comparison shows itself: as text, in a notebook, as pictures, tables and a report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo import report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rbdo.problem import Problem


class ComparisonDisplayed:
    """The views of a comparison, all drawn from its problem and its record."""

    if TYPE_CHECKING:

        @property
        def problem(self) -> Problem: ...

        def to_dict(self) -> dict[str, Any]: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__}. {report.printable(report.comparison_line(self.to_dict()))}>"

    def __str__(self) -> str:
        return report.comparison_text(self.to_dict())

    def _repr_html_(self) -> str:
        return report.comparison_html(self.to_dict())

    def plot(self, kind: str = "summary") -> Figure:
        """Return a matplotlib figure.

        `kind` is "evaluations", "generations" or "seconds" for the best mass against that, "masses" for a box plot of
        the final ones, or "summary" for the first and the last side by side.
        """
        return report.comparison_figure(self.to_dict(), kind)

    def report(self, path: str | Path) -> Path:
        """Write the self-contained HTML report, and return its path."""
        return report.write_comparison_report(self.problem, self.to_dict(), path)

    def to_records(self, table: str = "runs") -> list[dict[str, Any]]:
        """Return "runs", "summary", "tests" or "history" as flat rows, which `pandas.DataFrame` takes."""
        return report.comparison_rows(self.to_dict(), table)

    def to_csv(self, path: str | Path, table: str = "runs") -> Path:
        """Write one of the tables of `to_records` for a spreadsheet, and return its path."""
        return report.write_csv(self.to_records(table), path)
