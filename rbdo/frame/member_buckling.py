"""Flexural buckling of single members, by the curves of EN 1993-1-1 6.3.1."""

import math

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.compiling import kernel
from rbdo.frame.model import Section
from rbdo.frame.statics import Statics

IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}  # table 6.1
_PLATEAU = 0.2  # the relative slenderness up to which a member reaches its squash load


def buckling_curves(section: Section) -> tuple[str, str]:
    """The curves about y and z: the section's own, else those of table 6.2 for S235 to S420, else the worst."""
    if not (section.h and section.b and section.tf):
        about_y, about_z = "d", "d"
    elif not section.r:  # without root fillets, it is taken to be welded
        about_y, about_z = ("b", "c") if section.tf <= 0.04 else ("c", "d")
    elif section.tf > 0.1:
        about_y, about_z = "d", "d"
    elif section.tf <= 0.04 and round(section.h / section.b, 9) > 1.2:
        about_y, about_z = "a", "b"
    else:
        about_y, about_z = "b", "c"
    return section.curve_y or about_y, section.curve_z or about_z


def buckling_table(statics: Statics) -> Floats:
    """(members, choices, 2 axes, 2): the Euler stress in kN/m² and the imperfection factor, about y and about z.

    The stress is infinite about an axis whose second moment is unknown, and past a group's last choice.
    """
    frame, geometry = statics.frame, statics.geometry
    table = np.empty((*statics.group_masses.shape, 2, 2))
    table[...] = np.inf, IMPERFECTIONS["d"]
    for rows, group in zip(table, frame.groups, strict=True):
        for row, section in zip(rows, group.choices, strict=False):
            row[:, 0] = math.pi**2 * group.material.E * np.array([section.Iy, section.Iz or np.inf]) / section.A
            row[:, 1] = [IMPERFECTIONS[curve] for curve in buckling_curves(section)]
    members = zip(frame.members, geometry.lengths, strict=True)
    lengths = np.array([[given or length for given in member.buckling_lengths] for member, length in members])
    table = table[geometry.groups]
    table[..., 0] /= lengths[:, None] ** 2
    return table


@kernel
def reduction(fy: float, euler_stress: float, imperfection: float) -> tuple[float, float]:
    """The reduction factor χ of formula 6.49, and its derivative by the yield stress."""
    squared = fy / euler_stress
    if not squared > _PLATEAU**2:
        return 1.0, 0.0
    slenderness = math.sqrt(squared)
    phi = 0.5 * (1.0 + imperfection * (slenderness - _PLATEAU) + squared)
    root = math.sqrt(phi * phi - squared)
    factor = 1.0 / (phi + root)
    phi_slope = 0.5 + 0.25 * imperfection / slenderness  # by the squared slenderness
    return factor, -factor * (phi_slope - 0.5 * factor) / (root * euler_stress)
