"""Compiling the kernels, or loading them from the cache, before workers need them."""

import numpy as np

from rbdo.problem import Problem
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.second_order import with_second_order


def warm_up(*, plane: bool = True) -> None:
    """Take a cantilever through a search's steps. The inelastic solver's kernels differ for plane and space frames."""
    pad = [] if plane else [0]
    problem = Problem(
        limits={"element_beta": 3, "system_beta": 3},
        steel={"E": 210000, "fy": {"distribution": "lognormal", "mean": 235, "cov": 0.1}},
        nodes={"A": [0, *pad, 0], "B": [0, *pad, 3]},
        supports={"A": "fixed"},
        members={"AB": {"nodes": ["A", "B"], "group": "column"}},
        groups={"column": {"section": "IPB100"}},
        loads={"wind": {"value": 5, "on": [{"nodes": ["B"], "force": [1, *pad, 0]}]}},
    )
    evaluator, genes = Evaluator(problem), np.zeros((1, 1), dtype=np.int64)
    evaluator.estimate(genes)
    with_second_order(evaluator.audit(genes[0], seed=0))
