"""Undoing the rounding of coordinates: what is straight or flat to within a drawing's precision is made exactly so.

Left in, a kink of a millimetre acts as an arch or a lever, and gives the frame a strength or a weakness that it lacks.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import PLUMB, is_plumb
from rbdo.frame.model import DRAWING_TOLERANCE
from rbdo.problem.faults import listed, quoted
from rbdo.problem.readers.reading import Reading
from rbdo.problem.topology import Layout

_EXACT = 1e-11  # m
_NEAR = (0.75 * DRAWING_TOLERANCE, 2.5 * DRAWING_TOLERANCE)  # offsets that a small change would decide otherwise
_NEAR_PLUMB = (0.6 * PLUMB, 3 * PLUMB)
_SLENDER = 0.02  # of its extent: a set of nodes that is thicker than this is no line or plane, however small it is
_MOST_STEPS = 8
_LARGEST_PLANE = 400  # nodes; its equations are dense, and the planes around its joints hold a larger one


class _Flat(NamedTuple):
    """Nodes that may lie on one line (dimension 1) or in one plane (2)."""

    nodes: Ints
    dimension: int


def aligned(reading: Reading, layout: Layout) -> Layout:
    """The layout with its nearly straight runs straight, and its nearly flat parts flat. Warns near the threshold."""
    if (np.count_nonzero(layout.chords, axis=1) == 1).all():
        return layout
    lines, planes = _lines(reading, layout), _planes(reading, layout)
    for flats in (lines + planes, lines):  # a shallow dome is flat at every joint, but not as a whole
        positions = _flattened(layout.positions, flats)
        if positions is layout.positions:
            return layout
        if np.linalg.norm(positions - layout.positions, axis=1).max() <= DRAWING_TOLERANCE:
            places = zip(layout.nodes, positions.tolist(), strict=True)
            return Layout(tuple(replace(node, position=(x, y, z)) for node, (x, y, z) in places), layout.members)
    reading.warn(("nodes",), "some runs of members are nearly straight, but cannot all be so; their kinks count")
    return layout


def _lines(reading: Reading, layout: Layout) -> list[_Flat]:
    """Runs of members that are straight. A run with a real kink is split at it."""
    lines, doubtful = [], {}
    for piece in {id(piece): piece for piece in layout.lines.values() if len(piece.members) > 1}.values():
        nodes = np.unique([layout.members[member].nodes for member in piece.members])
        distances = np.linalg.norm(layout.positions[nodes] - layout.positions[piece.ends[0]], axis=1)
        runs, straight = [nodes[np.argsort(distances)]], []
        while runs:
            points = layout.positions[run := runs.pop()] - layout.positions[run[0]]
            length = np.linalg.norm(points[-1])
            offsets = np.linalg.norm(np.cross(points, points[-1]), axis=1) / max(length, _EXACT)
            worst = int(offsets.argmax())
            if _NEAR[0] < offsets[worst] < _NEAR[1]:
                doubtful[layout.nodes[run[worst]].name] = offsets[worst]
            if offsets[worst] <= min(DRAWING_TOLERANCE, _SLENDER * length):
                straight.append(_Flat(run, 1))
            else:
                runs += [part for part in (run[: worst + 1], run[worst:]) if 2 < len(part) < len(run)]
        lines += straight
    _warn_near(reading, doubtful, "the straight line of its members")
    return lines


def _planes(reading: Reading, layout: Layout) -> list[_Flat]:
    """The whole frame if it is flat, and each flat joint with the far ends of its members."""
    if not np.ptp(layout.positions, axis=0).all():
        return []
    joints = [np.unique([layout.members[member].nodes for member in meeting]) for meeting in layout.meeting]
    whole = [np.arange(len(layout.nodes))] if len(layout.nodes) <= _LARGEST_PLANE else []
    planes, doubtful = [], {}
    for nodes in (nodes for nodes in (*whole, *joints) if 3 < len(nodes) <= _LARGEST_PLANE):
        points = layout.positions[nodes] - layout.positions[nodes].mean(axis=0)
        spreads = points @ np.linalg.svd(points, full_matrices=False)[2].T
        _, width, thickness = np.ptp(spreads, axis=0)
        if thickness <= _SLENDER * width and _NEAR[0] < thickness < _NEAR[1]:
            doubtful[layout.nodes[nodes[np.abs(spreads[:, 2]).argmax()]].name] = thickness
        if thickness <= min(DRAWING_TOLERANCE, _SLENDER * width) and width > DRAWING_TOLERANCE:
            planes.append(_Flat(nodes, 2))
    _warn_near(reading, doubtful, "the plane of its neighbours")
    return planes


def _warn_near(reading: Reading, offsets: dict[str, float], shape: str) -> None:
    if offsets:
        name, *others = offsets
        taken = "is taken to lie in it" if offsets[name] <= DRAWING_TOLERANCE else "that counts as a kink"
        reading.warn(
            ("nodes", name),
            f"lies {1000 * offsets[name]:.1f} mm off {shape}, and {taken}; the threshold is "
            f"{1000 * DRAWING_TOLERANCE:g} mm" + (f". Also near it: {listed(others)}" if others else ""),
        )


def _flattened(positions: Floats, flats: list[_Flat]) -> Floats:
    """The nearest positions at which every flat is exact, by Gauss-Newton steps; `positions` itself if they are."""
    from scipy.sparse.linalg import lsqr

    for _ in range(_MOST_STEPS if flats else 0):
        fits = [_misfit(positions[flat.nodes], flat.dimension) for flat in flats]
        offsets = np.concatenate([offsets for offsets, _ in fits])
        if np.abs(offsets).max() <= _EXACT + 1e-15 * np.abs(positions).max():
            break
        columns = np.concatenate([3 * flat.nodes[:, None] + np.arange(3) for flat in flats]).ravel()
        spread = sparse.eye_array(positions.size, format="csr")[columns]
        slopes = sparse.block_diag([slopes for _, slopes in fits], format="csr") @ spread
        # Flats that follow from others make the equations singular at the answer; the damping keeps the step short.
        step = lsqr(slopes, -offsets, damp=float(np.abs(offsets).max()), atol=1e-10, btol=1e-10)[0]
        positions = positions + step.reshape(-1, 3)
    return positions


def _misfit(points: Floats, dimension: int) -> tuple[Floats, Floats]:
    """The points' offsets from their best line or plane, and the derivatives of those by the coordinates."""
    points = points - points.mean(axis=0)
    within, _, axes = np.linalg.svd(points, full_matrices=False)
    unexplained = np.eye(len(points)) - 1 / len(points) - within[:, :dimension] @ within[:, :dimension].T
    return (points @ axes[dimension:].T).ravel(), np.kron(unexplained, axes[dimension:])


def check_webs(reading: Reading, layout: Layout) -> Layout:
    """Refuse a web along its member, and warn where a slight change of lean would turn a section."""
    chords, members = layout.chords, list(layout.members)
    leans = np.arctan2(np.hypot(chords[:, 0], chords[:, 1]), np.abs(chords[:, 2]))
    near = (leans > _NEAR_PLUMB[0]) & (leans < _NEAR_PLUMB[1]) & (np.abs(chords[:, 1]) > 0.05 * np.abs(chords[:, 0]))
    for index, member in enumerate(members):
        if member.web is not None:
            near[index] = False
            across = np.linalg.norm(np.cross(member.web, chords[index]))
            if across <= np.sin(PLUMB) * np.linalg.norm(member.web) * layout.lengths[index]:
                reading.fault(("members", member.name, "web"), "runs along the member; it must point across it")
                members[index] = replace(member, web=None)
    for plumb, where in ((True, "is parallel to x, as if it were plumb"), (False, "lies in the plane of its lean")):
        if len(found := np.flatnonzero(near & (is_plumb(chords) == plumb))):
            name, *others = (members[index].name for index in found)
            reading.warn(
                ("members",),
                f"{quoted(name)} leans by {np.degrees(leans[found[0]]):.2f}°, so its web {where}; the threshold is "
                f"{np.degrees(PLUMB):g}°. Give web = [x, y, z] to settle it"
                + (f", and for {listed(others)}" if others else ""),
            )
    return Layout(layout.nodes, tuple(members))
