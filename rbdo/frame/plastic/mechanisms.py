"""Collapse mechanisms as motions. A motion is valid for every design; only what it dissipates changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.geometry import AXIAL, PROPERTY_OF_FORCE, TORQUE
from rbdo.frame.linalg.factorizing import factorize
from rbdo.frame.statics import WEIGHT, Statics

_LEAST_STIFFNESS = 1e-11  # holds the motions that no hinge decides
_NEGLIGIBLE = 2e-5  # of a mechanism's dissipation: what an interior point leaves at sections that do not yield


@dataclass(frozen=True)
class Mechanisms:
    """Mechanism k has the hinges `starts[k]` to `starts[k + 1]`."""

    starts: Ints
    sections: Ints  # (hinges,): which of the sections that can yield
    flows: Floats  # (hinges, components): stretch, rotation about y and z and, where torsion counts, twist
    work: Floats  # (mechanisms, patterns): of each load pattern
    weight_work: Floats  # (mechanisms, groups): of 1 kN/m of self-weight on each group

    def __len__(self) -> int:
        return len(self.work)

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def take(self, chosen: Ints | Bools) -> "Mechanisms":
        chosen = np.arange(len(self))[chosen]
        counts = np.diff(self.starts)[chosen]
        starts = np.concatenate([[0], np.cumsum(counts)])
        hinges = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], counts)
        return Mechanisms(
            starts, self.sections[hinges], self.flows[hinges], self.work[chosen], self.weight_work[chosen]
        )

    def joined(self, other: "Mechanisms") -> "Mechanisms":
        return join([self, other])

    def widened(self, statics: Statics) -> "Mechanisms":
        """With a twist of zero, where torsion counts and the flows have none."""
        missing = statics.yielding.facets.shape[1] - self.flows.shape[1]
        return replace(self, flows=np.pad(self.flows, ((0, 0), (0, missing))))

    def capacities(self, statics: Statics, genes: Ints) -> sparse.csr_array:
        """(mechanisms, members): the dissipation per unit of each member's yield stress."""
        yielding = statics.yielding
        spent = yielding.dissipation(self.sections, self.flows, yielding.section_moduli(genes)[self.sections])
        shape = (len(self), len(statics.geometry.groups))
        return sparse.csr_array((spent, (self.owners, yielding.sections.members[self.sections])), shape=shape)

    def self_weight_work(self, statics: Statics, genes: Ints) -> Floats:
        return self.weight_work @ statics.chosen(statics.properties, genes)[:, WEIGHT]


def no_mechanisms(statics: Statics) -> Mechanisms:
    none = np.zeros(0, dtype=np.int64)
    return from_hinges(statics, 0, none, none, np.zeros((0, 3)), None)


def join(parts: Sequence[Mechanisms]) -> Mechanisms:
    counts = np.concatenate([np.diff(part.starts) for part in parts])
    fields = ("sections", "flows", "work", "weight_work")
    joined = (np.concatenate([getattr(part, field) for part in parts]) for field in fields)
    return Mechanisms(np.concatenate([[0], np.cumsum(counts)]), *joined)


def from_hinges(
    statics: Statics, count: int, owners: Ints, sections: Ints, flows: Floats, motions: Floats | None
) -> Mechanisms:
    """Mechanisms from their hinges, sorted by owner, and the node movements that go with them, if any move."""
    loading, groups, table = statics.loading, len(statics.properties), statics.yielding.sections
    spans = np.einsum("hcf,hf->hc", table.free[sections], flows[:, :3])
    work, weight_work = np.zeros((count, len(loading.nodal))), np.zeros((count, groups))
    np.add.at(work, owners, spans[:, :-1])
    np.add.at(weight_work, (owners, statics.geometry.groups[table.members[sections]]), spans[:, -1])
    if motions is not None:
        work += motions @ loading.nodal.T
        weight_work += motions @ loading.nodal_weight
    return Mechanisms(np.searchsorted(owners, np.arange(count + 1)), sections, flows, work, weight_work).widened(
        statics
    )


def from_motions(statics: Statics, genes: Ints, motions: Floats, flows: Floats) -> Mechanisms:
    """Mechanisms from node movements (n, freedoms) and flows (n, sections, components), which it overwrites.

    Whatever the flows leave of a member's deformation goes to its end sections, so the result is a true mechanism
    however rough the input, but for the negligible hinges that are dropped last.
    """
    yielding, sections = statics.yielding, statics.yielding.sections
    first, last = yielding.firsts, sections.starts[1:] - 1
    deformations = (motions @ yielding.strains.T).reshape(len(motions), len(first), yielding.force_count)
    for force, component in [(AXIAL, 0), (TORQUE, 3)][: 1 + yielding.torsion]:
        flows[:, first, component] += deformations[..., force] - np.add.reduceat(flows[..., component], first, axis=1)
    for axis in range(statics.geometry.bending_axes):
        turned = [np.add.reduceat(flows[..., 1 + axis] * blend, first, axis=1) for blend in sections.blend.T]
        for end, at in enumerate((first, last)):
            flows[:, at, 1 + axis] += (deformations[..., 1 + 2 * axis + end] - turned[end]) * sections.blend[at, end]
        flows[..., 1 + axis] *= sections.blend.any(axis=1) | sections.free[..., 1 + axis].any(axis=1)

    moduli = yielding.section_moduli(genes)
    spent = yielding.dissipation(np.arange(len(moduli)), flows, moduli)
    total = np.maximum(spent.sum(axis=1, keepdims=True), 1e-300)
    owners, hinges = np.nonzero(spent > _NEGLIGIBLE * total)
    scale = moduli[:, 1].mean() / total  # a rotation of about 1 in all
    kept = flows[owners, hinges] * scale[owners]
    kept[:, 0] *= statics.frame.axial_interaction
    return from_hinges(statics, len(motions), owners, hinges, kept, motions * scale)


def span_mechanisms(statics: Statics) -> Mechanisms:
    """Each member's own mechanisms: a hinge at each end and one where a load case bends the span most."""
    sections, found = statics.sections, []
    for first, stop in zip(sections.starts[:-1], sections.starts[1:], strict=True):
        moments = sections.free[first:stop, :, 1:]
        peaks = np.abs(moments).argmax(axis=0)
        largest = np.abs(moments).max(initial=0)
        shapes = {
            (int(first + peaks[case, axis]), axis, float(np.sign(moments[peaks[case, axis], case, axis])))
            for case, axis in np.ndindex(peaks.shape)
            if abs(moments[peaks[case, axis], case, axis]) > 1e-9 * largest
        }
        for section, axis, sign in sorted(shapes):
            flows = np.zeros((3, 3))
            flows[:, 1 + axis] = sign * np.array([-sections.blend[section, 0], 1, -sections.blend[section, 1]])
            found.append(((first, section, stop - 1), flows))
    if not found:
        return no_mechanisms(statics)
    hinges, flows = np.ravel([places for places, _ in found]), np.concatenate([flows for _, flows in found])
    turning = flows.any(axis=1)
    owners = np.repeat(np.arange(len(found)), 3)
    return from_hinges(statics, len(found), owners[turning], hinges[turning], flows[turning], None)


def node_motions(statics: Statics, mechanisms: Mechanisms) -> Floats:
    """(mechanisms, nodes, directions): the node movements that fit the hinges, by least squares."""
    geometry, yielding, sections = statics.geometry, statics.yielding, statics.yielding.sections
    size, elements = yielding.force_count, len(yielding.firsts)
    deformations = np.zeros((len(mechanisms), elements, size))
    blend, ones = sections.blend[mechanisms.sections], np.ones(len(mechanisms.sections))
    parts = mechanisms.flows[:, PROPERTY_OF_FORCE[:size]] * np.column_stack([ones, blend, blend, ones])[:, :size]
    np.add.at(
        deformations, (mechanisms.owners, np.searchsorted(sections.starts, mechanisms.sections, "right") - 1), parts
    )

    # A weak spring or a slack brace may move with too little work to be listed among the hinges, so it has little say.
    weights = np.tile(np.sqrt(yielding.compression[yielding.firsts, None]), size)
    strengths = yielding.moduli[:, 0, 1]
    weights[len(geometry.lengths) :] = np.minimum(strengths[len(statics.moduli) :, None] / strengths[0], 1.0)
    strains = sparse.diags_array(weights.ravel()) @ yielding.strains @ geometry.motions
    motions = np.zeros((len(mechanisms), len(geometry.held)))
    if len(mechanisms):
        normal = strains.T @ strains + _LEAST_STIFFNESS * sparse.eye_array(strains.shape[1])
        given = (deformations * weights).reshape(len(mechanisms), -1)
        motions = (geometry.motions @ factorize(normal).solve(strains.T @ given.T)).T
    return motions[:, : geometry.node_freedoms].reshape(
        len(mechanisms), len(geometry.floor_of), len(geometry.directions)
    )
