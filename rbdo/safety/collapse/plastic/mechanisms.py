"""Mechanisms as failure modes: their margins at a design, and those that need no search."""

from dataclasses import replace

import numpy as np

from rbdo.arrays import Ints
from rbdo.frame.plastic.mechanisms import Mechanisms, join, span_mechanisms
from rbdo.frame.statics import Statics
from rbdo.safety.collapse.linearized import Resistances
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import values_and_slopes
from rbdo.safety.model import SafetyModel

_THINKABLE = 12.0  # no value farther out than this many standard deviations is looked for


def margins_at(model: SafetyModel, mechanisms: Mechanisms, genes: Ints) -> LinearMargins:
    capacities, weight = mechanisms.capacities(model.statics, genes), mechanisms.self_weight_work(model.statics, genes)
    return LinearMargins(model.variables, capacities, mechanisms.work, weight)


def seed_mechanisms(model: SafetyModel) -> Mechanisms:
    """Each member's own mechanisms, and each yield stress falling to zero."""
    variables, far_below = model.variables, np.full((1, len(model.variables.rows)), -_THINKABLE)
    (lowest,), _ = values_and_slopes(variables.marginals, variables.rows, far_below)
    spans = span_mechanisms(model.statics)
    backward = replace(spans, flows=-spans.flows, work=-spans.work, weight_work=-spans.weight_work)
    reversible = spans.work[:, lowest[variables.columns].min(axis=0) < 0].any(axis=1)

    # No force field is within a negative yield stress, so that is a collapse too: a hinge on which no load works.
    first_members = np.unique(variables.strength_of, return_index=True)[1]
    weak = first_members[lowest[variables.loads + 1 + variables.strength_of[first_members]] <= 0]
    exhausted = Mechanisms(
        starts=np.arange(len(weak) + 1),
        sections=model.statics.sections.starts[weak],
        flows=np.tile(np.eye(spans.flows.shape[1])[1], (len(weak), 1)),
        work=np.zeros((len(weak), variables.loads)),
        weight_work=np.zeros((len(weak), len(model.statics.properties))),
    )
    return join([spans, backward.take(np.flatnonzero(reversible)), exhausted])


def resistances_of(statics: Statics, mechanisms: Mechanisms) -> Resistances:
    """The mechanisms at every design."""
    members = statics.yielding.sections.members[mechanisms.sections]
    moduli = statics.yielding.moduli[statics.yielding.tables[mechanisms.sections]]
    spent = statics.yielding.dissipation(mechanisms.sections[:, None], mechanisms.flows[:, None], moduli)
    return Resistances(mechanisms.owners, members, spent, mechanisms.weight_work)
