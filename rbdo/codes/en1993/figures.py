"""What the checks need to know of a section in one steel, as a record that kernels can read."""

import math
from typing import Any

import numpy as np

from rbdo.codes.en1993.classes import (
    class_strength,
    epsilon,
    most_compression,
    most_elastic_share,
    plates,
    section_class,
)
from rbdo.codes.en1993.flexural import IMPERFECTIONS, buckling_curves
from rbdo.frame.model import GRAVITY, MPA, Material, Section

UNKNOWN, OPEN, BOX, TUBE = range(4)
_SHAPES = {None: UNKNOWN, "I": OPEN, "box": BOX, "tube": TUBE}
_S460 = 460 * MPA
_DEPTH_OVER_RADIUS = 2.5  # as in a rolled beam; for a section that gives no depth
_STOCKY_WEB = 0.83 * 86.4  # hw/tw in units of ε up to which χw of EN 1993-1-5 5.3 is 1

_NAMES = (
    *("A", "Wpl_y", "Wpl_z", "Wel_y", "Wel_z", "h", "EA", "EIy", "EIz", "GIt", "EIw"),
    *("curve_y", "curve_z", "curve_lt"),  # imperfection factors; `curve_lt` is 0 for a section that cannot tip over
    *("Av_z", "Av_y", "flanges", "webs", "sides"),  # areas; the sides are the webs over the whole depth
    *("web_Wy", "web_Wz"),  # the webs' shares of the plastic moduli
    *("most_for_class_1", "most_for_class_2", "most_share_for_class_3"),  # compression, as in `classes`
    *("fy", "fy_share", "weight"),  # the nominal yield stress, what thickness leaves of a random one, and kN/m
    "over_class_3",  # the largest c/t in bending, over the limit of class 3
)
FIGURES = np.dtype((np.record, [("shape_code", np.int64), ("bending_class", np.int64), *((n, float) for n in _NAMES)]))


def section_figures(section: Section, material: Material) -> Any:
    """A record of FIGURES.

    A missing Iz stands for a member that cannot buckle about z, and a missing shape for one that cannot fail in shear.
    """
    figures: Any = np.zeros(1, FIGURES)[0]
    depth = section.h or _DEPTH_OVER_RADIUS * math.sqrt(section.Iy / section.A)
    weak_modulus = section.Wpl_z or section.Wpl_y
    fy, high_strength = class_strength(section, material), (material.fyk or 0.0) >= _S460
    figures.fy, figures.fy_share = fy, material.fy_factor(section)
    figures.EA, figures.weight = material.E * section.A, GRAVITY * material.density * section.A
    figures.shape_code, figures.bending_class = _SHAPES[section.shape], section_class(section, fy)
    figures.A, figures.Wpl_y, figures.Wpl_z, figures.h = section.A, section.Wpl_y, weak_modulus, depth
    figures.Wel_y, figures.Wel_z = section.Wel_y or section.Wpl_y, section.Wel_z or weak_modulus
    figures.EIy, figures.EIz = material.E * section.Iy, material.E * (section.Iz or math.inf)
    figures.GIt, figures.EIw = material.G * (section.It or 0.0), material.E * (section.Iw or 0.0)
    figures.curve_y, figures.curve_z = (IMPERFECTIONS[one] for one in buckling_curves(section, high_strength))
    figures.curve_lt = IMPERFECTIONS.get(lateral_torsional_curve(section) or "", 0.0)
    figures.most_for_class_1, figures.most_for_class_2 = (most_compression(section, fy, number) for number in (1, 2))
    figures.most_share_for_class_3 = most_elastic_share(section, fy)
    figures.over_class_3 = max((plate.ratio / plate.limits[2] for plate in plates(section, fy)), default=0.0)
    _fill_shear(figures, section, fy)
    return figures


def lateral_torsional_curve(section: Section) -> str | None:
    """The curve of table 6.5, with the worst for other shapes. None where the section is no weaker sideways."""
    if section.Iz is None or section.Iz >= section.Iy * (1 - 1e-9):
        return None
    if section.shape != "I" or not (section.h and section.b):
        return "d"
    return ("bc" if section.r else "cd")[round(section.h / section.b, 9) > 2]


def _fill_shear(figures: Any, section: Section, fy: float) -> None:
    """The shear areas of 6.2.6(3) with η = 1. A slender web counts only with its buckling resistance."""
    h, b, tw, tf, r = (size or 0.0 for size in (section.h, section.b, section.tw, section.tf, section.r))
    if section.shape is None:
        figures.Av_z = figures.Av_y = math.inf
    elif section.shape == "tube":
        figures.Av_z = figures.Av_y = 2 * section.A / math.pi
    else:
        count, depth = 1 if section.shape == "I" else 2, h - 2 * tf
        figures.flanges, figures.webs, figures.sides = 2 * b * tf, count * depth * tw, count * h * tw
        figures.web_Wy = figures.webs * depth / 4 / figures.Wpl_y
        figures.web_Wz = figures.webs * (tw / 4 if count == 1 else (b - tw) / 2) / figures.Wpl_z
        if not r:
            figures.Av_z, figures.Av_y = figures.webs, section.A - figures.webs
        elif count == 1:
            figures.Av_z, figures.Av_y = section.A - figures.flanges + (tw + 2 * r) * tf, figures.flanges
        else:
            figures.Av_z, figures.Av_y = section.A * h / (b + h), section.A * b / (b + h)
        if depth / tw > _STOCKY_WEB * epsilon(fy):
            figures.Av_z = min(figures.Av_z, count * _STOCKY_WEB * epsilon(fy) * tw**2)
