"""The result of comparing variants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo._util.records import NOT_STORED, brief, encode
from rbdo.errors import InputError
from rbdo.results.base import Result, views
from rbdo.results.run import Proof, Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rbdo.results.analysis import Analysis


@dataclass(frozen=True)
class MassStep:
    """A generation of one run at which its best mass changes, or its first or last."""

    generation: int
    evaluations: int
    best_mass_kg: float | None
    seconds: float


@dataclass(frozen=True)
class Curve:
    """Quartiles of the best mass so far, at each `x`. They are None until enough of the runs are feasible."""

    x: list[float]
    lower: list[float | None]
    median: list[float | None]
    upper: list[float | None]

    __repr__ = brief


@dataclass(frozen=True)
class VariantSummary:
    """One variant's runs. Lists have an entry for each seed, and None stands for no feasible design."""

    seeds: list[int]
    masses_kg: list[float | None]
    evaluations: list[int]
    seconds: list[float]
    best_kg: float | None
    median_kg: float | None
    lower_quartile_kg: float | None
    upper_quartile_kg: float | None
    worst_kg: float | None
    feasible_rate: float
    success_rate: float
    evaluations_to_target: float | None
    options: dict[str, Any]
    histories: list[list[MassStep]]
    curves: dict[str, Curve]  # against "evaluations", "generations" and "seconds"

    __repr__ = brief


@dataclass(frozen=True)
class RankTest:
    first: str
    second: str
    p_value: float  # corrected for the number of pairs
    significant: bool
    lighter: str | None
    verdict: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """Variants over many seeds. `runs[label]` holds a run for each seed, and `best` is the lightest feasible one."""

    kind: str = field(default="comparison", init=False)
    runs: Mapping[str, Sequence[Run]] = field(metadata=NOT_STORED)
    folder: Path | None = field(metadata=NOT_STORED)
    target_kg: float | None
    options: dict[str, Any]  # those that all runs share
    summaries: dict[str, VariantSummary] = field(metadata={"key": "variants"}, compare=False)
    rank_tests: tuple[RankTest, ...] = field(metadata={"key": "tests"})
    best: Run | None
    proof: Proof | None = field(default=None, metadata={"when": lambda comparison: comparison.proof})
    versions: Mapping[str, str] = field(compare=False)

    @property
    def variants(self) -> dict[str, dict[str, Any]]:
        """For each label: `masses_kg`, `median_kg`, `success_rate` and the rest, as in the JSON."""
        return encode(self.summaries)

    @property
    def tests(self) -> list[dict[str, Any]]:
        """A rank test of each pair, with its `verdict` in words, as in the JSON."""
        return encode(self.rank_tests)

    def analyze(self) -> "Analysis":
        """The reactions, displacements and member forces of the lightest design."""
        if self.best is None:
            raise InputError("No run of this comparison found a feasible design, so there is none to analyze.")
        return self.best.analyze()

    def plot(self, kind: str = "summary") -> "Figure":
        """Return a matplotlib figure.

        `kind` is "evaluations", "generations" or "seconds" for the best mass against that, "masses" for a box plot of
        the final ones, or "summary" for the first and the last side by side.
        """
        return views.comparison_figure(self, kind)

    def to_records(self, table: str = "runs") -> list[dict[str, Any]]:
        """Return "runs", "summary", "tests" or "history" as flat rows, which `pandas.DataFrame` takes."""
        return views.records(self, table)

    def to_csv(self, path: str | Path, table: str = "runs") -> Path:
        """Write one of the tables of `to_records` for a spreadsheet, and return its path."""
        return views.write_csv(self.to_records(table), path)
