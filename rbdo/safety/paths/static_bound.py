"""One upper bound on all paths at once, for frames whose tree is too large to finish.

A node's redundants are linear in the variables, and so may any others be. By the static theorem the frame stands
wherever such a field is within yield, so Pf is at most the probability that the field breaks a facet. Starting from the
elastic field, the redundants are tuned to make that small. The bound holds wherever the tuning stops.
"""

import contextlib
import math
import time

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.safety.paths.chances import form, values_at
from rbdo.safety.paths.margins import Margins
from rbdo.safety.variables import Variables

_ROUND = 40  # trials between two scalings of the redundants
_WATCHED = 2.5  # facets this far above the field's own β have no say in the tuning
_STEP = 1e-3


class _Spent(Exception):
    pass


class StaticField:
    def __init__(self, variables: Variables, margins: Margins, stand_in: Floats) -> None:
        self.trials = self._most_trials = 0
        self._deadline = math.inf
        self._variables, self._margins, self._stand_in = variables, margins, stand_in
        # Takes the variables to about (1, u), on which the redundants depend.
        sizes = np.maximum(np.abs(stand_in).max(axis=1, keepdims=True), 1e-300)
        self._to_standard = np.linalg.pinv(stand_in / sizes, rcond=1e-10) / sizes.T
        self._elastic = margins.elastic @ stand_in
        self._redundants = np.zeros((margins.redundancy, stand_in.shape[1]))
        self._log_sum = math.inf

    def rows(self) -> Floats:
        """Every facet's margin in the best field so far."""
        return self._margins.elastic + self._margins.change(self._redundants @ self._to_standard)

    def tune(self, most_trials: int, deadline: float = math.inf) -> None:
        """Lower the sum of the facets' probabilities, until it stops falling or the budget is spent."""
        self._most_trials, self._deadline = most_trials, deadline
        with contextlib.suppress(_Spent):
            while self._redundants.size:
                before = self._log_sum
                self._round()
                if not self._log_sum < before - 0.005:
                    return

    def _round(self) -> None:
        """Quasi-Newton steps, on redundants scaled so that each matters alike to the facets that now count."""
        from scipy.optimize import minimize

        start = self._redundants
        _, facets, _, curvatures = self._trial(start)
        weighted = self._margins.influence(facets) * np.sqrt(curvatures)[:, None]
        values, vectors = np.linalg.eigh(weighted.T @ weighted)
        if not values[-1] > 0:
            return
        scaling = 0.1 * vectors / np.sqrt(values + 1e-6 * values[-1])

        def objective(step: Floats) -> tuple[float, Floats]:
            log_sum, facets, rates, _ = self._trial(start + scaling @ step.reshape(start.shape))
            return log_sum, (scaling.T @ self._margins.transposed_change(facets, rates)).ravel()

        minimize(objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options={"maxfun": _ROUND})

    def _trial(self, redundants: Floats) -> tuple[float, Ints, Floats, Floats]:
        """log Σ Pf; the facets that count; its gradient by their rows on (1, u); and a measure of its curvature."""
        if self.trials >= self._most_trials or time.monotonic() >= self._deadline:
            raise _Spent
        self.trials += 1
        change = self._margins.change(redundants)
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
        return log_sum, facets, rates, (shares + 0.1 / len(shares)) / slopes**2
