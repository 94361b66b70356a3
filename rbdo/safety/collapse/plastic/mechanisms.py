"""The mechanisms found so far, kept for every design of a problem."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse, special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.plastic.mechanisms import Mechanisms, join, span_mechanisms
from rbdo.safety.margins.marginals import values_and_slopes
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.model import SafetyModel

_AGEING = 0.1  # how much of its standing a mechanism loses with each design at which it matters less
_KEPT = 4000  # found mechanisms that a pool keeps; more only where their probability counts
_FORGETTABLE = 0.01  # of the summed probability
_THINKABLE = 12.0  # no value farther out than this many standard deviations is looked for


@dataclass(frozen=True)
class Margins:
    """Mechanisms at one design: capacities · strengths − work · loads − constant."""

    capacities: sparse.csr_array
    work: Floats
    constant: Floats

    def sides(self, loads: Floats, strengths: Floats) -> tuple[Floats, Floats]:
        """The dissipation and the work of the loads, each (mechanisms, points)."""
        return self.capacities @ strengths.T, self.work @ loads.T + self.constant[:, None]

    def load_factors(self, loads: Floats, strengths: Floats) -> Floats:
        """(mechanisms, points); infinite where the loads do no work."""
        dissipation, work = self.sides(loads, strengths)
        return np.divide(dissipation, work, out=np.full(work.shape, np.inf), where=work > 0)


def margins_at(model: SafetyModel, mechanisms: Mechanisms, genes: Ints) -> Margins:
    statics = model.statics
    return Margins(mechanisms.capacities(statics, genes), mechanisms.work, mechanisms.self_weight_work(statics, genes))


def margins_of(model: SafetyModel, mechanisms: Mechanisms, genes: Ints) -> DesignPoints:
    margins = margins_at(model, mechanisms, genes)
    return model.variables.design_points(margins.capacities, margins.work, margins.constant)


def likeliest(betas: Floats, rest: float) -> Ints:
    """The margins in order of β, as far as leaves out at most the share `rest` of their summed probability."""
    order = np.argsort(betas, kind="stable")
    logs = special.log_ndtr(-betas[order])
    onward = np.logaddexp.accumulate(logs[::-1])[::-1]
    return order[onward > np.log(rest) + onward[:1]]


@dataclass(frozen=True)
class Pool:
    """`gaps` says how near each mechanism's β has lately come to the lowest. The first `seeds` are never dropped."""

    mechanisms: Mechanisms
    gaps: Floats
    seeds: int

    def __len__(self) -> int:
        return len(self.mechanisms)

    def adding(self, found: Mechanisms) -> "Pool":
        return Pool(join([self.mechanisms, found]), np.append(self.gaps, np.full(len(found), np.inf)), self.seeds)

    def ranked(self, betas: Floats) -> "Pool":
        """Take note of the indices at one more design, and forget the least useful mechanisms if there are too many."""
        gaps = np.minimum(self.gaps + _AGEING, betas - betas.min(initial=np.inf))
        useful = self.seeds + np.argsort(gaps[self.seeds :], kind="stable")[:_KEPT]
        kept = np.unique(np.concatenate([np.arange(self.seeds), useful, likeliest(betas, _FORGETTABLE)]))
        return Pool(self.mechanisms.take(kept), gaps[kept], self.seeds)

    def arrays(self) -> dict[str, np.ndarray]:
        own = {field.name: getattr(self.mechanisms, field.name) for field in fields(Mechanisms)}
        return {**own, "gaps": self.gaps, "seeds": np.array(self.seeds)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], model: SafetyModel) -> "Pool":
        mechanisms = Mechanisms(*(arrays[field.name] for field in fields(Mechanisms))).widened(model.statics)
        return cls(mechanisms, arrays["gaps"], int(arrays["seeds"]))


def seeded_pool(model: SafetyModel) -> Pool:
    """The mechanisms that need no search: each member's own, and each yield stress falling to zero."""
    variables = model.variables
    lowest = values_and_slopes(variables.marginals, variables.rows, np.full((1, len(variables.rows)), -_THINKABLE))[0][
        0
    ]
    spans = span_mechanisms(model.statics)
    backward = replace(spans, flows=-spans.flows, work=-spans.work, weight_work=-spans.weight_work)
    reversible = spans.work[:, lowest[: variables.loads] < 0].any(axis=1)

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
    seeds = join([spans, backward.take(np.flatnonzero(reversible)), exhausted])
    return Pool(seeds, np.full(len(seeds), np.inf), len(seeds))


def loaded(mechanisms: Mechanisms) -> Bools:
    """Which mechanisms any load does work on."""
    return np.count_nonzero(mechanisms.work, axis=1) + np.count_nonzero(mechanisms.weight_work, axis=1) > 0
