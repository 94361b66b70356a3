"""Finding motions that nothing in a frame resists."""

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats
from rbdo.frame.geometry import AXIAL, TORQUE, Geometry, measure
from rbdo.frame.idle_rotations import idle_rotations, idle_work
from rbdo.frame.linalg.factorizing import factorize
from rbdo.frame.loading import Loading, resolve_loads
from rbdo.frame.model import STIFF_SPRING, Frame
from rbdo.frame.rigid_bodies import body_motions

# A motion is free if it strains the members by less than this. A sound cantilever of 3,000 members reaches 1e-7.
_FREE = 1e-9
_SHIFT = 1e-14


def free_motion(frame: Frame) -> str | None:
    """Say where the frame can move with no resistance, whether or not a load pushes that way."""
    geometry = measure(frame)
    idle, loads = idle_rotations(geometry), resolve_loads(frame, geometry).nodal
    for pattern, load, unresisted in zip(frame.patterns, loads, np.abs(idle_work(geometry, loads)), strict=True):
        if unresisted.max() > _FREE * np.abs(load).max():
            node, direction = _place(frame, unresisted)
            return f"load '{pattern.name}' turns node '{node}' in direction {direction}, where only pins meet"

    strains = sparse.vstack([_strains(geometry, torsion=True), idle], format="csr")
    push = np.random.default_rng(0).standard_normal((strains.shape[1], 1))
    positions = np.array([node.position for node in frame.nodes]) / np.median(geometry.lengths)
    free, motions = _free_responses(strains, _with_floors(geometry, body_motions(geometry, positions)), push)
    if not free[0]:
        return None
    motion = np.abs(motions[: geometry.node_freedoms, 0])
    sliding = np.where(np.tile(geometry.directions < 3, len(frame.nodes)), motion, 0.0)
    node, direction = _place(frame, sliding if sliding.max() > 1e-6 * motion.max() else motion)
    return f"node '{node}' can move in direction {direction} with nothing to resist it"


def needs_torsion(geometry: Geometry, loading: Loading) -> Bools:
    """For each load case, whether only the members' torsion can carry it."""
    if geometry.force_count <= TORQUE:
        return np.zeros(len(loading.nodal) + 1, dtype=bool)
    weights = np.random.default_rng(0).uniform(1, 2, loading.nodal_weight.shape[1])
    loads = np.vstack([loading.nodal, loading.nodal_weight @ weights]).T
    loads *= _units(geometry)[:, None]
    movable = sparse.eye_array(len(loads), format="csr")[
        :, ~geometry.held & ~geometry.tied & (geometry.springs < STIFF_SPRING)
    ]
    free, motions = _free_responses(_strains(geometry, torsion=False), _with_floors(geometry, movable), loads, 2)
    # Rounding alone can wake a free motion, such as a skew member's spin; what counts is that the load works on it.
    return free & (np.abs((loads * motions).sum(axis=0)) > 1e-7 * np.linalg.norm(loads[~geometry.held], axis=0))


def _units(geometry: Geometry) -> Floats:
    """Translations are counted in typical member lengths, which makes them comparable with rotations."""
    per_node = np.where(geometry.directions < 3, np.median(geometry.lengths), 1.0)
    return np.append(np.tile(per_node, len(geometry.floor_of)), np.ones(len(geometry.joints)))


def _with_floors(geometry: Geometry, basis: sparse.csr_array) -> sparse.csr_array:
    """A basis of motions in `_units`, with the diaphragms' added."""
    floors = sparse.diags_array(1 / _units(geometry)) @ geometry.floors
    return sparse.hstack(
        [basis, floors @ sparse.diags_array(floors.multiply(floors).sum(axis=0) ** -0.5)], format="csr"
    )


def _strains(geometry: Geometry, *, torsion: bool) -> sparse.csr_array:
    weights = np.ones(geometry.carried.shape)
    weights[:, AXIAL] = 1 / geometry.lengths
    weights[:, TORQUE:] = torsion
    strains = sparse.diags_array(weights.ravel()) @ geometry.compatibility @ sparse.diags_array(_units(geometry))
    # Unit rows keep a very short member from drowning the others.
    norms = np.sqrt(strains.multiply(strains).sum(axis=1))
    sprung = sparse.eye_array(len(geometry.held), format="csr")[
        geometry.tied & (geometry.springs > (0 if torsion else STIFF_SPRING))
    ]
    return sparse.vstack([sparse.diags_array(1 / np.where(norms > 0, norms, 1)) @ strains, sprung], format="csr")


def _free_responses(
    strains: sparse.csr_array, basis: sparse.csr_array, loads: Floats, steps: int = 8
) -> tuple[Bools, Floats]:
    """Inverse iteration among the `basis` motions: a free one on which a load does work soon outgrows the rest."""
    if not basis.shape[1]:
        return np.zeros(loads.shape[1], dtype=bool), np.zeros_like(loads)
    strains = strains @ basis
    stiffness = strains.T @ strains
    stiffness += sparse.diags_array(_SHIFT * np.maximum(stiffness.diagonal(), 1))
    factors = factorize(stiffness)
    motion = basis.T @ loads
    loaded = np.abs(motion).max(axis=0) > 0
    for _ in range(steps):
        motion = factors.solve(motion)
        motion /= np.where(loaded, np.linalg.norm(motion, axis=0), 1)
    return loaded & (np.linalg.norm(strains @ motion, axis=0) < _FREE), basis @ motion


def _place(frame: Frame, motion: Floats) -> tuple[str, str]:
    node, direction = divmod(int(np.argmax(motion > 0.999 * motion.max())), len(frame.directions))
    return frame.nodes[node].name, frame.directions[direction]
