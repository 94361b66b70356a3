"""The sum of each load, to check a model against a calculation on paper."""

import math
from dataclasses import dataclass

import numpy as np

from rbdo.frame.model import NodeLoad, UniformLoad, Vector
from rbdo.problem.problem import Problem


@dataclass(frozen=True)
class LoadTotal:
    """A load's resultant at its mean: the force in kN, and its right-handed moment about the origin in kNm."""

    name: str
    force: Vector
    moment: Vector


def load_totals(problem: Problem) -> tuple[LoadTotal, ...]:
    """One for each load. Self-weight is not among them, since it follows the design."""
    frame, totals = problem.frame, []
    positions = np.array([node.position for node in frame.nodes])
    for pattern, variable in zip(frame.patterns, problem.uncertainty.loads, strict=True):
        points, forces, couples = np.zeros((3, len(pattern.loads), 3))
        for row, load in enumerate(pattern.loads):
            if isinstance(load, NodeLoad):
                points[row], forces[row], couples[row] = positions[load.node], load.force, load.moment
                continue
            start, end = positions[list(frame.members[load.member].nodes)]
            if isinstance(load, UniformLoad):
                points[row], forces[row] = (start + end) / 2, np.multiply(load.intensity, math.dist(start, end))
            else:
                points[row], forces[row] = start + load.at * (end - start), load.force
        force, moment = (
            variable.mean * parts.sum(axis=0) + 0.0 for parts in (forces, np.cross(points, forces) + couples)
        )
        totals.append(LoadTotal(pattern.name, tuple(force.tolist()), tuple(moment.tolist())))
    return tuple(totals)
