"""Branch and bound over failure paths.

A node is a set of hinges, in whatever order they formed. Its event is that none of them has turned back, and its force
field is in equilibrium. By the static theorem a frame that collapses breaks a facet of that field, so the node's
branches cover every collapse within its event. A branch leads to a mechanism or to a further node, after unloading any
hinges that it turns back. These are the steps of Goldfarb and Idnani's dual method, which never returns to a node, so
every collapse ends in a mechanism that was found or in a branch whose probability was counted as left out.

Events are rows on (1, u) that must all be negative, with the variables replaced by equivalent normal ones.
"""

import contextlib
import heapq
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.paths.greedy_paths import FoundMechanisms, PathEnd
from rbdo.safety.collapse.plastic.paths.margins import Hinges, Pivot

_MOST_BRANCHES = 200  # kept open at one node; the rest are pruned
_ROUNDING = 1e-8
_FAR = 40.0


@dataclass(frozen=True)
class _Branch:
    """`facet` yields beside `hinges`, within `event`."""

    hinges: Hinges
    facet: int
    event: Floats


class Tree:
    """`tail` turns an index in equivalent normals into a probability that is no lower than the true one."""

    def __init__(self, found: FoundMechanisms, equivalent_normals: Floats, tail: Callable[[Floats], Floats]) -> None:
        self._found, self._margins, self._tail = found, found.margins, tail
        self.nodes = self.merged = 0
        self._elastic = self._margins.elastic @ equivalent_normals
        self._noise = _ROUNDING * float(np.abs(self._elastic).max(initial=0.0))
        self._pruned = 0.0
        self._expanded: set[bytes] = set()
        self._open: list[tuple[float, int, _Branch]] = []  # by falling probability
        self._order = itertools.count()
        self._expand(Hinges.none(self._margins), self._elastic[:0])

    @property
    def finished(self) -> bool:
        return not self._open or -self._open[0][0] <= self._found.threshold

    @property
    def left_out(self) -> float:
        """The summed probability of all that was pruned or is still open."""
        return self._pruned - sum(entry[0] for entry in self._open)

    def search(self, max_nodes: int, deadline: float = math.inf) -> None:
        while not self.finished and self.nodes < max_nodes and time.monotonic() < deadline:
            self.nodes += 1
            self._take(heapq.heappop(self._open)[2])

    def _take(self, branch: _Branch) -> None:
        hinges = branch.hinges
        pivot = hinges.pivot(self._margins, branch.facet)
        margin = self._elastic[branch.facet] - pivot.weights @ self._elastic[hinges.facets]
        event = np.vstack([branch.event, margin])
        slowed = np.flatnonzero(pivot.weights > _ROUNDING * np.abs(pivot.weights).max(initial=1.0))
        if pivot.direction is None:
            self._free_motion(hinges, pivot, event, slowed)
            return
        joined = hinges.joined(pivot)
        rotations = joined.rotations(self._elastic)
        for place in slowed.tolist():
            self._offer(hinges, place, branch.facet, np.vstack([event, rotations[place]]))
        if np.sort(joined.facets).tobytes() in self._expanded:
            self.merged += 1
        elif (probability := self._probability(np.vstack([event, -rotations]))) > self._found.threshold:
            self._expand(joined, -rotations)
        else:
            self._pruned += probability

    def _free_motion(self, hinges: Hinges, pivot: Pivot, event: Floats, backward: Ints) -> None:
        """A mechanism, unless the motion turns hinges backward. Then the one whose rotation runs out first unloads."""
        if not len(backward):
            multipliers = np.append(-pivot.weights, 1.0)
            multipliers[multipliers < _ROUNDING * multipliers.max()] = 0
            self._found.add([PathEnd(np.append(hinges.facets, pivot.facet), multipliers)])
            return
        lasting = hinges.rotations(self._elastic)[backward] / pivot.weights[backward, None]
        for place, own in zip(backward.tolist(), lasting, strict=True):
            sooner = own - lasting
            tied = np.abs(sooner).max(axis=1) <= _ROUNDING * np.abs(own).max()
            self._offer(hinges, place, pivot.facet, np.vstack([event, sooner[~tied]]))

    def _offer(self, hinges: Hinges, unloading: int, facet: int, event: Floats) -> None:
        probability = self._probability(event)
        if probability > self._found.threshold:
            heapq.heappush(
                self._open, (-probability, next(self._order), _Branch(hinges.without(unloading), facet, event))
            )
        else:
            self._pruned += probability

    def _probability(self, event: Floats) -> float:
        return float(self._tail(np.array(_half_space(event)[0])))

    def _expand(self, hinges: Hinges, event: Floats) -> None:
        self._expanded.add(np.sort(hinges.facets).tobytes())
        table = self._elastic + self._margins.change(hinges.redundants(self._elastic))
        means, slopes = table[:, 0], table[:, 1:]
        spreads = np.sqrt(np.einsum("fd,fd->f", slopes, slopes))
        live = means < _FAR * spreads
        live &= np.maximum(-means, spreads) > self._noise  # or else it is at yield throughout, along with a hinge
        live[hinges.facets] = False
        facets = np.flatnonzero(live)
        spreads = np.maximum(spreads[facets], self._noise)
        beta, normal = _half_space(event)
        probabilities = self._tail(_corner(beta, means[facets] / spreads, -(slopes @ normal)[facets] / spreads))
        order = np.argsort(-probabilities, kind="stable")
        kept = min(int(np.count_nonzero(probabilities > self._found.threshold)), _MOST_BRANCHES)
        self._pruned += float(probabilities[order[kept:]].sum())
        for facet, probability in zip(facets[order[:kept]].tolist(), probabilities[order[:kept]].tolist(), strict=True):
            heapq.heappush(self._open, (-probability, next(self._order), _Branch(hinges, facet, event)))


def _half_space(event: Floats) -> tuple[float, Floats]:
    """The least probable half-space, normal · u ≥ β, that holds the event. Any positive sum of its rows gives one."""
    from scipy.optimize import nnls

    sizes = np.sqrt(np.einsum("kd,kd->k", event, event))
    rows = event[sizes > 0] / sizes[sizes > 0, None]
    if not len(rows):
        return -_FAR, np.zeros(event.shape[1] - 1)
    row = rows[np.argmax(rows[:, 0])]
    if len(rows) > 1 and row[0] > 0:
        # Lawson and Hanson's least distance problem
        with contextlib.suppress(RuntimeError):
            row = nnls(rows.T, np.eye(1, rows.shape[1])[0])[0] @ rows
    spread = math.sqrt(row[1:] @ row[1:])
    if _FAR * spread <= abs(row[0]):
        return _FAR if row[0] > 0 else -_FAR, np.zeros(len(row) - 1)
    return row[0] / spread, row[1:] / -spread


def _corner(beta: float, others: Floats, rho: Floats) -> Floats:
    """The same β for the intersection of one half-space with each of several others."""
    further, back = others - rho * beta, beta - rho * others
    distance = np.sqrt(beta * beta + further * further / np.maximum(1 - rho * rho, 1e-12))
    return np.where((further > 0) & (back > 0), distance, np.maximum(others, beta))
