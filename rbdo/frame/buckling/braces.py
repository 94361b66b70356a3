"""Which tension-only members stiffen a frame against sway. Of two crossed braces, only one does."""

from dataclasses import replace

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.elastic.solver import SLACK_STIFFNESS, ElasticSolver
from rbdo.frame.loads import LoadPattern, NodeLoad
from rbdo.frame.model import Section
from rbdo.frame.statics import Statics, prepare

_PUSH = (1.0, 0.8, -3.0)  # on every node: across both axes of a building, and down enough to keep hangers taut
_SECTION = Section("", A=1e-2, Iy=1e-4, Wpl_y=1e-3, Iz=1e-4, It=1e-6, Wpl_z=1e-3)  # so that no design decides


def sway_stiffnesses(statics: Statics) -> list[Floats]:
    """For a sway each way, (members,): the share of its axial stiffness that each gives."""
    frame, ties = statics.frame, statics.geometry.tension_only
    if not ties.any():
        return [np.ones(len(ties))]
    pushes = (np.multiply(_PUSH, (way, way, 1)) for way in (1, -1))
    patterns = tuple(
        LoadPattern("", tuple(NodeLoad(n, (x, y, z)) for n in range(len(frame.nodes)))) for x, y, z in pushes
    )
    groups = tuple(replace(group, choices=(_SECTION,)) for group in frame.groups)
    solver = ElasticSolver(prepare(replace(frame, groups=groups, patterns=patterns)))
    shares = np.ones((2, len(ties)))
    for share, factors in zip(shares, np.eye(3), strict=False):
        slack = solver.settled(np.zeros((1, len(groups)), dtype=np.int64), factors).slack
        share[ties] = np.where(slack[0], SLACK_STIFFNESS, 1.0)
    return list(shares)
