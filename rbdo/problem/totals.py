"""The sum of each load, to check a model against a calculation on paper."""

from dataclasses import dataclass

import numpy as np

from rbdo.frame.geometry import measure
from rbdo.frame.loading import resolve_loads
from rbdo.frame.loads import Vector
from rbdo.problem.problem import Problem


@dataclass(frozen=True)
class LoadTotal:
    """A load's resultant at its mean: the force in kN, and its right-handed moment about the origin in kNm."""

    name: str
    force: Vector
    moment: Vector


def load_totals(problem: Problem) -> tuple[LoadTotal, ...]:
    """One for each load. Self-weight is not among them, since it follows the design."""
    frame = problem.frame
    positions, geometry = np.array([node.position for node in frame.nodes]), measure(frame)
    means = np.array([load.mean for load in problem.uncertainty.loads])[:, None, None]
    loads = means * geometry.at_nodes(resolve_loads(frame, geometry).nodal)  # the lever rule keeps a resultant
    forces, moments = loads[..., :3].sum(axis=1), (np.cross(positions, loads[..., :3]) + loads[..., 3:]).sum(axis=1)
    return tuple(
        LoadTotal(pattern.name, tuple(force), tuple(moment))
        for pattern, force, moment in zip(
            frame.patterns, (forces + 0.0).tolist(), (moments + 0.0).tolist(), strict=True
        )
    )
