"""Royset and Polak's algorithm 4.1: Polak-He steps on a sample that grows whenever progress slows."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from rbdo.arrays import Floats
from rbdo.continuous import restarts
from rbdo.continuous.estimator import Lines
from rbdo.continuous.first_order import ACCEPTED
from rbdo.continuous.polak_he import PolakHeDescent
from rbdo.continuous.problem import CheckedConstraint, DesignProblem
from rbdo.continuous.program import NonlinearProgram, ScaledProgram
from rbdo.continuous.root_variable import RootVariable, choose, failure_region

FIRST_SAMPLES, GROWTH = 1000, 5  # the first sample's size, and the most by which the next is larger
_ETA, _KAPPA = 1e-3, 1e-4  # η and κ of equation 23
_IDLE = 1.0  # a constraint with this much β to spare keeps the first sample size


class SampleAverage:
    def __init__(
        self, model: DesignProblem, rng: np.random.Generator, visit: Callable[[Floats, float, int], None]
    ) -> None:
        self.model, self.rng, self.visit = model, rng, visit
        self.choices: dict[str, RootVariable] = {}
        self._rows = slice(-len(model.requirements), None)
        self.scatter = math.nan  # the largest standard error of a Pf at the end, as a share of its limit

    def solve(self, design: Floats, *, cov: float, max_samples: int) -> tuple[Floats, bool]:
        """The design, and whether it meets the optimality conditions."""
        model, count = self.model, min(FIRST_SAMPLES, max_samples)
        reserves, lengths, curvature = np.zeros(len(model.requirements)), None, None
        while True:
            counts = np.where(reserves < _IDLE, count, min(count, FIRST_SAMPLES))
            samples = [self._draw(item, design, size) for item, size in zip(model.requirements, counts, strict=True)]
            program = model.program(list(zip(model.requirements, samples, strict=True)))
            lengths = _lengths(program, design, self._rows) if lengths is None else lengths
            descent = PolakHeDescent(ScaledProgram(program, design, lengths), curvature)
            design, optimal = self._descend(program, descent, count)
            reserves, curvature = program.values(design)[self._rows], descent.curvature
            self.scatter = max(self._scatter(*pair, design) for pair in zip(model.requirements, samples, strict=True))
            too_short = -reserves.min() > 10 * self.scatter / min(item.target for item in model.requirements) + ACCEPTED
            # The first sample is too small to be trusted about its own scatter.
            if count >= max_samples or (count > FIRST_SAMPLES and (self.scatter <= cov or too_short)):
                break
            needed = 1.5 * (self.scatter / cov) ** 2 if count > FIRST_SAMPLES else GROWTH
            count = min(math.ceil(count * min(needed, GROWTH)), max_samples)
        ordinary = (program.values(design) / descent.program.units)[1 : self._rows.start]
        if reserves.min() < -ACCEPTED or np.any(ordinary < -10 * restarts.FEASIBLE):
            raise restarts.Infeasible(design)
        return design, optimal

    def _descend(self, program: NonlinearProgram, descent: PolakHeDescent, count: int) -> tuple[Floats, bool]:
        """Step until the progress is too small for a sample of this size: equation 23."""

        def visit(design: Floats) -> None:
            self.visit(design, -float(program.values(design)[self._rows].min()), count)

        enough, progress = _ETA * math.log(count) ** (_KAPPA + 0.5) / math.sqrt(count), -math.inf
        while progress <= -enough or (descent.violation > restarts.FEASIBLE and progress < -0.01 * descent.violation):
            progress = descent.step()
            visit(design := descent.program.design(descent.position))
        if descent.pinned and descent.violation < ACCEPTED / 10:
            design, optimal = restarts.solve(program, design, visit)
            visit(design)
            return design, optimal
        return design, descent.stationary

    def _draw(self, requirement: CheckedConstraint, design: Floats, count: int) -> Lines:
        """A new sample, centred on where the constraint fails at this design."""
        case, kept = self.model.case(requirement, design), self.choices.get(requirement.name)
        region = failure_region(case, requirement.target)
        choice = choose(case, requirement, region, self.rng, None if kept is None else kept.axis)
        self.choices[requirement.name] = choice
        return Lines(region, choice.axis, choice.side, requirement.target, int(count), self.rng)

    def _scatter(self, requirement: CheckedConstraint, lines: Lines, design: Floats) -> float:
        estimate = lines.estimate(self.model.case(requirement, design))
        return estimate.error / max(estimate.pf, float(ndtr(-requirement.target)))


def _lengths(program: NonlinearProgram, design: Floats, rows: slice) -> Floats:
    """Each variable's size, but no less than what moves a governing β by 1, and no more than what moves it by 10."""
    box, reserves = program.box, program.values(design)[rows]
    slopes = np.abs(program.jacobian(design)[rows])[reserves < _IDLE].max(axis=0, initial=0.0)
    sizes = box.sizes(design)
    per_beta = np.divide(1, slopes, out=np.maximum(sizes, 0.01 * box.widths), where=slopes > 0)
    return np.minimum(np.clip(sizes, per_beta, 10 * per_beta), box.widths)
