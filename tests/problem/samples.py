"""Small problems that the tests change a key at a time."""

import copy
from pathlib import Path

import pytest

from rbdo.problem import Problem, ProblemError

ROOT = Path(__file__).parents[2]

PORTAL = {
    "steel": {"E": 210000, "fy": {"distribution": "normal", "mean": 235, "cov": 0.1}},
    "nodes": {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]},
    "supports": {"A": "fixed", "D": "pinned"},
    "members": {
        "AB": {"nodes": ["A", "B"], "group": "columns"},
        "BC": {"nodes": ["B", "C"], "group": "beam"},
        "CD": {"nodes": ["C", "D"], "group": "columns"},
    },
    "groups": {"columns": {"sections": "IPB100..IPB160"}, "beam": {"section": "IPE300"}},
    "loads": {
        "floor": {"distribution": "normal", "mean": 10, "cov": 0.1, "on": [{"members": ["BC"], "uniform": [0, -1]}]},
        "wind": {"distribution": "gumbel", "mean": 5, "cov": 0.3, "on": [{"nodes": ["B"], "force": [1, 0]}]},
    },
}

BUILDING = {
    "steel": PORTAL["steel"],
    "grid": {
        "bays": [6, 4],
        "storeys": [4.2, 3.6],
        "spacing": 5,
        "columns": {"sections": "IPB", "storeys_per_group": 1},
        "beams": {"sections": "IPE"},
    },
}


def changed(changes, base=PORTAL):
    """`changes` maps dotted keys to values; None takes a key out."""
    tables = copy.deepcopy(base)
    for key, value in changes.items():
        *parents, last = key.split(".")
        table = tables
        for parent in parents:
            table = table[int(parent)] if isinstance(table, list) else table.setdefault(parent, {})
        table[last] = copy.deepcopy(value)
    return tables


def build(changes=None, base=PORTAL):
    """Every problem that a test builds must also survive being written out."""
    problem = Problem(**changed(changes or {}, base))
    assert Problem(**problem.to_dict()) == problem
    return problem


def faults(changes, base=PORTAL):
    with pytest.raises(ProblemError) as caught:
        Problem(**changed(changes, base))
    return caught.value.faults
