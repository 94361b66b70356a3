"""One design's safety margins, before and after hinges form.

A margin is a row that multiplies (each member's yield stress, each load, 1). The redundants are scaled so that their
strain energy is a sum of squares. The elastic answer to a hinge is then the shortest change of redundants that brings
its facet to yield and keeps the earlier ones there, which is what condensing the hinge out of the stiffness gives.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import PROPERTY_OF_FORCE
from rbdo.frame.statics import WEIGHT
from rbdo.safety.collapse.plastic.paths.equilibrium import Equilibrium

SINGULAR = 1e-7  # of a facet's influence: with less of it left beside the hinges', the stiffness is singular


class FacetMargins:
    """Each facet's margin in the elastic frame, and how the redundants change it."""

    def __init__(self, equilibrium: Equilibrium, genes: Ints) -> None:
        self.equilibrium = equilibrium
        statics, facets = equilibrium.statics, equilibrium.facets
        groups, patterns = statics.geometry.groups, len(statics.loading.nodal)
        properties = statics.chosen(statics.properties, genes)
        self.moduli = statics.yielding.section_moduli(genes)
        weights = properties[:, WEIGHT]

        def by_case(table: Floats) -> Floats:
            return np.column_stack([table[:, :patterns], table[:, patterns:] @ weights])

        stiffnesses = equilibrium.stiffnesses(properties)[:, None]
        strains = equilibrium.unit_strains / stiffnesses
        scaling = np.linalg.inv(np.linalg.cholesky(equilibrium.self_stress.T @ strains))
        self.self_stress = equilibrium.self_stress @ scaling.T

        forces = by_case(equilibrium.balancing)
        bent = equilibrium.free_strains / stiffnesses[: len(equilibrium.members)]
        bent[:, -1] *= weights[groups[equilibrium.members]]
        gaps = strains.T @ forces + equilibrium.self_stress[: len(bent)].T @ bent
        forces -= self.self_stress @ (scaling @ gaps)

        (count, size), per_modulus = facets.shares.shape, 1 / self.moduli[facets.sections]
        self.entries = -facets.shares * per_modulus[:, PROPERTY_OF_FORCE[:size]]
        layout = (self.entries.ravel(), facets.forces.ravel(), size * np.arange(count + 1))
        self._of_forces = sparse.csr_array(layout, shape=(count, len(forces)))
        free = np.einsum("fck,fk->fc", facets.free, per_modulus[:, :3])
        free[:, -1] *= weights[groups[facets.members]]
        self.elastic = np.zeros((count, len(groups) + patterns + 1))
        self.elastic[np.arange(count), facets.members] = facets.limits
        self.elastic[:, len(groups) :] = self._of_forces @ forces - free
        self.sizes = (np.abs(self.entries) * np.linalg.norm(self.self_stress, axis=1)[facets.forces]).sum(axis=1)

    @property
    def redundancy(self) -> int:
        return self.self_stress.shape[1]

    def influence(self, facets: int | Ints) -> Floats:
        """(..., redundants): the change in these facets' margins per unit of each redundant."""
        forces = self.equilibrium.facets.forces[facets]
        return (self.entries[facets][..., None, :] @ self.self_stress[forces])[..., 0, :]

    def change(self, redundants: Floats) -> Floats:
        """(facets, ...): the change in every margin that redundants (redundants, ...) bring."""
        return self._of_forces @ (self.self_stress @ redundants)

    def transposed_change(self, facets: Ints, rates: Floats) -> Floats:
        """Carries a gradient by these facets' margins back to the redundants."""
        return self.self_stress.T @ (self._of_forces[facets].T @ rates)

    def gram(self, facets: Ints, weights: Floats) -> Floats:
        """(redundants, redundants): the weighted sum of the outer products of these facets' influences."""
        rows = self._of_forces[facets]
        return self.self_stress.T @ ((rows.T @ (rows * weights[:, None])) @ self.self_stress)


@dataclass(frozen=True)
class Pivot:
    """How a facet stands to the hinges so far: its margin is the elastic one less `weights` times theirs."""

    facet: int
    influence: Floats
    weights: Floats
    direction: Floats | None  # the redundants that raise it by 1 and leave the hinges alone; None if there are none


@dataclass(frozen=True)
class Hinges:
    """Facets held at yield. `inverse` is the pseudo-inverse of their influences, updated hinge by hinge (Greville)."""

    facets: Ints
    influences: Floats  # (hinges, redundants)
    inverse: Floats  # (hinges, redundants): row k raises hinge k's margin by 1, and no other hinge's

    @classmethod
    def none(cls, margins: FacetMargins) -> "Hinges":
        empty = np.zeros((0, margins.redundancy))
        return cls(np.zeros(0, dtype=np.int64), empty, empty)

    def pivot(self, margins: FacetMargins, facet: int) -> Pivot:
        influence = margins.influence(facet)
        weights = self.inverse @ influence
        rest = influence - weights @ self.influences
        again = self.inverse @ rest  # a second pass removes the rounding of the first
        rest -= again @ self.influences
        stiffness = rest @ rest
        singular = len(self.facets) == margins.redundancy or stiffness <= (SINGULAR * margins.sizes[facet]) ** 2
        return Pivot(facet, influence, weights + again, None if singular else rest / stiffness)

    def joined(self, pivot: Pivot) -> "Hinges":
        assert pivot.direction is not None
        return Hinges(
            facets=np.append(self.facets, pivot.facet),
            influences=np.vstack([self.influences, pivot.influence]),
            inverse=np.vstack([self.inverse - pivot.weights[:, None] * pivot.direction, pivot.direction]),
        )

    def without(self, place: int) -> "Hinges":
        """With one hinge elastic again."""
        kept, gone = np.arange(len(self.facets)) != place, self.inverse[place]
        inverse = self.inverse[kept]
        return Hinges(
            self.facets[kept], self.influences[kept], inverse - np.outer(inverse @ gone / (gone @ gone), gone)
        )

    def redundants(self, elastic: Floats) -> Floats:
        """(redundants, columns): those that bring the hinges' margins to zero."""
        return -self.inverse.T @ elastic[self.facets]

    def rotations(self, elastic: Floats) -> Floats:
        """(hinges, columns): the plastic multipliers that it takes. A hinge with a negative one has turned back."""
        return -(self.inverse @ self.inverse.T) @ elastic[self.facets]
