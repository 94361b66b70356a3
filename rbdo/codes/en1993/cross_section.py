"""The resistance of a cross-section to N, M and V together, by 6.2. `fy` is the yield stress over γM0."""

import math
from typing import Any, NamedTuple

from rbdo._jit.compiling import kernel
from rbdo.codes.en1993.figures import OPEN, TUBE, UNKNOWN

_NEARLY_ALL = 0.999  # shear and axial force are held here in the reductions, which end at 1


class SectionCheck(NamedTuple):
    rho: float  # of 6.2.8(3), for the larger shear
    axial: float  # the resistances, less what shear takes; the moments' also less what the axial force takes
    moment_y: float
    moment_z: float
    alpha: float  # the exponents of formula 6.41
    beta: float
    utilisation: float
    smooth: float  # is 1 where the utilisation is, and grows evenly through the squash load, as FORM needs


@kernel
def shear_ratios(section: Any, fy: float, shear_z: float, shear_y: float) -> tuple[float, float]:
    """Each shear over its plastic resistance, by formula 6.18. A tube has only their resultant."""
    along_z, along_y = (
        math.sqrt(3) * abs(shear_z) / (section.Av_z * fy),
        math.sqrt(3) * abs(shear_y) / (section.Av_y * fy),
    )
    return (math.sqrt(along_z**2 + along_y**2), 0.0) if section.shape_code == TUBE else (along_z, along_y)


@kernel
def _shear_loss(ratio: float) -> float:
    return min((2 * ratio - 1) ** 2, _NEARLY_ALL) if ratio > 0.5 else 0.0


@kernel
def axial_reductions(section: Any, n: float, area: float) -> tuple[float, float, float, float]:
    """The shares of the plastic moments about y and z that are left at n = N/Npl, and the exponents: 6.2.9.1."""
    if section.shape_code == TUBE:
        return 1 - n**1.7, 1 - n**1.7, 2.0, 2.0
    a = min(max(1 - section.flanges / area, 0.0), 0.5)
    about_y = min((1 - n) / (1 - 0.5 * a), 1.0)
    if section.shape_code == OPEN:
        return about_y, 1.0 if n <= a else 1 - ((n - a) / (1 - a)) ** 2, 2.0, max(5 * n, 1.0)
    exponent = 1.66 / max(1 - 1.13 * n * n, 1.66 / 6)
    a_f = min(1 - section.sides / section.A, 0.5)
    return about_y, min((1 - n) / (1 - 0.5 * a_f), 1.0), exponent, exponent


@kernel
def check_section(section: Any, fy: float, forces: tuple[float, ...], elastic: bool) -> SectionCheck:
    """`forces` are N, My, Vz, Mz and Vy. `elastic` is for class 3.

    Shear along z weakens the webs (formula 6.30). Shear along y, and any in a tube, weakens the whole section.
    """
    ratio_z, ratio_y = shear_ratios(section, fy, forces[2], forces[4])
    in_webs, in_all = _shear_loss(ratio_z), _shear_loss(ratio_y)
    rho = max(in_webs, in_all)
    fy, in_webs = (fy * (1 - in_webs), 0.0) if section.shape_code == TUBE else (fy * (1 - in_all), in_webs)
    area = section.A - in_webs * section.webs
    moment_y = (section.Wel_y if elastic else section.Wpl_y) * (1 - in_webs * section.web_Wy) * fy
    moment_z = (section.Wel_z if elastic else section.Wpl_z) * (1 - in_webs * section.web_Wz) * fy
    n, my, mz = abs(forces[0]) / (area * fy), abs(forces[1]) / moment_y, abs(forces[3]) / moment_z
    if section.shape_code == TUBE:
        my, mz = math.sqrt(my * my + mz * mz), 0.0
    if elastic or section.shape_code == UNKNOWN:
        return SectionCheck(rho, area * fy, moment_y, moment_z, 1.0, 1.0, n + my + mz, n + my + mz)

    held = min(n, _NEARLY_ALL)
    left_y, left_z, alpha, beta = axial_reductions(section, held, area)
    my, mz = my / left_y, mz / left_z
    used = bending = max(my, mz)
    if min(my, mz) > 1e-9 * used:
        about_y, about_z = my**alpha, mz**beta
        used = max(used, about_y + about_z)
        bending = (about_y + about_z) ** ((about_y + about_z) / (alpha * about_y + beta * about_z + 1e-300))
    smooth = n + (1 - held) * bending
    used = smooth if n > held else max(n, used)
    return SectionCheck(rho, area * fy, left_y * moment_y, left_z * moment_z, alpha, beta, used, smooth)
