"""The fast estimate of the system's Pf that steers a search: the union of a pool's linearized mechanisms."""

import math
from functools import partial

import numpy as np
from scipy import special

from rbdo._jit.simd import WIDTH, lane_array
from rbdo._jit.workspace import PerThread
from rbdo.arrays import Bools, Floats, Ints
from rbdo.safety.collapse.plastic.linearized import MEAN, linearize
from rbdo.safety.collapse.plastic.mechanisms import Pool, likeliest, margins_of
from rbdo.safety.collapse.pnet import pnet
from rbdo.safety.collapse.union_kernel import FLOOR, HIGHEST, Scratch, Union, mechanism_indices, unions
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.model import SafetyModel

_SAMPLES = 768
_FEWEST, _MOST = 128, 1200  # mechanisms that follow the design; the others count as a common factor
_REST_SAMPLES = 256
_NEGLIGIBLE = 1e-4  # of the summed probability


class FastUnion:
    def __init__(self, model: SafetyModel, pool: Pool, genes: Ints, target_beta: float) -> None:
        """Uses the pool's most relevant mechanisms, with their correlations as they are at the design `genes`."""
        most = int(np.clip(5 * len(model.problem.frame.members), _FEWEST, _MOST))
        chosen = np.sort(np.argsort(pool.gaps, kind="stable")[:most])
        self._rest = 1.0
        if len(pool) > most:
            self._rest = _whole_over_part(margins_of(model, pool.mechanisms, genes), chosen, target_beta)
        # A union at its limit is made of mechanisms that each lie somewhat beyond it.
        linear = linearize(model, pool.mechanisms.take(chosen), genes, max(target_beta, 0) + 0.4)
        self._alphas, self._count = linear.alphas, len(chosen)
        size = -(-self._count // WIDTH)

        def packed(values: Floats) -> Floats:
            blocks = lane_array(*values.shape[:-1], size)
            blocks.reshape(*values.shape[:-1], -1)[..., : self._count] = values
            return blocks

        base = packed(linear.base)
        base[MEAN].reshape(-1)[self._count :] = 1e30  # spare lanes never fail
        self._work = PerThread(partial(_workspace, size, len(model.problem.uncertainty.yield_stresses)))
        rng = np.random.default_rng(0)
        self._union = Union(
            base=base,
            table=packed(linear.table),
            steels=np.array(model.problem.uncertainty.group_steels, dtype=np.int64),
            correlation=packed(linear.alphas @ linear.alphas.T),
            noise=packed(rng.standard_normal((_SAMPLES, model.variables.dim)) @ linear.alphas.T),
            picks=(0.5 + np.arange(_SAMPLES) * (math.sqrt(5) - 1) / 2) % 1,
            depths=-np.log((0.5 + np.arange(_SAMPLES) * math.sqrt(2)) % 1),
        )

    def betas(self, genes: Ints, limit: float = math.nan, rough: Floats | None = None, factor: float = 1.0) -> Floats:
        """The index of `factor` times the union. Given a `limit`, precise only near it and where `rough` is 0."""
        found = np.empty(len(genes))
        rough = np.zeros(len(genes)) if rough is None else rough
        unions(self._union, self._work.arrays, genes, limit, factor * self._rest, rough, found)
        return found

    def pnet_betas(self, genes: Ints, rho0: float) -> Floats:
        work, betas = self._work.arrays, np.empty(len(genes))
        for index, design in enumerate(genes):
            lowest = float(np.clip(mechanism_indices(self._union, work, design), -HIGHEST, HIGHEST))
            own = work.betas.reshape(-1)[: self._count]
            near = own <= own.min() + 3
            moderate = float(np.clip(lowest, FLOOR, 30.0))
            pf = self._rest * pnet(own[near] - own.min() + moderate, self._alphas[near], rho0)
            betas[index] = -special.ndtri(min(pf, 0.9)) + lowest - moderate
        return betas


def _whole_over_part(points: DesignPoints, part: Ints, target_beta: float) -> float:
    """The union of all these margins over that of a `part` of them, with the lowest index moved to the target."""
    betas = points.betas - points.betas.min() + float(np.clip(target_beta, FLOOR, 30))
    counted = likeliest(betas, _NEGLIGIBLE)
    betas, inside = betas[counted], np.isin(counted, part)
    if inside.all() or not inside.any():
        return 1.0
    alphas, rng = points.pulls[counted] @ points.transform, np.random.default_rng(0)

    def union(own: Bools, unless: Bools) -> float:
        """P(one of `own` fails, and none of `unless`), by the formula of `union_kernel`."""
        chances = special.ndtr(-betas) * own
        picks = rng.choice(len(betas), _REST_SAMPLES, p=chances / chances.sum())
        normals, u = alphas[picks].toarray(), rng.standard_normal((_REST_SAMPLES, alphas.shape[1]))
        depths = -special.ndtri(chances[picks] * rng.uniform(1e-9, 1, _REST_SAMPLES))
        u += (depths - (u * normals).sum(axis=1))[:, None] * normals
        failing = alphas @ u.T >= betas[:, None]
        return float(chances.sum() * np.mean(~failing[unless].any(axis=0) / np.maximum(failing[own].sum(axis=0), 1)))

    return 1 + union(~inside, inside) / union(inside, np.zeros_like(inside))


def _workspace(size: int, steels: int) -> Scratch:
    return Scratch(lane_array(2 + steels, size), lane_array(size), lane_array(size))
