"""Mechanisms' margins made linear in z, once, for every design.

Each margin is linearized where it would fail if its index were just the target: the Rackwitz-Fiessler normal there
stands in for each variable. The index is then a closed form for any design, right to second order wherever the
mechanism is near the limit, and on the right side of it elsewhere. (At the mean, a Gumbel load can make it double.)
"""

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.plastic.mechanisms import Mechanisms
from rbdo.frame.statics import WEIGHT
from rbdo.safety.collapse.plastic.mechanisms import margins_at
from rbdo.safety.collapse.union import Linearized
from rbdo.safety.collapse.union_kernel import MEAN
from rbdo.safety.margins.marginals import values_and_slopes
from rbdo.safety.model import SafetyModel

_PASSES = 5


def linearize(model: SafetyModel, mechanisms: Mechanisms, genes: Ints, beta: float) -> Linearized:
    variables, margins = model.variables, margins_at(model, mechanisms, genes)
    own = variables.loads
    capacities = (margins.capacities @ variables.pooling).toarray()
    z = np.zeros((len(mechanisms), len(variables.rows)))
    for _ in range(_PASSES + 1):
        at = z
        x, slopes = values_and_slopes(variables.marginals, variables.rows, at)
        factor = np.maximum(x[:, own], 1e-3)
        demand = ((margins.work * x[:, :own]).sum(axis=1) + margins.constant) / factor
        # Scale the mechanism's strength until it just fails here.
        resistance = np.maximum((capacities * x[:, own + 1 :]).sum(axis=1), 1e-300)
        scale = np.clip(demand / resistance, 0.02, 50)
        weights = np.column_stack([-margins.work / factor[:, None], demand / factor, capacities * scale[:, None]])
        pulls = -(weights * slopes) @ variables.transform
        norms = np.maximum(np.linalg.norm(pulls, axis=1, keepdims=True), 1e-300)
        alphas = pulls / norms
        z = beta * alphas @ variables.transform.T

    # Across the failure surface a skewed variable lies, on average, off its tangent: the leading term of SORM.
    bends = (values_and_slopes(variables.marginals, variables.rows, at + 0.01)[1] - slopes) / 0.01
    means = x - slopes * at + bends * np.maximum(1 - (at / beta) ** 2, 0) / 2
    loading = (weights * slopes)[:, : own + 1] @ variables.transform[: own + 1]
    base_mean = (weights * means)[:, : own + 1].sum(axis=1) - demand
    table = _strength_table(model, mechanisms, means[:, own + 1 :], slopes[:, own + 1 :])
    table[:, :, MEAN] -= model.statics.properties[..., WEIGHT, None] * (mechanisms.weight_work.T / factor)[:, None]
    return Linearized(np.array([base_mean, (loading**2).sum(axis=1)]), table, alphas)


def _strength_table(model: SafetyModel, mechanisms: Mechanisms, means: Floats, slopes: Floats) -> Floats:
    statics, variables = model.statics, model.variables
    groups, choices, _ = statics.moduli.shape
    members = statics.yielding.sections.members[mechanisms.sections]
    hinge_groups = statics.geometry.groups[members]
    moduli = statics.yielding.moduli[statics.yielding.tables[mechanisms.sections]]
    spent = statics.yielding.dissipation(mechanisms.sections[:, None], mechanisms.flows[:, None], moduli)

    # Hinges of one mechanism and group that share a yield stress act as one.
    shape = (len(mechanisms), groups, len(variables.steels))
    keys = np.ravel_multi_index((mechanisms.owners, hinge_groups, variables.strength_of[members]), shape)
    keys, merged = np.unique(keys, return_inverse=True)
    owner, group, strength = np.unravel_index(keys, shape)
    spent = _summing(merged, len(keys)) @ spent

    shared = variables.laws.steel_correlation[variables.rows[variables.loads + 1 + strength], None]
    if model.problem.uncertainty.fy_varies_by == "structure":
        shared = np.ones_like(shared)
    spread = spent * slopes[owner, strength, None]
    parts = [spent * means[owner, strength, None], spread**2 * (1 - shared)]
    if shared.any():
        parts.append(spread * np.sqrt(shared))
    total = _summing(group * len(mechanisms) + owner, groups * len(mechanisms))
    table = np.array([(total @ part).reshape(groups, len(mechanisms), choices) for part in parts])
    return np.ascontiguousarray(table.transpose(1, 3, 0, 2))


def _summing(bins: Ints, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(bins)), (bins, np.arange(len(bins)))), shape=(count, len(bins)))
