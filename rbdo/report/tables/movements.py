"""Drifts, displacements and deflections in millimetres, against their limits."""

from collections import defaultdict

import numpy as np

from rbdo._util.tables import Table
from rbdo.problem.parts import DisplacementLimit
from rbdo.report.tables.checks import MOVEMENTS, check_place, reserve
from rbdo.report.text import MISSING, decimals, millimetres, shortened
from rbdo.results import Assessment, Check
from rbdo.safety.limits.mean_movements import mean_movements
from rbdo.safety.model import SafetyModel


def movements_table(result: Assessment) -> Table:
    """Of the checks that share a limit and a group, the one with the least to spare."""
    problem, frame = result.problem, result.problem.frame
    worst: dict[object, tuple[DisplacementLimit, Check]] = {}
    for limit, check in sorted(_pairs(result), key=lambda pair: reserve(pair[1])):
        group = frame.members[limit.member].group if limit.kind == "deflection" else limit.direction
        worst.setdefault((limit.kind, limit.loads, limit.beta, group), (limit, check))
    shown = sorted(worst.values(), key=lambda pair: MOVEMENTS.index(pair[0].kind))
    means = np.zeros(len(shown))
    if any(limit.beta is not None for limit, _ in shown):
        model, genes = SafetyModel(problem.with_design(result.design)), np.zeros(len(frame.groups), dtype=np.int64)
        means = mean_movements(model, genes, [limit for limit, _ in shown])
    rows = []
    for (limit, check), mean in zip(shown, means.tolist(), strict=True):
        loads = "all" if limit.loads is None else shortened([frame.patterns[case].name for case in limit.loads], 2)
        is_plain = limit.beta is None
        found = (millimetres(check.value), "characteristic") if is_plain else (millimetres(mean), "mean")
        index = MISSING if is_plain else f"{decimals(check.beta)} {'≥' if check.passed else '<'} {decimals(limit.beta)}"
        outcome = "met" if check.passed else "FAILS"
        rows.append(
            (
                f"{limit.kind} of {check_place(check)}",
                f"{loads}, {found[1]}",
                found[0],
                millimetres(limit.allowed),
                index,
                outcome,
            )
        )
    note = "The worst of each limit and group."
    if means.any():
        note += " A limit with a β is met if the random loads are unlikely enough to move the frame that far."
    columns = ("Movement", "Loads", "Found (mm)", "Allowed (mm)", "β", "")
    return Table(
        "Movements",
        columns,
        "llrrrl",
        rows,
        frozenset(row for row, (_, check) in enumerate(shown) if not check.passed),
        note=note,
    )


def _pairs(result: Assessment) -> list[tuple[DisplacementLimit, Check]]:
    """Each limit with its check. Those that share a name and a target are checked in their order."""
    checks = defaultdict(list)
    for check in result.checks:
        checks[check.name, check.limit_beta, None if check.limit_beta is not None else check.limit].append(check)
    keys = [
        (one, (one.name, one.beta, None if one.beta is not None else one.allowed))
        for one in result.problem.limits.displacements
    ]
    return [(limit, checks[key].pop(0)) for limit, key in keys if checks[key]]
