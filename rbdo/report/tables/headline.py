"""The figures at the top of a report, and the facts at its end that reproduce it."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from rbdo.report.tables.result import method_name, search_figures
from rbdo.report.text import counted, decimals, probability, significant
from rbdo.results import Assessment, Check, Comparison, Run

_STOPS = {
    "generations": "at the last generation",
    "converged": "when it found nothing lighter",
    "target": "on reaching the target mass",
    "stall": "when the best mass stalled",
    "spread": "when the population's spread collapsed",
}


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    lines: tuple[str, ...]
    passed: bool | None = None  # None where no limit applies


def cards(result: Assessment) -> list[Card]:
    checks = {check.kind: check for check in result.checks}
    name, system, factor = result.governing_member, result.system, result.critical_load_factor
    member = result.members[name]
    sections = {group.section for group in result.groups.values() if group.members}
    sampling = f"± {100 * system.pf_error / system.pf:.1f}%" if system.pf_error and system.pf else ""
    if system.method != "mechanisms":  # the limit below is judged by the audit's figure, not by this one
        sampling = f"{method_name(system.method)} {sampling}".strip()
    index = "" if system.beta is None else f"β = {decimals(system.beta)}"
    return [
        Card(
            "Mass",
            f"{decimals(result.mass_kg, 1)} kg",
            (counted(len(result.members), "member"), counted(len(sections), "section")),
        ),
        _limited(
            "Lowest member β",
            decimals(member.beta),
            f"in {name}; Pf {probability(member.pf)}",
            checks.get("element"),
        ),
        _limited("System Pf", probability(system.pf), "; ".join(filter(None, (sampling, index))), checks.get("system")),
        _limited(
            "Critical load factor",
            "none" if factor is None else significant(factor),
            "nothing is compressed" if factor is None else "elastic, at mean loads",
            checks.get("critical_load_factor"),
        ),
    ]


def _limited(label: str, value: str, detail: str, check: Check | None) -> Card:
    if check is None:
        return Card(label, value, (detail, "no limit stated"))
    if check.kind == "system":
        limit = probability(check.limit)
    else:
        limit = decimals(check.limit_beta) if check.kind == "element" else significant(check.limit)
    return Card(label, value, (detail, f"limit {limit}: {'met' if check.passed else 'FAILS'}"), check.passed)


def reproduction(result: Assessment | Comparison) -> list[tuple[str, str]]:
    problem = result.problem
    digest = hashlib.sha256(json.dumps(problem.to_dict()).encode()).hexdigest()[:12]
    source = f"{Path(problem.source).name} (fingerprint {digest})" if problem.source else f"fingerprint {digest}"
    facts = [("Problem", source)]
    if isinstance(result, Comparison):
        seeds = sorted({seed for variant in result.summaries.values() for seed in variant.seeds})
        facts += [("Variants", ", ".join(result.summaries)), ("Seeds", ", ".join(map(str, seeds)))]
    else:
        facts += [("Seed", str(result.seed)), ("System Pf by", method_name(result.system.method))]
    if isinstance(result, Run):
        facts += [*search_figures(result), ("It stopped", _STOPS.get(result.stop, str(result.stop)))]
    options = {name: value for name, value in result.options.items() if value not in (None, [])}
    if options:
        facts.append(("Options", ", ".join(f"{name}={value!r}" for name, value in options.items())))
    return [*facts, ("Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items()))]
