"""Problems that the stability tests share."""

import numpy as np

from rbdo.problem import Problem
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel

FY = {"distribution": "lognormal", "mean": 400, "cov": 0.07}
STEEL = {"E": 210_000, "fy": FY}
LOADS = {
    "dead": {"distribution": "normal", "mean": 20, "cov": 0.08},
    "live": {"distribution": "gumbel", "mean": 9, "cov": 0.35},
    "wind": {"distribution": "lognormal", "mean": 12, "cov": 0.4},
}


def building(limits, *, space=False, rho=0.0, **tables):
    """Two storeys, with a point load, a pinned beam end and a spring."""
    up = [0, 0, 1] if space else [0, 1]
    beam, foot, other = ("xA1-1", "A1-0", "xB1-2") if space else ("bA1", "A0", "bB2")
    patterns = {
        "dead": [{"floors": "all", "uniform": [-each for each in up]}],
        "live": [
            {"floors": [1], "uniform": [-each for each in up]},
            {"members": [beam], "force": [-3 * each for each in up], "at": 0.3},
        ],
        "wind": [{"face": "left", "force": [1, 0, 0] if space else [1, 0]}],
    }
    if space:
        patterns["wind"].append({"members": [beam], "uniform": [0, 0.05, 0]})
    grid = {
        "bays": [6, 7],
        "storeys": [4, 3.5],
        "columns": {"sections": "IPB140..IPB300", "group_by": ["position"], "storeys_per_group": 1},
        "beams": {"sections": "IPE240..IPE500", "group_by": ["roof"]},
    }
    given = {
        "steel": STEEL,
        "grid": grid | ({"bays_y": [5]} if space else {}),
        "members": {other: {"release": "end"}},
        "supports": {foot: ["x", "y", "z", "rx", "rz"] if space else "pinned"},
        "springs": {foot: {"ry": 4000}},
        "loads": {name: LOADS[name] | {"on": on} for name, on in patterns.items()},
        "correlations": [{"loads": ["live", "wind"], "rho": rho}] if rho else [],
        "limits": limits,
    }
    return Problem(**given | tables)


def one_member(far_end, supports, on, limits=None, *, section="IPB200", load=None, **tables):
    given = {
        "steel": STEEL,
        "model": {"self_weight": False},
        "nodes": {"A": [0, 0], "B": far_end},
        "supports": supports,
        "members": {"AB": {"nodes": ["A", "B"], "group": "g"}},
        "groups": {"g": {"section": section}},
        "loads": {"P": (load or {"value": 1}) | {"on": [on]}},
        "limits": limits or {},
    }
    return Problem(**given | tables)


def strut(force, limits=None, *, height=4.0, **options):
    """Pinned at both ends."""
    supports = {"A": "pinned", "B": ["x"]}
    return one_member([0, height], supports, {"nodes": ["B"], "force": [0, -force]}, limits, **options)


def middling(problem):
    return np.array([len(group.choices) // 2 for group in problem.frame.groups])


def assessed(problem, genes=None):
    """The further checks by name, the critical load factor and the warnings."""
    model, genes = SafetyModel(problem), middling(problem) if genes is None else genes
    checks, factor, warnings = FurtherLimits(model).assess(genes, model.respond(genes[None]))
    return {check.name: check for check in checks}, factor, warnings
