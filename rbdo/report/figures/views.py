"""Ways of looking at a frame: straight on, from above one corner, or one plane of it at a time."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.model import Frame

_TILT = np.radians(20)
_MOST_LABELLED = 24  # members of an oblique view; beyond that, labels would land on other members
_PLANES = (("Elevation at y", 1, (0, 2)), ("Elevation at x", 0, (1, 2)), ("Plan at z", 2, (0, 1)))


@dataclass(frozen=True)
class View:
    """`axes` has three rows: the directions of the page's right, of its top, and away from the reader."""

    title: str
    axes: Floats
    members: tuple[int, ...]
    oblique: bool = False
    subtitle: str = ""

    def project(self, points: Floats) -> Floats:
        return np.asarray(points) @ self.axes[:2].T

    def nodes(self, frame: Frame) -> list[int]:
        return sorted({node for member in self.members for node in frame.members[member].nodes})


def positions(frame: Frame) -> Floats:
    return np.array([node.position for node in frame.nodes], dtype=float)


def whole(frame: Frame) -> View:
    members = tuple(range(len(frame.members)))
    if frame.plane:
        return View("", np.eye(3)[[0, 2, 1]], members)
    turn = _clearest_turn(positions(frame)) if needs_cuts(frame) else _roomiest_turn(frame)
    return View("", _oblique_axes(turn), members, oblique=True)


def _oblique_axes(turn: float) -> Floats:
    right, back = np.array([np.cos(turn), np.sin(turn), 0]), np.array([-np.sin(turn), np.cos(turn), 0])
    sky = np.array([0, 0, 1.0])
    return np.array([right, sky * np.cos(_TILT) + back * np.sin(_TILT), back * np.cos(_TILT) - sky * np.sin(_TILT)])


def _clearest_turn(points: Floats) -> float:
    """The angle about the vertical at which the fewest column lines hide one another."""
    plan = np.unique(points[:, :2].round(3), axis=0)

    def crowding(turn: float) -> float:
        across = np.sort(plan @ [np.cos(turn), np.sin(turn)])
        return float(np.exp(-np.diff(across) / (0.012 * np.ptp(across) + 1e-9)).sum())

    return float(min(np.radians(sorted(range(20, 41), key=lambda angle: abs(angle - 30))), key=crowding))


def _roomiest_turn(frame: Frame) -> float:
    """The angle that keeps the members' middles, where their labels go, and the nodes furthest apart."""
    points = positions(frame)
    points = np.concatenate([points, points[[member.nodes for member in frame.members]].mean(axis=1)])

    def crowding(turn: float) -> float:
        seen = points @ _oblique_axes(turn)[:2].T
        return float(np.exp(-np.linalg.norm(seen[:, None] - seen, axis=2) / (0.04 * np.ptp(seen, axis=0).max())).sum())

    return float(min(np.radians([sign * angle for sign in (1, -1) for angle in range(20, 71, 2)]), key=crowding))


def needs_cuts(frame: Frame) -> bool:
    return not frame.plane and len(frame.members) > _MOST_LABELLED


def plane_cuts(frame: Frame) -> list[View]:
    """The elevations of a space frame, and plans for what lies in none of them. Skew members may be in neither."""
    ends = positions(frame)[[member.nodes for member in frame.members]].round(3) + 0.0
    cuts: list[View] = []
    shown: set[int] = set()
    for title, normal, (across, up) in _PLANES:
        planes = defaultdict(list)
        for member in np.flatnonzero(ends[:, 0, normal] == ends[:, 1, normal]):
            planes[ends[member, 0, normal]].append(int(member))
        for level, members in sorted(planes.items()):
            is_flat = np.ptp(ends[members].reshape(-1, 3), axis=0)[[across, up]].all()
            if is_flat and not shown.issuperset(members):
                cuts.append(View(f"{title} = {level:g} m", np.eye(3)[[across, up, normal]], tuple(members)))
                shown.update(members)
    return cuts
