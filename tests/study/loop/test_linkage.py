from random import Random

import pytest

from benchmarks.many_groups import building
from rbdo.genetic.operators.structure import Parts
from rbdo.study.loop.linkage import linkage_of


@pytest.fixture(scope="module")
def frame():
    """Four storeys and three bays, in which each member is a group, named as in `cB2` and `bB2`."""
    return building(4, 3).frame


def named(frame, genes):
    return {frame.groups[gene].name for gene in genes}


def test_the_sets_are_column_lines_bays_storeys_and_floors(frame):
    across, up = ([named(frame, genes) for genes in sets] for sets in linkage_of(frame).axes)
    lines = ["cA", "bA", "cB", "bB", "cC", "bC", "cD"]
    assert across == [{f"{line}{level}" for level in range(1, 5)} for line in lines]
    assert up == [{f"{line}{level}" for line in lines if line[0] == kind} for level in range(1, 5) for kind in "cb"]


def test_partners_meet_at_a_joint_or_share_a_level(frame):
    gene = [group.name for group in frame.groups].index("cA2")
    assert named(frame, linkage_of(frame).partners[gene]) == {"cA1", "cA3", "bA1", "bA2", "cB2", "cC2", "cD2"}


def test_images_mirror_and_shift_like_members(frame):
    names = [group.name for group in frame.groups]
    sources = [[names[image[names.index(name)]] for name in ("cA2", "bA2")] for image in linkage_of(frame).images]
    assert sorted(sources) == [["cA1", "bA1"], ["cA3", "bA3"], ["cB2", "bB2"], ["cD2", "bC2"], ["cD2", "bC2"]]


def test_the_operators_move_whole_runs_of_sets(frame, monkeypatch):
    monkeypatch.setattr("rbdo.genetic.operators.structure.SCATTERED", 0)
    linkage, count = linkage_of(frame), len(frame.groups)
    runs = [set().union(*sets[i:j]) for sets in linkage.axes for j in range(len(sets) + 1) for i in range(j)]
    parts, seen = Parts(linkage, Random(0)), set()
    for _ in range(200):
        first, second = parts.exchange([0] * count, [1] * count)
        assert {gene for gene in range(count) if first[gene]} == {g for g in range(count) if not second[g]} in runs
        (mutant,) = parts.rearrange(list(range(count)), [], [], indpb=1)
        assert any(all(new in (gene, image[gene]) for gene, new in enumerate(mutant)) for image in linkage.images)
        seen.add(tuple(mutant))
    assert len(seen) > 30
