"""The figures at the top of a report, and the facts at its end that reproduce it."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from rbdo._util.tables import Table
from rbdo._util.text import rounded_down
from rbdo.report.tables.checks import check_kind, check_place
from rbdo.report.tables.result import audited, method_name, search_figures
from rbdo.report.text import counted, kilograms, odds, shortened, utilisation
from rbdo.results import Assessment, Check, Comparison, Front, Run

_MOST_GROUPS = 10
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
    """The main figures, for a reader who is no specialist."""
    checks, name = {check.kind: check for check in result.checks}, result.governing_member
    sections = {group.section for group in result.groups.values() if group.members}
    period = f" in {result.problem.basis.period:g} years" if result.problem.basis else ""
    collapse = [f"of the whole frame{period}"]
    if result.system.collapse == "plastic":
        quick = result.system.advanced
        collapse.append(f"with buckling and sway, about {odds(quick.pf)}" if quick else "leaving out buckling and sway")
    whole = _limited("Chance of collapse", odds(audited(result.system).pf), collapse, checks.get("system"))
    if whole.passed and result.misses_in_second_order:
        whole = replace(whole, lines=(*whole.lines[:-1], f"{whole.lines[-1]} only without them"), passed=False)
    return [
        Card(
            "Steel",
            kilograms(result.mass_kg),
            (counted(len(result.members), "member"), counted(len(sections), "section")),
        ),
        whole,
        _limited(
            "Weakest member",
            odds(result.members[name].pf),
            [f"chance that {name} fails{period}"],
            checks.get("element"),
        ),
        _code_card(checks["utilisation"])
        if "utilisation" in checks
        else _buckling_card(result, checks.get("critical_load_factor")),
    ]


def _code_card(check: Check) -> Card:
    return _limited("Code check", utilisation(check.value or 0), [f"of what EN 1993 allows, in {check.name}"], check)


def _buckling_card(result: Assessment, check: Check | None) -> Card:
    factor = result.critical_load_factor
    if factor is None:
        return _limited("Elastic buckling", "none", ["nothing is compressed"], check)
    return _limited("Elastic buckling at", rounded_down(factor), ["times the mean loads"], check)


def _limited(label: str, value: str, details: list[str], check: Check | None) -> Card:
    if check is None:
        return Card(label, value, (*details, "no limit stated"))
    limit = f"{check.limit:g}" if check.limit_beta is None else odds(check.limit)
    return Card(label, value, (*details, f"limit {limit}: {'met' if check.passed else 'FAILS'}"), check.passed)


def requirements_table(result: Assessment) -> Table:
    """Each kind of limit in plain words, and where it fails."""
    rows = []
    for kind in dict.fromkeys(check.kind for check in result.checks):
        checks = [check for check in result.checks if check.kind == kind]
        failed = [check for check in checks if not check.passed]
        outcome = "FAILS" if failed else "met"
        if failed and kind == "system" and audited(result.system).pf <= failed[0].limit:
            outcome += ": too close to the limit to be sure"
        elif not failed and kind == "system" and result.misses_in_second_order:
            outcome = "met only if buckling and sway are left out"
        elif places := [place for check in failed if (place := check_place(check))]:
            outcome += f" at {shortened(places, 3)}"
        rows.append((check_kind(kind).requirement, outcome))
    failing = frozenset(index for index, row in enumerate(rows) if row[1] != "met")
    return Table("What was asked", ("Requirement", "Result"), "ll", rows, failing)


def sections_chosen(result: Assessment) -> Table:
    """Each group's section, if that is short enough for a first page."""
    rows = [(name, group.section) for name, group in result.groups.items() if group.members]
    return Table("Sections", ("Group", "Section"), "ll", rows if len(rows) <= _MOST_GROUPS else [])


def reproduction(result: Assessment | Comparison | Front) -> list[tuple[str, str]]:
    problem = result.problem
    digest = hashlib.sha256(json.dumps(problem.to_dict()).encode()).hexdigest()[:12]
    source = f"{Path(problem.source).name} (fingerprint {digest})" if problem.source else f"fingerprint {digest}"
    facts = [("Problem", source)]
    if isinstance(result, Comparison):
        seeds = sorted({seed for variant in result.summaries.values() for seed in variant.seeds})
        facts += [("Variants", ", ".join(result.summaries)), ("Seeds", ", ".join(map(str, seeds)))]
    elif isinstance(result, Assessment):
        facts += [("Seed", str(result.seed)), ("System Pf by", method_name(result.system.method))]
    if isinstance(result, Run):
        facts += [*search_figures(result), ("It stopped", _STOPS.get(result.stop, str(result.stop)))]
    options = {name: value for name, value in result.options.items() if value not in (None, [])}
    if options:
        facts.append(("Options", ", ".join(f"{name}={value!r}" for name, value in options.items())))
    return [*facts, ("Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items()))]
