"""Bending with compression: the interaction factors of Annex B, for formulas 6.61 and 6.62.

`n` is the compression over the buckling resistance about an axis. The tables end where it is 1, so the factors are held
there, and a member that fails goes on failing as its load grows. `elastic` is for a section of class 3.
"""

from rbdo._jit.compiling import kernel

SWAY_MOMENT_FACTOR = 0.9  # the note under table B.3


@kernel
def moment_factor(first: float, span: float, second: float, uniformity: float) -> float:
    """Cm of table B.3, from the moments at the ends and in the span.

    `uniformity` is 1 for a uniform load and 0 for a point load; between them, the table's two columns are blended.
    """
    larger, smaller = (first, second) if abs(first) >= abs(second) else (second, first)
    psi = smaller / larger if larger else 1.0
    if abs(span) > abs(larger):
        ratio = larger / span
        if ratio < 0 and psi < 0:
            ratio *= 1 + 2 * psi
        uniform, point = 0.95 + 0.05 * ratio, 0.9 + 0.1 * ratio
    else:
        ratio = span / larger if larger else 1.0
        if ratio >= 0:
            uniform = point = 0.2 + 0.8 * ratio
        else:
            uniform, point = 0.1 * (1 - min(psi, 0.0)) - 0.8 * ratio, -0.2 * min(psi, 0.0) - 0.8 * ratio
    return max(point + uniformity * (uniform - point), 0.4)


@kernel
def direct_factor(cm: float, slenderness: float, n: float, elastic: bool, weak_axis_of_i: bool) -> float:
    """kyy or kzz of table B.1."""
    if elastic:
        growth = 0.6 * min(slenderness, 1.0)
    elif weak_axis_of_i:
        growth = min(2 * slenderness - 0.6, 1.4)
    else:
        growth = min(slenderness - 0.2, 0.8)
    return cm * (1 + growth * min(n, 1.0))


@kernel
def cross_factors(kyy: float, kzz: float, elastic: bool) -> tuple[float, float]:
    """kyz and kzy of table B.1, for a member that cannot twist."""
    return (kzz, 0.8 * kyy) if elastic else (0.6 * kzz, 0.6 * kyy)


@kernel
def twisting_factor(cm_lt: float, slenderness_z: float, nz: float, elastic: bool) -> float:
    """kzy of table B.2, for a member that may twist."""
    factor = 1 - (0.05 if elastic else 0.1) * min(slenderness_z, 1.0) * min(nz, 1.0) / (cm_lt - 0.25)
    return factor if elastic or slenderness_z >= 0.4 else min(factor, 0.6 + slenderness_z)
