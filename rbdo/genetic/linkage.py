"""Which genes belong together. It is all that a search learns of a frame's shape."""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Ints


@dataclass(frozen=True)
class Linkage:
    """`axes` has, for each direction, sets of genes in their order along it: floors and storeys, or lines and bays.

    `partners[g]` lists genes that can take over gene g's work, the likelier ones more than once. Each of the `images`
    says from which gene each takes its value when a design is mirrored, or shifted by a bay or a storey.
    """

    axes: list[list[list[int]]]
    partners: Ints  # (genes, any number)
    images: list[list[int]]

    @classmethod
    def chain(cls, count: int) -> "Linkage":
        """For genes of which only the order is known."""
        genes = np.arange(count)
        return cls([[[gene] for gene in range(count)]], np.column_stack([np.roll(genes, 1), np.roll(genes, -1)]), [])
