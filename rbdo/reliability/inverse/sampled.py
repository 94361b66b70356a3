"""The check of a target by sampling, which owes nothing to the method that claims to have met it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rbdo._util.options import number
from rbdo.errors import InputError
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.sampling.auto import MAX_CALLS, estimate

_SLACK = 1.02  # an excess of Pf so small is 0.006 in β at 3, and not worth a warning
_ROUGH_COV = 0.2
_LARGEST_INDEX = 30.0


class TargetWarning(UserWarning):
    """Sampling shows that an answer misses its target Pf, or cannot show that it meets it."""


@dataclass(frozen=True)
class SampledCheck:
    """`pf_error` is one standard error; if no sample failed, `is_bound` is set and `pf` is an upper bound.

    `verdict` is "met" (by two standard errors), "at limit" (within them and 2%), "missed", or "unknown".
    `undefined` is the part of `pf` where the limit state is NaN.
    """

    verdict: str
    limit: float
    pf: float
    pf_error: float
    is_bound: bool
    undefined: float
    calls: int

    def _figure(self) -> str:
        return f"< {self.pf:.2g}" if self.is_bound else f"{self.pf:.4g} +- {self.pf_error:.2g}"

    def _complaint(self) -> str | None:
        if self.verdict == "missed":
            return f"sampling gives Pf = {self._figure()}, {self.pf / self.limit:.3g} times the target {self.limit:.4g}"
        if self.verdict != "unknown":
            return None
        reason = f"the limit state is NaN with a probability of about {self.undefined:.2g}"
        reason = reason if self.undefined > (_SLACK - 1) * self.limit else f"it gives only {self._figure()}"
        return f"sampling cannot confirm Pf <= {self.limit:.4g}: {reason}"


def target_index(beta: float | None, pf: float | None) -> float:
    if (beta is None) == (pf is None):
        raise InputError("give the target as beta or as pf, and not both")
    if pf is not None and not 0 < number("pf", pf) < 1:
        raise InputError(f"pf must lie between 0 and 1, not {pf:g}")
    index = number("beta", beta) if pf is None else 0.0 - float(ndtri(pf))
    if abs(index) > _LARGEST_INDEX:
        raise InputError(f"the target beta must lie within ±{_LARGEST_INDEX:g}, not {index:g}")
    return index


def sample_against(margin: Margin, target: float, rng: np.random.Generator, cov: float, *, near: bool) -> SampledCheck:
    """Unless Pf is known to be `near` its limit, a rough estimate comes first, and stands if it is far below."""
    limit, before = float(ndtr(-target)), margin.calls
    for aim in (cov,) if near or cov >= _ROUGH_COV else (_ROUGH_COV, cov):
        found = estimate(margin, rng, cov=aim, max_calls=margin.calls + MAX_CALLS)
        if found.pf < limit / 10:
            break
    spread = 0.0 if found.is_bound else 2 * found.pf_error
    if found.pf + spread <= limit:
        verdict = "met"
    elif found.is_bound:
        verdict = "unknown"
    elif found.pf - found.undefined - spread > _SLACK * limit:
        verdict = "missed"
    else:
        sure = spread <= 4 * cov * found.pf and found.pf - spread <= _SLACK * limit
        verdict = "at limit" if sure else "unknown"
    return SampledCheck(
        verdict, limit, found.pf, found.pf_error, found.is_bound, found.undefined, margin.calls - before
    )
