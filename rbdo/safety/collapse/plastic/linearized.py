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
from rbdo.safety.collapse.union import Linearized
from rbdo.safety.collapse.union_kernel import MEAN
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import values_and_slopes
from rbdo.safety.model import SafetyModel

_PASSES = 5


def linearize(model: SafetyModel, mechanisms: Mechanisms, margins: LinearMargins, beta: float) -> Linearized:
    """`margins` are those of the mechanisms at one design, one for each."""
    variables, work = model.variables, margins.weights
    own, loads, steels = variables.loads, variables.load_columns, variables.strength_columns
    capacities = (margins.capacities @ variables.pooling).toarray()
    z, weights = np.zeros((2, len(mechanisms), len(variables.rows)))
    for _ in range(_PASSES + 1):
        at = z
        x, slopes = values_and_slopes(variables.sampled, variables.rows, at)
        factor = np.maximum(x[:, own], 1e-3)
        demand = ((work * x[:, loads]).sum(axis=1) + margins.constant) / factor
        # Scale the mechanism's strength until it just fails here.
        resistance = np.maximum((capacities * x[:, steels]).sum(axis=1), 1e-300)
        weights[:, loads], weights[:, own] = -work / factor[:, None], demand / factor
        weights[:, steels] = capacities * np.clip(demand / resistance, 0.02, 50)[:, None]
        pulls = -(weights * slopes) @ variables.transform
        norms = np.maximum(np.linalg.norm(pulls, axis=1, keepdims=True), 1e-300)
        alphas = pulls / norms
        z = beta * alphas @ variables.transform.T

    # Across the failure surface a skewed variable lies, on average, off its tangent: the leading term of SORM.
    bends = (values_and_slopes(variables.sampled, variables.rows, at + 0.01)[1] - slopes) / 0.01
    means, common = x - slopes * at + bends * np.maximum(1 - (at / beta) ** 2, 0) / 2, np.append(loads, own)
    loading = (weights * slopes)[:, common] @ variables.transform[common]
    base_mean = (weights * means)[:, common].sum(axis=1) - demand
    table = _strength_table(model, mechanisms, means[:, steels], slopes[:, steels])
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
