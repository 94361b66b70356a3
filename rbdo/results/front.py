"""What safety costs: the lightest design for each of several targets of the system's β."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo._util.records import NOT_STORED, brief
from rbdo.errors import InputError
from rbdo.results.analysis import Analysis
from rbdo.results.base import Result, installed_versions, views

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FrontPoint:
    """An audited design. Where none meets the target, `feasible` is False and the rest is None."""

    target_beta: float | None  # None for the code's design
    feasible: bool
    system_beta: float | None = None  # also None if no collapse can be found
    mass_kg: float | None = None
    design: dict[str, str] | None = None
    pf: float | None = None
    pf_error: float | None = None
    second_order_beta: float | None = None  # under the plastic model: the quick estimate with buckling and sway
    misses_in_second_order: bool = False

    __repr__ = brief


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """`points` are in the order of their targets. `code_design` is the lightest that the design code alone allows."""

    kind: str = field(default="front", init=False)
    points: tuple[FrontPoint, ...]
    code_design: FrontPoint | None
    evaluations: int
    options: dict[str, Any]
    folder: Path | None = field(compare=False, metadata=NOT_STORED)
    versions: Mapping[str, str] = field(default_factory=lambda: dict(installed_versions()), compare=False)

    def analyze(self, target_beta: float) -> Analysis:
        """The reactions, displacements and member forces of the design for one of the targets."""
        designs = {point.target_beta: point.design for point in self.points if point.feasible}
        if not (design := designs.get(target_beta)):
            raise InputError(f"target_beta: this front has designs for {list(designs)}, and none for {target_beta!r}")
        return views.analysis_of(self.problem, design)

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the mass against the system's β."""
        return views.front_figure(self)

    def to_records(self, table: str = "points") -> list[dict[str, Any]]:
        """Return the "points", a flat row for each design, which `pandas.DataFrame` takes."""
        return views.records(self, table)

    def to_csv(self, path: str | Path, table: str = "points") -> Path:
        """Write the rows of `to_records` for a spreadsheet, and return the path."""
        return views.write_csv(self.to_records(table), path)
