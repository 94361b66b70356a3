"""Complete paths, followed straight down. They give the tree a probability to prune against from its first node on."""

import math
import time
from dataclasses import dataclass

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins
from rbdo.safety.collapse.plastic.paths.probabilities import form, values_at
from rbdo.safety.collapse.plastic.paths.pushover import Pushover
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.margins.variables import Variables

_BATCH = 100
_JITTER = 1e-6  # parts equal strengths, so that hinges form one at a time


@dataclass(frozen=True)
class PathEnd:
    """The facets at yield at the end of a path, and their multipliers in its mechanism: zero if they take no part."""

    facets: Ints
    multipliers: Floats

    @property
    def key(self) -> bytes:
        return np.sort(self.facets[self.multipliers > 0]).tobytes()


class FoundMechanisms:
    """The distinct mechanisms so far, each with its margin and design point."""

    def __init__(self, variables: Variables, margins: FacetMargins, gamma: float) -> None:
        self.variables, self.margins, self._share = variables, margins, 10.0**-gamma
        self.endings: dict[bytes, PathEnd] = {}
        self.rows = np.zeros((0, margins.elastic.shape[1]))
        self.betas, self.alphas = np.zeros(0), np.zeros((0, variables.dim))
        self.threshold = 0.0  # what is less probable than this is pruned
        self.followed = 0
        self.path_cost = 1 + margins.redundancy**3 // 100_000_000  # in nodes: a long path is worth several
        self._pushover = Pushover(margins)
        members = len(variables.mean_strengths)
        self._jitter = 1 + _JITTER * (np.arange(members) * (5**0.5 - 1) / 2 % 1)

    def add(self, endings: list[PathEnd]) -> None:
        new, rows = {}, []
        members = len(self._jitter)
        for ending in endings:
            if not (key := ending.key) or key in self.endings or key in new:
                continue
            parts = self.margins.elastic[ending.facets]
            row = ending.multipliers @ parts
            # A motion on which no load works, as of a joint whose members have all hinged, is no collapse.
            if np.abs(row[members:]).max() > 1e-9 * (ending.multipliers @ np.abs(parts[:, members:])).max():
                new[key] = ending
                rows.append(row)
        if not new:
            return
        points = form(self.variables, np.array(rows))
        self.endings |= new
        self.rows = np.vstack([self.rows, rows])
        self.betas, self.alphas = np.append(self.betas, points.betas), np.vstack([self.alphas, points.alphas])
        self.threshold = self._share * float(special.ndtr(-self.betas.min()))

    def follow(self, points: Floats, deadline: float = math.inf) -> list[PathEnd]:
        """The path that the frame takes at each of these points of standard normal space, if time allows."""
        values, means = values_at(self.variables, points), self.variables.mean_strengths
        values[:, : len(means)] = np.maximum(values[:, : len(means)], 0.01 * means) * self._jitter
        return [PathEnd(*self._pushover.follow(row)) for row in values if time.monotonic() < deadline]

    def leading(self) -> Ints:
        """The mechanisms that can happen and are not pruned, the likeliest first."""
        order = np.argsort(self.betas, kind="stable")
        return order[(special.ndtr(-self.betas[order]) >= self.threshold) & (self.betas[order] < REACH)]

    def design_points(self, chosen: Ints) -> Floats:
        return np.clip(self.betas[chosen], -8, 30)[:, None] * self.alphas[chosen]

    def explore(self, starts: Floats, most: int, deadline: float = math.inf, rounds: int = 8) -> None:
        """Follow paths from the starts, and then from the design point of each new mechanism that is not pruned."""
        for _ in range(rounds):
            before = len(self.betas)
            endings = self.follow(starts[: max(most - self.followed, 0)], deadline)
            self.followed += len(endings)
            self.add(endings)
            leading = self.leading()
            starts = self.design_points(leading[leading >= before])
            if not len(starts) or self.followed >= most:
                return

    def explore_around(self, most: int, deadline: float = math.inf) -> None:
        """Follow paths from points about the leading design points, where similar mechanisms govern, while it pays."""
        rng = np.random.default_rng(0)
        while len(self.betas) and self.followed < most and time.monotonic() < deadline:
            logs = special.log_ndtr(-self.betas)
            chosen = rng.choice(len(logs), _BATCH, p=special.softmax(logs / 2))
            self.explore(self.design_points(chosen) + rng.standard_normal((_BATCH, self.variables.dim)), most, deadline)
            if special.softmax(special.log_ndtr(-self.betas))[len(logs) :].sum() < 0.002:
                return


def first_hinges(margins: FacetMargins, equivalent_normals: Floats) -> Floats:
    """Starts beyond the design point of each member's likeliest first hinge, the weakest member first."""
    table = margins.elastic @ equivalent_normals
    spreads = np.maximum(np.sqrt(np.einsum("fd,fd->f", table[:, 1:], table[:, 1:])), 1e-9)
    betas = table[:, 0] / spreads
    order = np.argsort(betas, kind="stable")
    leads = order[np.sort(np.unique(margins.equilibrium.facets.members[order], return_index=True)[1])]
    return table[leads, 1:] * (-np.clip(betas[leads] + 1.5, 2, 12) / spreads[leads])[:, None]


def large_loads(variables: Variables, radius: float) -> Floats:
    """Starts with each random load high, and low."""
    axes = variables.transform[np.flatnonzero(variables.random[: variables.loads])].toarray()
    return radius * np.vstack([axes, -axes])
