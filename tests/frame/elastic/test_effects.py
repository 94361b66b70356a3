"""Reactions and the forces along members, against OpenSeesPy and against statics."""

from dataclasses import replace

import numpy as np
import pytest

from rbdo.frame.elastic.effects import LoadEffects, regular_stations, stations_at
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import DIRECTIONS, GRAVITY
from rbdo.frame.statics import prepare
from tests.frame.building import PINNED, random_building, random_frame, simple_frame
from tests.frame.peer import member_axes, peer_analysis

GENES = np.array([1, 0, 1])
CUT = 0.05  # nearer to the first node than any point load
FRAMES = pytest.mark.parametrize(("seed", "plane"), [(seed, plane) for seed in range(4) for plane in (True, False)])


def effects_of(frame, factors, genes=GENES):
    return LoadEffects(ElasticSolver(prepare(frame)), genes, np.array(factors, dtype=float))


def agree(ours, theirs, tolerance=1e-7):
    return np.abs(ours - theirs).max() <= tolerance * np.abs(theirs).max()


@FRAMES
def test_forces_reactions_and_deflections_agree_with_opensees(opensees, seed, plane):
    ops, frame = opensees, random_frame(seed, plane=plane, details=True)
    members = np.arange(len(frame.members))
    # A point load of nothing makes the peer put a node within each member.
    marks = tuple(PointLoad(member, (0.0, 0.0, 0.0), CUT) for member in members)
    marked = replace(frame, patterns=(replace(frame.patterns[0], loads=frame.patterns[0].loads + marks),))
    moved = peer_analysis(ops, marked, GENES, 0)[1]
    ours = effects_of(frame, [1, 0, 0])
    along = ours.at(stations_at(prepare(frame).loading, members, np.full(len(members), CUT), np.zeros(len(members))))

    assert agree(
        along[:, :6], np.array([ops.eleResponse(10_000 + 100 * m, "localForce")[6:] for m in members.tolist()])
    )
    offsets = [
        member_axes(frame, member)[1:]
        @ (ops.nodeDisp(10_002 + 100 * index)[:3] - [1 - CUT, CUT] @ moved[member.nodes, :3])
        for index, member in enumerate(frame.members)
    ]
    assert agree(along[:, 6:], np.array(offsets))
    ops.reactions()
    reactions = np.array([ops.nodeReaction(tag + 1) for tag in range(len(frame.nodes))])
    for tag, node in enumerate(frame.nodes, 1):
        for way in map(DIRECTIONS.index, node.springs):
            reactions[tag - 1, way] = ops.nodeReaction(1000 + 6 * tag + way)[way]
    kept = [DIRECTIONS.index(way) for way in frame.directions]
    assert agree(ours.reactions, reactions[:, kept])
    assert agree(ours.displacements, moved[:, kept])


@FRAMES
def test_buildings_with_floors_joints_and_slack_braces_have_the_peers_reactions(opensees, seed, plane):
    frame = random_building(seed, plane=plane, ties=True, floors=seed > 0)
    bars = np.array([index for index, member in enumerate(frame.members) if not member.tension_only])
    peer_analysis(opensees, frame, GENES, 1)
    opensees.reactions()
    ours, feet = effects_of(frame, [0, 1, 0]), [index for index, node in enumerate(frame.nodes) if node.held]
    reactions = np.array([opensees.nodeReaction(foot + 1) for foot in feet])
    assert agree(ours.reactions[feet], reactions[:, [DIRECTIONS.index(way) for way in frame.directions]], 1e-6)
    starts = -np.array([opensees.eleResponse(10_000 + 100 * bar, "localForce")[:6] for bar in bars.tolist()])
    assert agree(ours.at(stations_at(prepare(frame).loading, bars, 0.0 * bars, 0.0 * bars))[:, :6], starts, 1e-6)


@FRAMES
def test_reactions_balance_the_loads(seed, plane):
    frame, factors = random_frame(seed, plane=plane, details=True), (1.5, -0.7, 1.35)
    places = np.array([node.position for node in frame.nodes])
    weights = [
        UniformLoad(index, (0, 0, -GRAVITY * 7850 * frame.groups[member.group].choices[GENES[member.group]].A))
        for index, member in enumerate(frame.members)
    ]
    total = np.zeros(6)
    for factor, loads in zip(factors, [*(pattern.loads for pattern in frame.patterns), weights], strict=True):
        for load in loads:
            if isinstance(load, NodeLoad):
                total += factor * np.append(load.force, np.cross(places[load.node], load.force) + load.moment)
                continue
            start, end = places[list(frame.members[load.member].nodes)]
            is_point = isinstance(load, PointLoad)
            force = load.force if is_point else np.linalg.norm(end - start) * np.array(load.intensity)
            total += factor * np.append(force, np.cross(start + (load.at if is_point else 0.5) * (end - start), force))
    reactions = effects_of(frame, factors).reactions @ np.eye(6)[[DIRECTIONS.index(way) for way in frame.directions]]
    resultant = reactions.sum(axis=0) + np.append(np.zeros(3), np.cross(places, reactions[:, :3]).sum(axis=0))
    assert agree(-resultant, total)


def test_the_shear_jumps_at_a_point_load():
    frame = simple_frame([((0, 0, 0), PINNED), ((8, 0, 0), PINNED)], [(0, 1)], [PointLoad(0, (0, 0, -16), 0.25)])
    stations = regular_stations(ElasticSolver(prepare(frame)))
    at_the_load = effects_of(frame, [1, 0], np.array([0])).at(stations)[stations.positions == 0.25]
    assert at_the_load[:, [2, 4]] == pytest.approx(np.array([[-12, -24], [4, -24]]))
