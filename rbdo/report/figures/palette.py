"""Colours, from Okabe and Ito's set for colour-blind readers, and the bands of β that they stand for."""

from bisect import bisect_right
from collections.abc import Sequence
from colorsys import hls_to_rgb
from dataclasses import dataclass
from itertools import pairwise

from matplotlib.colors import to_hex

INK = "#1c2530"
MUTED = "#5b6673"
FAINT = "#c9ced4"
BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
DARK_RED = "#7d1407"

_SERIES = (BLUE, ORANGE, "#009e73", "#cc79a7", INK, SKY, VERMILION)
BAND_COLOURS = (DARK_RED, ORANGE, BLUE, SKY, FAINT)


def series(count: int) -> Sequence[str]:
    """`count` different colours. Past the seven of the set, they are evenly spaced hues, light and dark by turns."""
    if count <= len(_SERIES):
        return _SERIES[:count]
    return [to_hex(hls_to_rgb(0.58 + index / count, 0.3 + 0.22 * (index % 2), 0.8)) for index in range(count)]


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
        edges = [f"{edge:.2f}" for edge in self.edges]
        inner = [f"{low} to {high}" for low, high in pairwise(edges)]
        return [f"β < {edges[0]}" + ("" if self.limit is None else " (fails)"), *inner, f"β ≥ {edges[-1]}"]
