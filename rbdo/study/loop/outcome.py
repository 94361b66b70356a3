"""A finished run's result."""

import math
from itertools import accumulate

from rbdo.results import AuditRow, HistoryRow, Run
from rbdo.study.loop.audit_schedule import SAME_MASS
from rbdo.study.loop.snapshot import Snapshot
from rbdo.study.options import Options


def outcome(closed: Snapshot, options: Options, stop: str) -> Run:
    audits = closed.audits
    assessment = audits.best_assessment or audits.last_refusal
    assert assessment is not None
    return Run.of(
        assessment,
        variant=options.search.variant,
        evaluations=closed.generation * options.search.population,
        generations=closed.generation,
        stop=stop,
        options=options.record(),
        history=_history(closed, options.search.population),
        audits=[
            AuditRow(
                generation=one.generation, mass_kg=one.entry.mass, passed=one.passed, pf=one.pf, pf_error=one.pf_error
            )
            for one in audits.verdicts
        ],
    )


def _history(closed: Snapshot, population: int) -> list[HistoryRow]:
    """For each generation, the lightest design seen by then that still counts as feasible now that the run is over.

    So it is written with hindsight: what an audit refused, or a mechanism found later ruled out, is not in it.
    """
    audits = closed.audits
    lightest: dict[int, float] = {}
    if audits.best and audits.best_assessment:
        reported, refused = audits.best_assessment.mass_kg, audits.refused | closed.final_audits.refused
        passed = [verdict.entry for verdict in audits.verdicts if verdict.passed]
        for entry in sorted([*closed.shortlist.feasible, *passed], reverse=True):
            if entry.genes not in refused and entry.mass > reported * (1.0 + SAME_MASS):
                lightest[entry.generation] = entry.mass
        lightest[audits.best.generation] = reported
    masses = accumulate((lightest.get(generation, math.inf) for generation in range(1, closed.generation + 1)), min)
    return [
        HistoryRow(generation=number, evaluations=number * population, best_mass_kg=mass if mass < math.inf else None)
        for number, mass in enumerate(masses, 1)
    ]
