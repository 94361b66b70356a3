"""A frame's storeys, bays, column lines and joints, as sets of genes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.model import Frame
from rbdo.genetic.linkage import Linkage

SAME_PLACE = 0.1  # m, between members' middles along an axis
AT_JOINTS, ON_LEVEL = 20, 12  # a gene's partners: so many from the members that it meets, and from its own level
UP = 2


def linkage_of(frame: Frame) -> Linkage:
    """A group belongs to every set in which it has a member."""
    ends, groups = (np.array([getattr(member, part) for member in frame.members]) for part in ("nodes", "group"))
    middles = np.array([node.position for node in frame.nodes])[ends].mean(axis=1)
    places = np.column_stack([_ranks(along) for along in middles.T])
    places_of_groups = places[np.unique(groups, return_index=True)[1]]  # those of each one's first member

    def sets(axis: int) -> list[list[int]]:
        found: list[dict[int, None]] = [{} for _ in range(places[:, axis].max() + 1)]
        for member in np.lexsort(places.T):
            found[places[member, axis]][int(groups[member])] = None
        return [list(genes) for genes in found]

    axes = [sets(axis) for axis in range(3)]
    joints = defaultdict(list)
    for node, group in zip(ends.ravel().tolist(), groups.repeat(2).tolist(), strict=True):
        joints[node].append(group)
    count = len(frame.groups)
    partners = np.hstack([_sharing(list(joints.values()), count, AT_JOINTS), _sharing(axes[UP], count, ON_LEVEL)])
    images = [image for axis in range(3) for image in _images(frame, places_of_groups, axis)]
    return Linkage(
        axes=[along for along in axes if len(along) > 1] or axes[:1],
        partners=partners,
        images=[image for image in images if image != list(range(count))],
    )


def _ranks(coordinates: Floats) -> Ints:
    order = np.argsort(coordinates, kind="stable")
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.cumsum(np.diff(coordinates[order], prepend=coordinates.min()) > SAME_PLACE)
    return ranks


def _sharing(sets: list[list[int]], count: int, width: int) -> Ints:
    """(count, width): for each gene, an even selection of the others with which it shares a set."""
    others: list[set[int]] = [set() for _ in range(count)]
    for genes in sets:
        for gene in genes:
            others[gene].update(genes)
    rows = [sorted(found - {gene}) or [gene] for gene, found in enumerate(others)]
    return np.array([[row[place * len(row) // width] for place in range(width)] for row in rows], dtype=np.int64)


def _images(frame: Frame, places: Ints, axis: int) -> Iterator[list[int]]:
    """Shifts each way along an axis, and sideways the mirror, within rows of groups that have the same choices."""
    rows = defaultdict(list)
    for gene in np.argsort(places[:, axis], kind="stable").tolist():
        rows[frame.groups[gene].choices, *np.delete(places[gene], axis).tolist()].append(gene)
    if axis == UP:
        reorderings = [lambda row: row[1:] + row[-1:], lambda row: row[:1] + row[:-1]]
    else:
        reorderings = [lambda row: row[1:] + row[:1], lambda row: row[-1:] + row[:-1], lambda row: row[::-1]]
    for reordered in reorderings:
        sources = {gene: source for row in rows.values() for gene, source in zip(row, reordered(row), strict=True)}
        yield [sources[gene] for gene in range(len(sources))]
