"""Lateral-torsional buckling of doubly symmetric members between fork supports: 6.3.2.3 and annex BB.3.3.

A moment diagram is given by its `peak` and its values at the ends and the quarter points. Its `sag` is its largest
distance from the chord, and `uniformity` is 1 for a uniform load and 0 for a point load.
"""

import math
from typing import Any

import numpy as np

from rbdo._jit.compiling import kernel

PLATEAU, _BETA = 0.4, 0.75  # λLT,0 and β of 6.3.2.3(1)
_END_MOMENTS = (2.55, 2.33, 1.77, 1.31, 1.0)  # C1 of NCCI SN003 at ψ = −1, −0.5, 0, 0.5 and 1
UNIFORM_C2, _POINT_C2 = 0.454, 0.630  # of SN003's simple spans, whose C1 are 1.127 and 1.348
_MOST_C1 = 2.6
_MOST_CW = 4.5
_FURTHER_WAVES = 0.05  # allows for the half-waves that are left out
Moments = tuple[float, float, float, float, float]


def _wave_weights() -> np.ndarray:
    """(3, 5): the work of five moments, with parabolas through them, on the first wave, the second, and both."""
    x = (np.arange(200) + 0.5) / 200
    halves = [
        np.polyval(np.polyfit(np.linspace(0, 1, 5)[part], np.eye(5)[part], 2)[..., None], x)
        for part in (slice(3), slice(2, 5))
    ]
    first, second = np.cos(np.pi * x), np.cos(2 * np.pi * x) / 2
    return (2 * np.array([first**2, second**2, first * second]) @ np.where(x < 0.5, *halves).T / len(x)).round(6)


WAVE_WEIGHTS = _wave_weights()


@kernel
def gradient_factor(moments: Moments, peak: float, sag: float) -> float:
    """C1, by the quarter-point formula of Serna and others; for end moments alone, at most that of NCCI SN003."""
    first, last = moments[0], moments[4]
    psi = first * last / max(first * first, last * last, 1e-300)
    below = min(int(2 * psi + 2), 3)
    tabled = _END_MOMENTS[below] + (2 * psi + 2 - below) * (_END_MOMENTS[below + 1] - _END_MOMENTS[below])
    squares = peak**2 + 9 * moments[1] ** 2 + 16 * moments[2] ** 2 + 9 * moments[3] ** 2
    return min(peak * math.sqrt(35 / squares), tabled + 2 * abs(sag) / peak, _MOST_C1)


@kernel
def height_factor(c1: float, peak: float, sag: float, uniformity: float) -> float:
    """C2. It follows the work that the load does as the beam twists, scaled to SN003's simple spans."""
    return c1 * abs(sag) / peak * (UNIFORM_C2 / 1.127 * uniformity + _POINT_C2 / 1.348 * (1 - uniformity))


@kernel
def critical_moment(section: Any, length: float, c1: float, c2_zg: float) -> float:
    """Mcr. `c2_zg` is C2 times the load's height over the shear centre, positive where the load points toward it."""
    euler = math.pi**2 * section.EIz / length**2
    return c1 * euler * (math.sqrt(section.EIw / section.EIz + section.GIt / euler + c2_zg**2) - c2_zg)


@kernel
def held_flange_factor(moments: Moments, peak: float) -> float:
    """Cw: how much the diagram raises the warping part of Mcr. Positive `moments` compress the free flange.

    It is the energy method with two half-waves of twist. Cn of BB.3.3.2 overrates moments at the ends by half and more.
    """
    first = second = coupling = 0.0
    for point in range(5):
        share = moments[point] / peak
        first, second = first + WAVE_WEIGHTS[0, point] * share, second + WAVE_WEIGHTS[1, point] * share
        coupling += WAVE_WEIGHTS[2, point] * share
    work = (first + second) / 2 + math.sqrt((first - second) ** 2 / 4 + coupling**2)
    return 1 / min(max(work + _FURTHER_WAVES * (1 - work), 1 / _MOST_CW), 1.0)


@kernel
def held_flange_stiffness(section: Any, length: float, offset: float, cw: float) -> float:
    """The resistance to twisting about a line of restraint `offset` from the shear centre, in kNm²: BB.3.3.1.

    Over 2 × offset it is the critical moment, and over the squared polar radius about that line the critical force.
    Torsion gains nothing from a diagram's shape, since a short stretch can twist alone.
    """
    return cw * math.pi**2 * (section.EIz * offset**2 + section.EIw) / length**2 + section.GIt


@kernel
def correction_factor(c1: float, peak: float, sag: float, uniformity: float) -> float:
    """kc. It is 1/√C1, but for a span with end moments no less than table 6.6 gives."""
    return max(1 / math.sqrt(c1), (0.77 + 0.14 * uniformity) * min(abs(sag) / peak, 1.0))


@kernel
def lateral_reduction(slenderness: float, imperfection: float, kc: float) -> tuple[float, float]:
    """χLT,mod of formulas 6.57 and 6.58, and the factor f in it."""
    if not slenderness > PLATEAU:
        return 1.0, 1.0
    phi = 0.5 * (1 + imperfection * (slenderness - PLATEAU) + _BETA * slenderness**2)
    chi = 1 / (phi + math.sqrt(phi**2 - _BETA * slenderness**2))
    f = min(1 - 0.5 * (1 - kc) * (1 - 2 * (slenderness - 0.8) ** 2), 1.0)
    return min(chi / f, 1.0, 1 / slenderness**2), f
