"""Failure modes as tangents to the collapse factor, carried over to other designs.

A tangent is the virtual work of one collapse, scaled so that both sides are 1 there:

    θ · (the members' strengths + their stiffnesses + a rest) = the work of the loads and the self-weight

Each part of the left side follows one section property. The strengths that matter follow their yield stresses too.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.inelastic.collapses import Collapses
from rbdo.frame.statics import WEIGHT, Statics
from rbdo.safety.collapse.linearized import Resistances
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.variables import Variables

_STRENGTHS = 5  # the first parts, as in `Derivatives.strength`; those of `Derivatives.stiffness` follow
_SLIGHT = 1e-3  # a member with a smaller share of the strength counts without its scatter
_MUCH, _RETIRED = 0.02, 10.0  # resistances, of which a mode has 1 at its home
_LEAST_POWER = 0.25  # a stiffness with a small share acts in series with the others, and so less than in proportion


@dataclass(frozen=True)
class Tangents:
    """The first axis is the modes, except in the last three, which list the members whose yield stress counts."""

    homes: Ints  # (groups,): the design at which the tangent was taken
    combinations: Ints  # (loads,)
    work: Floats  # (loads,)
    weight_work: Floats  # (groups,), per weight
    parts: Floats  # (groups, 9): what follows no yield stress
    rest: Floats
    checked: Ints  # (groups,): the design at which an analysis last tested the mode
    trusted: Bools  # whether the mode passed that test
    lifts: Floats  # (groups,): the resistance that this test showed to be lacking there
    starts: Ints  # (modes + 1,)
    members: Ints
    capacities: Floats  # (5,), per yield stress

    def __len__(self) -> int:
        return len(self.rest)

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def take(self, chosen: Ints) -> "Tangents":
        counts = np.diff(self.starts)[chosen]
        starts = np.concatenate([[0], np.cumsum(counts)])
        entries = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], counts)
        own = {field.name: getattr(self, field.name)[chosen] for field in fields(self)[:-3]}
        return Tangents(**own, starts=starts, members=self.members[entries], capacities=self.capacities[entries])

    def joined(self, other: "Tangents") -> "Tangents":
        other = replace(other, starts=self.starts[-1] + other.starts[1:])
        return Tangents(**{name: np.concatenate([own, getattr(other, name)]) for name, own in vars(self).items()})


def no_tangents(statics: Statics) -> Tangents:
    groups, loads = len(statics.properties), len(statics.frame.patterns)
    designs, none = np.zeros((0, groups), dtype=np.int64), np.zeros(0, dtype=np.int64)
    return Tangents(
        homes=designs,
        combinations=np.zeros((0, loads), dtype=np.int64),
        work=np.zeros((0, loads)),
        weight_work=np.zeros((0, groups)),
        parts=np.zeros((0, groups, _STRENGTHS + 4)),
        rest=np.zeros(0),
        checked=designs,
        trusted=np.zeros(0, dtype=bool),
        lifts=np.zeros((0, groups)),
        starts=np.zeros(1, dtype=np.int64),
        members=none,
        capacities=np.zeros((0, _STRENGTHS)),
    )


def tangents_of(statics: Statics, found: Collapses, genes: Ints, strengths: Floats, combinations: Ints) -> Tangents:
    """One for each collapse. `genes`, `strengths` and `combinations` have a row for each too."""
    derivatives, patterns = found.derivatives, len(statics.frame.patterns)
    work = -derivatives.loads / np.maximum(found.factors, 1e-300)[:, None]
    counts = derivatives.strength.sum(axis=2) > _SLIGHT
    owners, members = np.nonzero(counts)
    others = np.concatenate([derivatives.strength * ~counts[..., None], derivatives.stiffness], axis=2)
    parts = np.zeros((len(genes), genes.shape[1], others.shape[2]))
    np.add.at(parts.swapaxes(0, 1), statics.geometry.groups, others.swapaxes(0, 1))
    return Tangents(
        homes=genes,
        combinations=combinations,
        work=work[:, :patterns],
        weight_work=work[:, patterns:],
        parts=parts,
        rest=1 - derivatives.strength.sum(axis=(1, 2)) - derivatives.stiffness.sum(axis=(1, 2)),
        checked=genes,
        trusted=np.zeros(len(genes), dtype=bool),
        lifts=np.zeros(genes.shape),
        starts=np.searchsorted(owners, np.arange(len(genes) + 1)),
        members=members,
        capacities=derivatives.strength[counts] / strengths[counts][:, None],
    )


class Scaling:
    """How a problem's tangents change with the design."""

    def __init__(self, statics: Statics, variables: Variables) -> None:
        self._statics, self._variables, self._groups = statics, variables, statics.geometry.groups
        stiffness = statics.properties[..., :4]
        torque = np.sqrt(stiffness[..., :1] * stiffness[..., 3:])  # in proportion to the plastic torque
        self._properties = np.concatenate([statics.moduli, torque, np.ones_like(torque), stiffness], axis=2)
        self._sizes = np.log(statics.moduli[..., 0] * statics.moduli[..., 1]) / 2

    def margins(self, modes: Tangents, genes: Ints) -> LinearMargins:
        """The modes at one design."""
        shape, weights = (len(modes), len(self._groups)), self._statics.chosen(self._statics.properties, genes)
        spent = self._capacities(modes, genes[self._groups[modes.members], None])[:, 0]
        return LinearMargins(
            self._variables,
            sparse.csr_array((spent, modes.members, modes.starts), shape=shape),
            modes.work,
            modes.weight_work @ weights[:, WEIGHT],
            combinations=modes.combinations,
            reserve=modes.rest + self._reserves(modes, self.shares(modes), np.arange(len(genes)), genes).sum(axis=1),
        )

    def resistances(self, modes: Tangents) -> Resistances:
        """The modes at every design."""
        groups, choices = self._sizes.shape
        every, shares = np.arange(choices), self.shares(modes)
        reserves = np.array(
            [self._reserves(modes, shares, np.full(choices, group), every).T for group in range(groups)]
        )
        reserves[0] += modes.rest
        spent = self._capacities(modes, every[None])
        return Resistances(modes.owners, modes.members, spent, modes.weight_work, reserves)

    def shares(self, modes: Tangents) -> Floats:
        """(modes, groups): about each group's part of the resistance, as a positive number."""
        shares = np.abs(modes.parts.sum(axis=2))
        np.add.at(shares, (modes.owners, self._groups[modes.members]), self.member_shares(modes))
        return shares

    def member_shares(self, modes: Tangents) -> Floats:
        """The part of its mode's resistance that each listed member's strength has."""
        return modes.capacities.sum(axis=1) * self._variables.mean_strengths[modes.members]

    def staleness(self, modes: Tangents, genes: Ints) -> Floats:
        """About the share by which each mode's resistance has changed since it passed a test; 1 if it has not."""
        changes = np.abs(self._changes(modes.checked, genes))
        return np.where(modes.trusted, (self.shares(modes) * changes).sum(axis=1), 1.0)

    def tested(self, modes: Tangents, genes: Ints, which: Bools, lacking: Floats) -> Tangents:
        """Note that `which` modes were tested at a design, and raise them by `lacking` there, but not at home.

        A mode that lacks much must be tested again, where its design point then is. At its home, it was taken across a
        jump in the collapse factor, and it is put out of use.
        """
        groups, shares = np.arange(len(genes)), self.shares(modes)
        lifted = (modes.lifts * self._lifted(modes, groups, genes)).sum(axis=1) + lacking
        weights = (shares + _SLIGHT) * self._changes(modes.homes, genes) ** 2
        totals = weights.sum(axis=1)
        lifts = weights * (lifted / np.where(totals > 0, totals, 1))[:, None]
        return replace(
            modes,
            rest=modes.rest + np.where(which & (totals == 0), np.where(lacking > _MUCH, _RETIRED, lacking), 0.0),
            trusted=np.where(which, lacking <= _MUCH, modes.trusted),
            checked=np.where(which[:, None], genes, modes.checked),
            lifts=np.where(which[:, None], lifts, modes.lifts),
        )

    def _changes(self, designs: Ints, genes: Ints) -> Floats:
        return self._statics.chosen(self._sizes, genes) - self._statics.chosen(self._sizes, designs)

    def _capacities(self, modes: Tangents, choices: Ints) -> Floats:
        """(listed members, choices), per yield stress."""
        groups = self._groups[modes.members]
        at_home = self._properties[groups, modes.homes[modes.owners, groups], :_STRENGTHS]
        chosen = self._properties[groups[:, None], choices, :_STRENGTHS]
        return np.maximum((chosen * (modes.capacities / at_home)[:, None]).sum(axis=2), 0.0)

    def _reserves(self, modes: Tangents, shares: Floats, groups: Ints, choices: Ints) -> Floats:
        """(modes, pairs of a group and its choice): the resistance that follows no yield stress."""
        parts = modes.parts[:, groups]
        ratios = self._properties[groups, choices] / self._properties[groups, modes.homes[:, groups]]
        powers = np.ones(parts.shape)
        powers[..., _STRENGTHS:] = np.minimum(_LEAST_POWER + (1 - _LEAST_POWER) * shares[:, groups, None], 1)
        # What harms, such as a stiffness that attracts load, can do so only up to a point.
        powers = np.where(parts < 0, np.where(ratios > 1, -1.0, 1.0), powers)
        scaled = (parts * (1 + (ratios**powers - 1) / powers)).sum(axis=2)
        return scaled + modes.lifts[:, groups] * self._lifted(modes, groups, choices)

    def _lifted(self, modes: Tangents, groups: Ints, choices: Ints) -> Floats:
        """How much of its lift a group gets: none at home, and all from the tested design on."""
        home = self._sizes[groups, modes.homes[:, groups]]
        way = self._sizes[groups, modes.checked[:, groups]] - home
        return np.clip((self._sizes[groups, choices] - home) / np.where(way != 0, way, np.inf), 0, 1) ** 2
