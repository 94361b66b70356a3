"""Bounds on the probability that at least one of several jointly normal margins fails."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rbdo.arrays import Floats
from rbdo.reliability.systems.bivariate import bivariate_normal


def simple_bounds(betas: Floats, correlation: Floats) -> tuple[float, float]:
    """The largest term and the sum; the upper bound is that of independence if no correlation is negative."""
    pf = ndtr(-np.asarray(betas, dtype=float))
    upper = -np.expm1(log_ndtr(betas).sum()) if np.all(correlation >= 0) else min(pf.sum(), 1.0)
    lower = float(pf.max(initial=0.0))
    return lower, max(lower, float(upper))


def ditlevsen_bounds(betas: Floats, correlation: Floats) -> tuple[float, float]:
    """Bounds from the probabilities of single margins and of pairs, taken in the order of falling probability."""
    order = np.argsort(betas, kind="stable")
    betas = np.asarray(betas, dtype=float)[order]
    later, earlier = np.tril_indices(len(betas), -1)
    pairs = np.zeros((len(betas), len(betas)))
    rho = np.asarray(correlation, dtype=float)[order[later], order[earlier]]
    pairs[later, earlier] = bivariate_normal(-betas[later], -betas[earlier], rho)
    pf = ndtr(-betas)
    lower = float(np.maximum(pf - pairs.sum(axis=1), 0.0).sum())
    return lower, max(lower, min(float((pf - pairs.max(axis=1, initial=0.0)).sum()), 1.0))
