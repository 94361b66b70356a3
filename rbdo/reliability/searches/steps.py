"""The step of each named search. A step takes u, G(u) and ∇G(u), and gives the next u and its G."""

import math
from collections.abc import Callable

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.searches.surface import FARTHEST, SearchFailure, Surface, length

Move = tuple[Floats, float]
_NO_PROGRESS = "no step along the search direction made progress, as happens at a kink"


def hlrf_direction(u: Floats, value: float, gradient: Floats) -> Floats:
    """From `u` to the point of the linearized surface that is nearest to the origin."""
    return (gradient.dot(u) - value) / gradient.dot(gradient) * gradient - u


class StepRule:
    def __init__(self, surface: Surface) -> None:
        self.surface = surface

    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        raise NotImplementedError

    def go(self, u: Floats) -> Move:
        if not length(u) < 10 * FARTHEST:
            raise SearchFailure("diverged", "the steps ran far beyond any point that has a probability")
        return u, self.surface.value(u)

    def backtrack(
        self, u: Floats, direction: Floats, accept: Callable[[Floats, float, float], bool], factor: float = 0.5
    ) -> Move:
        """The first of ever shorter steps that `accept(point, value, size)` takes. NaN is never taken."""
        span = length(direction)
        size = min(1.0, FARTHEST / span) if span > 0 else 0.0
        while size * span > 1e-9:
            trial = u + size * direction
            value = self.surface.value(trial)
            if math.isfinite(value) and accept(trial, value, size):
                return trial, value
            size *= factor
        raise SearchFailure("stalled", _NO_PROGRESS)

    def armijo(self, u: Floats, value: float, direction: Floats, penalty: float) -> Move:
        merit = u.dot(u) / 2 + penalty * abs(value)
        slope = u.dot(direction) - penalty * abs(value)
        return self.backtrack(
            u,
            direction,
            lambda point, new, size: point.dot(point) / 2 + penalty * abs(new) <= merit + size * slope / 10,
        )


class Hlrf(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        return self.go(u + hlrf_direction(u, value, gradient))


class ModifiedHlrf(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        weight = 10 / gradient.dot(gradient)  # makes c·G² a squared distance, like the other term

        def merit(point: Floats, margin: float) -> float:
            normal = self.surface.gradient(point, margin)
            aside = point - normal.dot(point) / normal.dot(normal) * normal
            return aside.dot(aside) + weight * margin * margin

        before = merit(u, value)
        return self.backtrack(u, hlrf_direction(u, value, gradient), lambda point, new, _: merit(point, new) < before)


class ImprovedHlrf(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        direction = hlrf_direction(u, value, gradient)
        return self.armijo(u, value, direction, 2 * max(length(u), length(u + direction)) / length(gradient))


class AbdoRackwitz(StepRule):
    penalty = 0.0

    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        direction = hlrf_direction(u, value, gradient)
        self.penalty = max(self.penalty + 1, 1.2 * (length(u) or length(direction)) / length(gradient))
        return self.armijo(u, value, direction, self.penalty)


class GradientProjection(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        slope = length(gradient)
        if abs(value) > 1e-6 * slope:  # not on the surface yet: a damped Newton step toward it
            return self.backtrack(u, -value / slope**2 * gradient, lambda _, new, __: abs(new) < abs(value))
        normal = gradient / slope
        along, distance = normal.dot(u) * normal - u, length(u - value / slope * normal)
        for size in 0.5 ** np.arange(20):
            landed = self._land(u + size * along, normal, slope)
            if landed and length(landed[0]) < distance - 0.1 * size * along.dot(along) / distance:
                return landed
        raise SearchFailure("stalled", "no step along the surface came nearer, as happens at a kink")

    def _land(self, u: Floats, normal: Floats, slope: float) -> Move | None:
        """Back to the surface along the last normal, with secant slopes."""
        value = self.surface.value(u)
        for _ in range(12):
            shift = -value / slope
            if not abs(shift) < FARTHEST:
                return None
            if abs(shift) < 1e-11:
                return u, value
            u, previous = u + shift * normal, value
            value = self.surface.value(u)
            slope = (value - previous) / shift or math.nan
        return None


class PolakHe(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        value, gradient = 10 * value, 10 * gradient
        excess, gap = max(value, 0.0), u - gradient
        share = min(max(-(excess + value + gradient.dot(gap)) / (gap.dot(gap) or 1.0), 0.0), 1.0)
        direction = -(gradient + share * gap)
        theta = -(2 * share * excess + (1 - share) * (excess - value) + direction.dot(direction) / 2)

        def accept(point: Floats, new: float, size: float) -> bool:
            return max((point.dot(point) - u.dot(u)) / 2 - 2 * excess, 10 * new - excess) <= size * theta / 2

        return self.backtrack(u, direction, accept, 0.8)


class Sqp(StepRule):
    """Newton steps on the Lagrangian, whose inverse Hessian is built by damped BFGS."""

    inverse: Floats | None = None  # None is the identity
    last: tuple[Floats, Floats, Floats, float] | None = None

    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        if self.last is not None:
            self._learn(u, gradient, *self.last)
        try:
            return self._newton(u, value, gradient)
        except SearchFailure:
            if self.inverse is None:
                raise
            self.inverse = None
            return self._newton(u, value, gradient)

    def _newton(self, u: Floats, value: float, gradient: Floats) -> Move:
        bent_u, bent = (u, gradient) if self.inverse is None else (self.inverse.dot(u), self.inverse.dot(gradient))
        multiplier = (value - gradient.dot(bent_u)) / gradient.dot(bent)
        direction = -(bent_u + multiplier * bent)
        penalty = 2 * max(abs(multiplier), length(u) / length(gradient))
        merit, fall = u.dot(u) / 2 + penalty * abs(value), (u.dot(direction) - penalty * abs(value)) / 10
        span, steepness = length(direction), gradient.dot(gradient)
        size = min(1.0, FARTHEST / span) if span > 0 else 0.0
        while size * span > 1e-9:
            trial = u + size * direction
            for _ in range(2):
                new = self.surface.value(trial)
                if trial.dot(trial) / 2 + penalty * abs(new) <= merit + size * fall:
                    self.last = u, gradient, -size * (u + multiplier * gradient), size
                    return trial, new
                # A good step along a curved surface leaves it, and is refused unless it is bent back.
                stray = new - (1 - size) * value
                if not abs(stray) < 0.3 * size * span * math.sqrt(steepness):
                    break
                trial = trial - stray / steepness * gradient
            size /= 2
        raise SearchFailure("stalled", _NO_PROGRESS)

    def _learn(
        self, u: Floats, gradient: Floats, old_u: Floats, old_gradient: Floats, push: Floats, size: float
    ) -> None:
        """The BFGS update. `push` is the Hessian times the last step, known from that step's own equations."""
        if size < 1e-3:  # the model was far off: start afresh
            self.inverse = None
            return
        moved = u - old_u
        change = moved - gradient.dot(u) / gradient.dot(gradient) * (gradient - old_gradient)
        expected, found = moved.dot(push), moved.dot(change)
        if not expected > 0:
            return
        if found < 0.2 * expected:  # Powell's damping keeps the matrix positive definite
            blend = 0.8 * expected / (expected - found)
            change, found = blend * change + (1 - blend) * push, 0.2 * expected
        inverse = np.eye(len(u)) if self.inverse is None else self.inverse
        bent = inverse.dot(change)
        half = moved[:, None] * (((1 + change.dot(bent) / found) / 2 * moved - bent) / found)
        self.inverse = inverse + half + half.T


class Dstm(StepRule):
    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        direction = hlrf_direction(u, value, gradient)
        heading = u + 0.1 * direction
        return self.go(length(u + direction) / length(heading) * heading if heading.any() else heading)


class Cfsl(StepRule):
    stride, taken = 50.0, 0
    last: tuple[Floats, float, float] | None = None

    def __call__(self, u: Floats, value: float, gradient: Floats) -> Move:
        steepness, conjugate, last_move = gradient.dot(gradient), -gradient, math.inf
        if self.last is not None:
            last_conjugate, last_steepness, last_move = self.last
            if self.taken % (len(u) + 1):  # without Fletcher and Reeves's restart, old gradients never fade
                conjugate = conjugate + steepness / last_steepness * last_conjugate
        heading = u + self.stride * conjugate
        target = (gradient.dot(u) - value) / gradient.dot(heading) * heading
        move = length(target - u)
        if move > last_move:
            self.stride /= 1.5
        self.last, self.taken = (conjugate, steepness, move), self.taken + 1
        return self.go(target)


STEPS: dict[str, type[StepRule]] = {
    "hlrf": Hlrf,
    "mhlrf": ModifiedHlrf,
    "ihlrf": ImprovedHlrf,
    "polak-he": PolakHe,
    "abdo-rackwitz": AbdoRackwitz,
    "sqp": Sqp,
    "gradient-projection": GradientProjection,
    "dstm": Dstm,
    "cfsl": Cfsl,
}
