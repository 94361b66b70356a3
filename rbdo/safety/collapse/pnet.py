"""PNET (Ma and Ang, 1981): a series system's probability from one representative of each group of like margins."""

import numpy as np
from scipy.special import log_ndtr

from rbdo.arrays import Floats
from rbdo.errors import InputError


def pnet(betas: Floats, alphas: Floats, rho0: float) -> float:
    """Pf for margins with indices `betas` and unit normals `alphas`.

    The most probable margin stands for all that are correlated with it by `rho0` or more, the most probable of the rest
    does the same, and so on. The representatives count as independent.
    """
    if not 0 <= rho0 <= 1:
        raise InputError(f"rho0 must lie between 0 and 1, not {rho0}")
    left = np.argsort(betas, kind="stable")
    left = left[betas[left] < np.inf]
    log_survival = 0.0
    while len(left):
        first, left = left[0], left[1:]
        log_survival += log_ndtr(betas[first])
        left = left[alphas[left] @ alphas[first] < rho0 - 1e-12]
    return abs(float(np.expm1(log_survival)))
