"""What a result comes to, in a few words, and what it does not cover."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rbdo.report.text import counted, decimals, probability
from rbdo.results import Assessment, Run

NOTIONAL = (
    "A chance of failure, or Pf, is notional: it serves to compare designs under the stated variables, "
    "leaves out human error, and holds for the period that the load statistics cover."
)


@dataclass(frozen=True)
class Verdict:
    tone: Literal["pass", "caution", "fail", "neutral"]
    headline: str


def verdict(result: Assessment, chance: Callable[[float], str] = probability) -> Verdict:
    """Never a bare "safe": a design meets the limits that were stated, and a warning tempers that.

    `chance` writes a probability.
    """
    own = _by_its_model(result)
    if not (result.misses_in_second_order and result.system.advanced):
        return own
    limit = next(check.limit for check in result.checks if check.kind == "system")
    lead = "Feasible by the plastic model only" if result.feasible else own.headline
    return Verdict(
        "fail",
        f"{lead}. With second-order effects the chance of collapse is about {chance(result.system.advanced.pf)}, over "
        f'its limit of {chance(limit)}: set collapse = "advanced" under [model]',
    )


def _by_its_model(result: Assessment) -> Verdict:
    checks = result.checks
    factor = result.critical_load_factor
    buckles = factor is not None and factor < 1
    if not result.feasible:
        missed = sum(not check.passed for check in checks)
        count = f"{missed} of {counted(len(checks), 'limit')}"
        if isinstance(result, Run):
            return Verdict("fail", f"No feasible design was found: the closest one fails {count}")
        return Verdict("fail", f"Not feasible: the design fails {count}")
    lead = "Feasible: the design meets the stated limits" if checks else "No limits are stated"
    if buckles:
        return Verdict("fail", f"{lead}, but the frame buckles under its mean loads")
    if result.warnings:
        return Verdict("caution", f"{lead}, with {counted(len(result.warnings), 'warning')}")
    return Verdict("pass" if checks else "neutral", lead)


def result_line(result: Assessment) -> str:
    state = "no limits" if not result.checks else "feasible" if result.feasible else "not feasible"
    if result.misses_in_second_order and result.system.advanced:
        second = probability(result.system.advanced.pf)
        state += f' by the plastic model; second-order Pf about {second}, over the limit: set collapse = "advanced"'
    return f"{decimals(result.mass_kg, 1)} kg, system Pf {probability(result.system.pf)}, {state}"
