"""Single members and small frames, and their analysis."""

from dataclasses import replace

import numpy as np

from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.inelastic.analysis import InelasticAnalysis
from rbdo.frame.loads import NodeLoad
from rbdo.frame.model import Group, Imperfections, Member
from rbdo.frame.sections import find_section
from rbdo.frame.statics import prepare
from tests.frame.building import PINNED, STEEL, simple_frame

FY = 235e3
PERFECT = Imperfections(sway=0, bow=0, residual=False)
HEB200, IPE300 = find_section("HEB200"), find_section("IPE300")


def with_section(frame, section, steel=STEEL, **group):
    return replace(frame, groups=(Group("g", (section,), steel, **group),))


def analysis_of(frame, imperfections=None):
    return InelasticAnalysis(ElasticSolver(prepare(frame)), imperfections or Imperfections())


def point(frame, fy=FY):
    """The first design, with each load at 1."""
    strengths = np.broadcast_to(fy, (1, len(frame.members))).astype(float)
    return np.zeros(len(frame.groups), dtype=np.int64), np.ones((1, len(frame.patterns))), strengths


def factor_of(frame, imperfections=None, fy=FY):
    analysis = analysis_of(frame, imperfections)
    factor = analysis.load_factors(*point(frame, fy))[0]
    assert analysis.unconverged == 0
    return factor


def strut(section, length, *, roll=0.0, cuts=(), plane=True, **member):
    """A pin-ended column under 1 kN, drawn in pieces that meet at the shares `cuts` of its height."""
    top = frozenset("xy")
    heights = [0, *cuts, 1]
    nodes = [((0, 0, length * at), {0: PINNED | {"rz"}, 1: top}.get(at, frozenset())) for at in heights]
    members = [Member(f"m{k}", (k, k + 1), 0, roll, **member) for k in range(len(heights) - 1)]
    return with_section(simple_frame(nodes, members, [NodeLoad(len(nodes) - 1, (0, 0, -1))], plane=plane), section)


def curve(slenderness, alpha):
    """The reduction factor of EN 1993-1-1, 6.3.1.2."""
    phi = 0.5 * (1 + alpha * (slenderness - 0.2) + slenderness**2)
    return min(1.0, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))


def column_strength(section, slenderness, *, weak, fy=FY):
    """The collapse load of a pin-ended column over its squash load."""
    inertia = section.Iz if weak else section.Iy
    length = slenderness * np.pi * np.sqrt(STEEL.E * inertia / (section.A * fy))
    return factor_of(strut(section, length, roll=90.0 * weak), fy=fy) / (section.A * fy)
