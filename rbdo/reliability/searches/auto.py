"""The search for all design points: local searches from the origin, and from wherever a scan of rays points to."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.limit_states.margin import Margin, Remapped, fixed_normals
from rbdo.reliability.searches.fallbacks import robust_search, search_by_signs
from rbdo.reliability.searches.local import MAX_ITERATIONS, TOLERANCE, UNDEFINED_ORIGIN, descend, search
from rbdo.reliability.searches.scan import Scan
from rbdo.reliability.searches.surface import FARTHEST, SearchOutcome, Surface, length
from rbdo.reliability.subset import subset_simulation

MOST_POINTS = 64  # design points reported; finding more gives a warning
_MOST_FRUITLESS = 6  # fruitless starts of one kind before the rest of that kind are dropped
_SLACK = 5e-4  # in β: distances closer than this count as equal
_SAME_BRANCH = 0.8  # the least cosine between two normals of one branch of the surface
_MIRROR_REACH = 1.3  # mirror images are tried this much farther out, so that they lie across the surface


@dataclass(frozen=True)
class Exploration:
    """`best` is the nearest design point, or says why there is none; `points` lists all found, nearest first.

    `unresolved` are points across the surface that led to no design point; a sampler should still look there.
    """

    best: SearchOutcome
    points: tuple[SearchOutcome, ...] = ()
    unresolved: tuple[Floats, ...] = ()
    warnings: tuple[str, ...] = ()
    origin_fails: bool = False


def explore(
    margin: Margin,
    starts: Iterable[Floats] = (),
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Exploration:
    """All design points of `margin` that can be found, from the origin, from `starts` and from a scan of rays.

    It is deterministic, and never raises for want of a design point: read the status of `best`.
    """
    surface = Surface(margin)
    if surface.origin == 0 and not margin(1e-4 * fixed_normals(8, margin.dim)).any():
        # A margin clipped at 0: the origin lies inside the failure region, not on its edge.
        surface = Surface(Remapped(margin, lambda values: np.where(values == 0, -1.0, values)))
    if not surface.defined:
        return Exploration(SearchOutcome("undefined", np.zeros(margin.dim), (), UNDEFINED_ORIGIN))
    with np.errstate(all="ignore"):
        if surface.origin == 0:
            return _on_the_surface(surface, tolerance)
        explorer = _Explorer(surface, tolerance, max_iterations)
        explorer.start_from(None)
        for start in starts:
            explorer.start_from(start)
        for part in margin.parts:
            if (outcome := search(part, max_iterations=30)).converged:
                explorer.start_from(outcome.u)
        explorer.follow(Scan(surface))
        explorer.reach_nearest_crossing()
        return replace(explorer.result(), origin_fails=surface.sign < 0)


def _on_the_surface(surface: Surface, tolerance: float) -> Exploration:
    outcome = descend(surface, "sqp", None, tolerance, 0)
    if not outcome.converged:
        outcome = SearchOutcome("converged", outcome.u, outcome.history, "", 0.0, np.zeros(surface.dim), corner=True)
    return Exploration(outcome, (outcome,))


class _Explorer:
    """The design points found so far, nearest first, and the local searches that failed."""

    def __init__(self, surface: Surface, tolerance: float, max_iterations: int) -> None:
        self.surface, self.max_iterations = surface, max_iterations
        self.search = partial(robust_search, surface, tolerance=tolerance, max_iterations=max_iterations)
        self.points: list[SearchOutcome] = []
        self.failures: list[SearchOutcome] = []
        self.tried: set[bytes] = set()
        self.incomplete = False

    @property
    def distance(self) -> float:
        return abs(self.points[0].beta) if self.points else math.inf

    def known(self, u: Floats, within: float = 0.02) -> bool:
        return any(length(u - point.u) < within * max(1.0, abs(point.beta)) for point in self.points)

    def start_from(self, start: Floats | None) -> bool:
        """Whether a search from `start` finds a new design point."""
        return self.keep(self.search(start, self.known))

    def keep(self, outcome: SearchOutcome) -> bool:
        """Record a search's end. Returns whether it is a new design point, or a nearer form of a known one."""
        if not outcome.converged:
            if outcome.status != "abandoned":
                self.failures.append(outcome)
            return False
        if self.known(outcome.u):
            if abs(outcome.beta) > self.distance - _SLACK / 10:
                return False
            self.points = [point for point in self.points if length(point.u - outcome.u) > 0.02 * abs(point.beta)]
        self.points = sorted([*self.points, outcome], key=lambda point: round(abs(point.beta), 7))
        return True

    def explained(self, u: Floats) -> bool:
        """Whether `u` lies beyond the tangent plane of a known design point."""
        return any(point.u @ u > point.beta**2 - 0.03 * abs(point.beta) for point in self.points)

    def start_across(self, start: Floats) -> bool:
        """As `start_from`; but if SQP may have left the failure region that it started in, go again inside it."""
        if start.tobytes() in self.tried:
            return False
        self.tried.add(start.tobytes())
        outcome = self.search(start, self.known)
        new = self.keep(outcome)
        if not outcome.history[0].value / self.surface.scale <= 0 or self.max_iterations < MAX_ITERATIONS:
            return new
        if outcome.status in ("converged", "abandoned") and not self._changed_branch(start, outcome.u):
            return new
        return self.keep(self.search(start, lambda u: self.known(u, 0.1), stay_across=True)) or new

    def _changed_branch(self, start: Floats, end: Floats) -> bool:
        """Whether the search may have changed branch, as the normal turned far on its way."""
        return not self.normal_at(start) @ end > _SAME_BRANCH * length(end)

    def normal_at(self, u: Floats) -> Floats:
        gradient = self.surface.gradient(u, self.surface.value(u))
        return -gradient / length(gradient)

    def of_other_branches(self, hits: Floats) -> Iterator[Floats]:
        """The crossings where the surface faces another way than at any design point or earlier such crossing."""
        normals: list[Floats] = []
        asked = 0
        for hit in hits:
            if any(abs(point.u @ hit - point.beta**2) < 0.02 * abs(point.beta) for point in self.points):
                continue
            if (asked := asked + 1) > min(4 * self.surface.dim, 60):
                return
            normal = self.normal_at(hit)
            known = (*normals, *(point.u / abs(point.beta) for point in self.points))
            if all(normal @ other < _SAME_BRANCH for other in known):
                normals.append(normal)
                yield hit

    def try_each(self, starts: Iterable[Floats], most_fruitless: int = _MOST_FRUITLESS) -> None:
        fruitless = 0
        for start in starts:
            if len(self.points) >= MOST_POINTS + 2 * self.surface.dim or fruitless >= most_fruitless:
                self.incomplete |= fruitless < most_fruitless
                return
            fruitless = 0 if self.start_across(start) else fruitless + 1

    def follow(self, scan: Scan) -> None:
        """Start local searches from the scan's crossings and dips that no known design point accounts for."""
        hits, lowest = scan.hits()
        self.try_each(hit for hit in hits if not self.explained(hit))
        if self.surface.dim <= 4:  # rays are then dense enough to have true neighbours
            self.try_each(hit for hit in hits[lowest] if not self.known(hit, 0.1))
        if self.surface.dim > 2:
            self.try_each(self.of_other_branches(hits), 2 * _MOST_FRUITLESS)
        self.try_each((dip for dip in scan.dips() if not self.known(dip, 0.3)), 4)
        if self.points and self.surface.dim > 2:
            # Products and squares of variables make mirror images of a design point, which rays seldom hit.
            nearest = self.points[0].u
            large = np.argsort(-np.abs(nearest))[:8]
            images = _MIRROR_REACH * np.vstack([-nearest, nearest * (1 - 2 * np.eye(self.surface.dim)[large])])
            self.try_each(image for image in images[self.surface.values(images) <= 0] if not self.explained(image))

    def reach_nearest_crossing(self) -> None:
        """Account for the nearest crossing that any search saw."""
        surface = self.surface
        if surface.nearest_across is None:
            _cross_by_subset_simulation(surface)
        for _ in range(4):
            if surface.nearest_across is None or surface.reach > self.distance - _SLACK:
                return
            start = surface.nearest_across
            for careful in (False, True):
                if surface.reach < self.distance - _SLACK:
                    self.keep(self.search(start, lambda _: False, stay_across=careful))
            if surface.reach > self.distance - _SLACK or surface.dim > 30:
                continue
            if not self.keep(search_by_signs(surface, surface.nearest_across, self.max_iterations)):
                return

    def result(self) -> Exploration:
        surface, warnings = self.surface, []
        unresolved = [outcome.u for outcome in self.failures if outcome.history[-1].value / surface.scale <= 0]
        if surface.nearest_across is None and not self.points:
            side = "fails" if surface.sign > 0 else "is safe"
            message = f"no point was found, within a distance of {FARTHEST:g}, at which the limit state {side}"
            first = self.failures[0]
            return Exploration(SearchOutcome("no crossing", first.u, first.history, message))
        if surface.nearest_across is not None and surface.reach < self.distance - 2 * _SLACK:
            last = self.failures[-1] if self.failures else self.points[0]
            where = f"within a distance of {surface.reach:.4f}"
            message = f"the limit state changes sign {where}, but no search settled there"
            best = SearchOutcome("not converged", surface.nearest_across, last.history, f"{message} ({last.message})")
            return Exploration(best, tuple(self.points), (surface.nearest_across, *unresolved))
        points = [point for point in self.points if abs(point.beta) < self.distance + 4][:MOST_POINTS]
        comparable = [point for point in points[1:] if point.beta**2 - self.distance**2 < 2 * math.log(20)]
        if comparable or self.incomplete:
            count, following = "many more" if self.incomplete else len(comparable), points[min(1, len(points) - 1)]
            warnings.append(
                f"{count} further design point(s) matter, the next at beta = {following.beta:.4f}; "
                "FORM's Pf counts only the nearest, so use probability()"
            )
        if points[0].corner:
            warnings.append("the design point is a corner, where FORM's Pf can be far off; use probability()")
        if surface.sign < 0:
            warnings.append("the limit state fails at the variables' medians, so beta is negative")
        if surface.nearest_undefined < self.distance:
            warnings.append(
                f"the limit state is NaN at a distance of {surface.nearest_undefined:.3g}, nearer than the design "
                "point; beta holds only if that region is on the same side as the medians"
            )
        return Exploration(points[0], tuple(points), tuple(unresolved), tuple(warnings))


def _cross_by_subset_simulation(surface: Surface) -> None:
    """The last resort where no ray crosses: let subset simulation follow the margin downhill."""

    def margin(u: Floats) -> Floats:
        return np.nan_to_num(surface.values(u), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    subset_simulation(margin, surface.dim, np.random.default_rng(0), samples_per_level=200, floor=1e-20)
