"""Single members between fork supports, under design loads, as the books set them."""

import numpy as np

from rbdo.problem import Problem
from rbdo.safety.limits.code import CodeLimit
from rbdo.safety.model import SafetyModel


def rolled(h, b, tw, tf, r):
    return {name: f"{size} mm" for name, size in {"h": h, "b": b, "tw": tw, "tf": tf, "r": r}.items()}


def member(section, fy, length, *, N=0, My=(0, 0), Mz=(0, 0), down=0, on=(), gamma_M1=1, **details):
    """Compression is positive, and so is sagging. `section` is a name, or the dimensions of `rolled`."""
    loads = [
        {"nodes": ["A"], "moment": [0, My[0], Mz[0]]},
        {"nodes": ["B"], "force": [-N, 0, 0], "moment": [0, -My[1], -Mz[1]]},
        {"members": ["AB"], "uniform": [0, 0, -down]},
        *on,
    ]
    return Problem(
        limits={"code": "EN 1993"},
        code={"gamma_G": 1, "gamma_M1": gamma_M1},
        steel={"E": 210_000, "G": 81_000, "fy": fy, "fyk": fy},
        model={"self_weight": False},
        nodes={"A": [0, 0, 0], "B": [length, 0, 0]},
        supports={"A": ["x", "y", "z", "rx"], "B": ["y", "z"]},
        sections={} if isinstance(section, str) else {"own": section},
        groups={"g": {"section": section if isinstance(section, str) else "own"}},
        members={"AB": {"nodes": ["A", "B"], "group": "g", **details}},
        loads={"design": {"kind": "permanent", "characteristic": 1, "on": loads}},
    )


def code_checks(problem, design=None):
    """Each member's checks, the governing one first."""
    model, genes = SafetyModel(problem), problem.genes(design)
    found = CodeLimit(model, problem.limits.code).member_checks(genes, model.respond(np.array([genes])))
    return dict(zip((each.name for each in problem.frame.members), found, strict=True))


def figures(problem, name="AB"):
    """A member's steps by their symbols, and its utilisations by their clauses."""
    checks = code_checks(problem)[name]
    steps = {step.symbol: step.value for check in reversed(checks) for step in check.steps}
    return steps | {check.clause: check.utilisation for check in checks}
