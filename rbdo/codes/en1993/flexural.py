"""Flexural buckling, by the curves of 6.3.1."""

import math

from rbdo._jit.compiling import kernel
from rbdo.frame.model import Section

IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}  # table 6.1
_IN_S460 = {"a": "a0", "b": "a", "d": "c"}  # about both axes, by the curve about y of the lower grades
_PLATEAU = 0.2  # the relative slenderness up to which a member reaches its squash load


def buckling_curves(section: Section, high_strength: bool = False) -> tuple[str, str]:
    """The curves about y and z: the section's own, else those of table 6.2, else the worst. `high_strength` is S460."""
    if not (section.h and section.b and section.tf):
        about_y, about_z = "d", "d"
    elif section.shape == "tube" or (section.shape == "box" and section.r):
        about_y = about_z = "c" if section.cold_formed else "a"
    elif not section.r:  # without root fillets, it is taken to be welded
        about_y, about_z = ("b", "c") if section.tf <= 0.04 else ("c", "d")
    elif section.tf > 0.1:
        about_y, about_z = "d", "d"
    elif section.tf <= 0.04 and round(section.h / section.b, 9) > 1.2:
        about_y, about_z = "a", "b"
    else:
        about_y, about_z = "b", "c"
    if high_strength and section.shape and (section.r or section.shape == "tube") and not section.cold_formed:
        about_y = about_z = _IN_S460[about_y]
    return section.curve_y or about_y, section.curve_z or about_z


@kernel
def reduction(slenderness: float, imperfection: float) -> float:
    """The reduction factor χ of formula 6.49."""
    if not slenderness > _PLATEAU:
        return 1.0
    phi = 0.5 * (1.0 + imperfection * (slenderness - _PLATEAU) + slenderness**2)
    return 1.0 / (phi + math.sqrt(phi**2 - slenderness**2))
