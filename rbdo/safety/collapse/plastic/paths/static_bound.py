"""One upper bound on all paths at once, for frames whose tree is too large to finish.

A node's redundants are linear in the variables, and so may any others be. By the static theorem the frame stands
wherever such a field is within yield, so Pf is at most the probability that the field breaks a facet. The redundants
 are tuned to make that small. The bound holds wherever the tuning stops.
"""

import contextlib
import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins
from rbdo.safety.collapse.plastic.paths.probabilities import form, values_at
from rbdo.safety.margins.variables import Variables

_ROUND = 40  # trials between two scalings of the redundants
_WATCHED = 2.5  # facets this far above the field's own β have no say in the tuning
_STUCK = math.log(0.2)
_STEP = 1e-3


class _Spent(Exception):
    pass


class _Trial(NamedTuple):
    value: float
    facets: Ints  # those that count
    rates: Floats  # the value's gradient by their rows on (1, u)
    curvatures: Floats


class StaticField:
    def __init__(self, variables: Variables, margins: FacetMargins, equivalent_normals: Floats) -> None:
        self.trials = self._most_trials = 0
        self._deadline = math.inf
        self._variables, self._margins = variables, margins
        # Takes the variables to about (1, u), on which the redundants depend.
        sizes = np.maximum(np.abs(equivalent_normals).max(axis=1, keepdims=True), 1e-300)
        self._to_standard = np.linalg.pinv(equivalent_normals / sizes, rcond=1e-10) / sizes.T
        self._elastic = margins.elastic @ equivalent_normals
        self._redundants = np.zeros((margins.redundancy, equivalent_normals.shape[1]))
        self._log_sum = math.inf

    def rows(self) -> Floats:
        """Every facet's margin in the best field so far."""
        return self._margins.elastic + self._margins.change(self._redundants @ self._to_standard)

    def tune(self, beta: float, most_trials: int, deadline: float = math.inf) -> None:
        """Lower the sum of the facets' probabilities until it stops falling. `beta` is about the best to hope for."""
        self._most_trials, self._deadline = most_trials, deadline
        if not self._redundants.size:
            return
        with contextlib.suppress(_Spent):
            self._chances(self._redundants)
            # That sum has poor local minima where a field is far past yield. A convex problem leads out of them.
            for radius in (beta, beta / 2):
                if self._log_sum > _STUCK:
                    self._chances(self._descend(partial(self._overstress, beta=radius), self._redundants))
                before = math.inf
                while self._log_sum < before - 0.005:
                    before = self._log_sum
                    self._descend(self._chances, self._redundants)
                if self._log_sum <= _STUCK:
                    return

    def _descend(self, measure: Callable[[Floats], _Trial], start: Floats) -> Floats:
        """Quasi-Newton steps, on redundants scaled so that each matters alike to the facets that now count."""
        from scipy.optimize import minimize

        first = measure(start)
        values, vectors = np.linalg.eigh(self._margins.gram(first.facets, first.curvatures))
        if not values[-1] > 0:
            return start
        scaling = 0.1 * vectors / np.sqrt(values + 1e-6 * values[-1])

        def objective(step: Floats) -> tuple[float, Floats]:
            trial = measure(start + scaling @ step.reshape(start.shape))
            return trial.value, (scaling.T @ self._margins.transposed_change(trial.facets, trial.rates)).ravel()

        best = minimize(objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options={"maxfun": _ROUND}).x
        return start + scaling @ best.reshape(start.shape)

    def _change(self, redundants: Floats) -> Floats:
        if self.trials >= self._most_trials or time.monotonic() >= self._deadline:
            raise _Spent
        self.trials += 1
        return self._margins.change(redundants)

    def _overstress(self, redundants: Floats, beta: float) -> _Trial:
        """The summed squares of how far each facet passes yield within the radius `beta`, in equivalent normals."""
        table = (self._elastic + self._change(redundants)) / (unit := self._variables.mean_strengths.mean())
        spreads = np.maximum(np.linalg.norm(table[:, 1:], axis=1), 1e-12)
        excess = np.maximum(beta * spreads - table[:, 0], 0)
        rates = np.column_stack([-excess, table[:, 1:] * (beta * excess / spreads)[:, None]]) / unit
        return _Trial(excess @ excess / 2, np.arange(len(table)), rates, np.full(len(table), unit**-2))

    def _chances(self, redundants: Floats) -> _Trial:
        """The logarithm of the sum of the facets' probabilities. The field with the lowest is kept."""
        change = self._change(redundants)
        table = self._elastic + change
        rough = table[:, 0] / np.maximum(np.linalg.norm(table[:, 1:], axis=1), 1e-9)
        level = -special.ndtri_exp(min(self._log_sum, -1.0))
        facets = np.flatnonzero(rough <= max(level, rough.min()) + _WATCHED)
        rows = self._margins.elastic[facets] + change[facets] @ self._to_standard
        points = form(self._variables, rows)
        betas = np.clip(points.betas, -30, 30)
        there = values_at(self._variables, betas[:, None] * points.alphas)
        short = values_at(self._variables, (betas - _STEP)[:, None] * points.alphas)
        slopes = np.maximum(np.einsum("fc,fc->f", rows, short - there) / _STEP, 1e-9 * np.abs(table[:, 0]).max())

        # Below β = 0 a probability levels off, and would give no direction. Its tangent goes on rising.
        positive = np.maximum(betas, 0)
        logs = special.log_ndtr(-positive)
        hazards = np.exp(-(positive**2) / 2 - logs) / math.sqrt(2 * math.pi)
        logs += hazards * (positive - betas)
        log_sum = float(np.logaddexp.reduce(logs))
        shares = np.exp(logs - log_sum)
        if log_sum < self._log_sum:
            self._log_sum, self._redundants = log_sum, redundants
        rates = -(shares * hazards / slopes)[:, None] * (there @ self._to_standard.T)
        return _Trial(log_sum, facets, rates, (shares + 0.1 / len(shares)) / slopes**2)
