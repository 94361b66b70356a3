"""How an assessment shows itself: as text, in a notebook, as pictures, tables and a report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo import report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rbdo.problem import Problem


class Displayed:
    """The views of a result, all drawn from its problem and its record."""

    if TYPE_CHECKING:

        @property
        def problem(self) -> Problem: ...

        def to_dict(self) -> dict[str, Any]: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {report.result_line(self.to_dict())}>"

    def __str__(self) -> str:
        return report.result_text(self.problem, self.to_dict())

    def _repr_html_(self) -> str:
        return report.result_html(self.problem, self.to_dict())

    def plot(self, kind: str = "members", *, mode: int | None = None) -> Figure:
        """Return a matplotlib figure.

        `kind` is "members" (coloured by β), "elevations" (the same, a plane of a space frame at a time), "model",
        "loads", "mechanisms" (the leading ones, or the one with index `mode`), "importance" or, for a run,
        "convergence".
        """
        return report.result_figure(self.problem, self.to_dict(), kind, mode=mode)

    def report(self, path: str | Path) -> Path:
        """Write the self-contained HTML report, and return its path."""
        return report.write_report(self.problem, self.to_dict(), path)

    def to_records(self, table: str = "groups") -> list[dict[str, Any]]:
        """Return a table as flat rows, which `pandas.DataFrame` takes.

        `table` is "groups", "members", "checks", "modes", "paths", "estimates", "importance", "bill" or, for a run,
        "history".
        """
        return report.result_rows(self.to_dict(), table)

    def to_csv(self, path: str | Path, table: str = "groups") -> Path:
        """Write one of the tables of `to_records` for a spreadsheet, and return its path."""
        return report.write_csv(self.to_records(table), path)
