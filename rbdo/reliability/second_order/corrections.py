"""Second-order corrections of the first-order probability."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from rbdo._util.options import named
from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.frozen import FrozenDict, frozen_array
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.second_order.curvature import curved_design_point
from rbdo.reliability.tables import Summarized, Summary
from rbdo.reliability.variables.vector import RandomVector

_FLATTEST = 1e-3  # a factor 1 + βκ below this is zero within the error of the differences


def _factor(level: complex, curvatures: Floats) -> float:
    """The real part of Π (1 + level · κ)^(−½)."""
    terms = 1 + level * curvatures
    if np.any(terms.real < _FLATTEST):
        raise ConvergenceError(
            f"the surface bends toward the origin too sharply (1 + {level.real:.4g} * {curvatures.min():.4g} is not "
            "above 0)"
        )
    return float(np.exp(-np.log(terms).sum() / 2).real)


def _hazard(beta: float) -> float:
    return math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)


def _tvedt(beta: float, curvatures: Floats) -> float:
    first, gap = _factor(beta, curvatures), beta - _hazard(beta)
    second = gap * (first - _factor(beta + 1, curvatures))
    return first + second + (beta + 1) * gap * (first - _factor(beta + 1j, curvatures))


# Each gives Pf over Φ(−β).
FORMULAS: dict[str, Callable[[float, Floats], float]] = {
    "breitung": _factor,
    "hohenbichler": lambda beta, curvatures: _factor(_hazard(beta), curvatures),
    "tvedt": _tvedt,
}


@dataclass(frozen=True, eq=False, repr=False)
class SormResult(Summarized):
    """`pf` is that of `formula`. Each `pf_…` is None where its formula is undefined, and `refused` says why."""

    formula: str
    pf: float
    beta: float
    pf_breitung: float | None
    pf_hohenbichler: float | None
    pf_tvedt: float | None
    refused: FrozenDict[str]
    curvatures: Floats
    form: FormResult
    calls: int
    warnings: tuple[str, ...]

    def _summary(self) -> Summary:
        values = {"FORM": self.form.pf} | {name: getattr(self, f"pf_{name}") for name in FORMULAS}
        notes = [f"{name} is undefined: {reason}" for name, reason in self.refused.items()]
        return Summary(
            f"SORM ({self.formula}): beta = {self.beta:.4f}, Pf = {self.pf:.4g}, {self.calls} calls",
            ("formula", "beta", "Pf"),
            [(name, pf and float(-ndtri(pf)), pf) for name, pf in values.items()],
            notes,
        )


def sorm(
    limit_state: Callable[..., Any],
    variables: RandomVector,
    *,
    formula: str = "breitung",
    method: str = "auto",
    start: Mapping[str, float] | None = None,
    step: float | None = None,
) -> SormResult:
    """Pf from the curvatures at the nearest design point, by `"breitung"`, `"hohenbichler"` or `"tvedt"`.

    `method`, `start` and `step` are those of `form`. A ConvergenceError says why, if `formula` is undefined here.
    """
    formula = named("formula", formula, FORMULAS)
    margin = margin_of(limit_state, variables, step)
    first, curvatures, _ = curved_design_point(margin, variables, method, start, "SORM")
    point = first.design_points[0]

    # The formulas hold for the side of the surface away from the origin. With β < 0 that is the safe side.
    side, distance = (-1.0 if point.beta < 0 else 1.0), abs(point.beta)
    tails, refused = {}, {}
    for name, ratio in FORMULAS.items():
        try:
            tail = float(ndtr(-distance)) * ratio(distance, side * curvatures)
            if not 0 < tail < 1:
                raise ConvergenceError(f"it gives {tail:.3g}, which is no probability")
            tails[name] = tail
        except ConvergenceError as error:
            refused[name] = str(error)
    values = {name: tail if side > 0 else 1 - tail for name, tail in tails.items()}
    if formula in refused:
        advice = f"try formula={next(iter(values))!r} or probability()" if values else "use probability()"
        raise ConvergenceError(f"SORM by {formula} is undefined: {refused[formula]}; {advice}")
    warnings = first.warnings
    if refused or max(tails.values()) > 1.25 * min(tails.values()):
        warnings += ("the three formulas disagree, so a paraboloid is a poor guide here; use probability()",)
    pf, each = values[formula], (values.get("breitung"), values.get("hohenbichler"), values.get("tvedt"))
    beta, curvatures = float(-side * ndtri(tails[formula])), frozen_array(curvatures)
    return SormResult(formula, pf, beta, *each, FrozenDict(refused), curvatures, first, margin.calls, warnings)
