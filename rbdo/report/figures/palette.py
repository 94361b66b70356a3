"""Colours, from Okabe and Ito's set for colour-blind readers, and the bands of β that they stand for."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

INK = "#1c2530"
MUTED = "#5b6673"
FAINT = "#c9ced4"
BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
DARK_RED = "#7d1407"

SERIES = (BLUE, ORANGE, "#009e73", "#cc79a7", INK, SKY, VERMILION)
BAND_COLOURS = (DARK_RED, ORANGE, BLUE, SKY, FAINT)


@dataclass(frozen=True)
class Bands:
    """Five bands of β, counted from the member limit where there is one."""

    limit: float | None

    @property
    def edges(self) -> tuple[float, ...]:
        return (2, 3, 4, 6) if self.limit is None else tuple(self.limit + step for step in (0, 0.5, 1.5, 3))

    def colour(self, beta: float) -> str:
        return BAND_COLOURS[bisect_right(self.edges, beta)]

    def labels(self) -> list[str]:
        edges = [f"{round(edge, 2):g}" for edge in self.edges]
        inner = [f"{low} to {high}" for low, high in pairwise(edges)]
        return [f"β < {edges[0]}" + ("" if self.limit is None else " (fails)"), *inner, f"β ≥ {edges[-1]}"]
