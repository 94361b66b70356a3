"""Text along members: on each where there is room, and otherwise on one member of each group."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rbdo._util.text import printable
from rbdo.arrays import Floats
from rbdo.report.figures.labels import Label, is_crossed
from rbdo.report.figures.palette import INK, MUTED
from rbdo.report.figures.panel import LETTER_WIDTH, Panel

_SMALLEST_FONT = 4.5
_SHARES = (0.5, 0.3, 0.7, 0.2, 0.8)  # of a member's length, where a label may stand
_ENOUGH_ROOM = 0.85  # the share of members whose label must fit, for all to get one


class _Room(NamedTuple):
    places: list[Floats]
    size: float
    angle: float


def label_members(panel: Panel, texts: Mapping[int, Sequence[str]], gap: float, *, by_group: bool = False) -> None:
    """`texts` has a label, or one for each side, for each member, the most important member first.

    With `by_group`, a crowded panel labels only the first member of each group that has room.
    """
    shown = set(panel.view.members)
    segments = np.array([panel.ends(member) for member in panel.view.members])
    rooms = {member: _rooms(panel, member, own, gap, segments) for member, own in texts.items() if member in shown}
    fitting = [member for member, room in rooms.items() if room[0].places]
    if by_group:
        leaders = {panel.frame.members[member].group: member for member in reversed(fitting)}
        first = [member for member in fitting if leaders[panel.frame.members[member].group] == member]
        has_room = len(fitting) >= _ENOUGH_ROOM * len(rooms) and not _has_diagonals(panel, segments)
        fitting = list(dict.fromkeys(first + fitting)) if has_room else first
    for side, colour in enumerate((INK, MUTED)):
        for member in fitting:
            if side < len(rooms[member]) and (room := rooms[member][side]).places:
                style = {"ha": "center", "va": "center_baseline", "rotation": room.angle, "rotation_mode": "anchor"}
                text = printable(texts[member][side])
                panel.axes.add_artist(Label(room.places, text, fontsize=room.size, color=colour, **style))


def _has_diagonals(panel: Panel, segments: Floats) -> bool:
    """Whether this is a truss or a braced frame that is drawn small, where text at many angles is hard to read."""
    steps = np.abs(segments[:, 1] - segments[:, 0])
    return panel.member_size < 70 and int(np.sum(steps.min(axis=1) > 0.3 * steps.max(axis=1))) > 2


def _rooms(panel: Panel, member: int, texts: Sequence[str], gap: float, segments: Floats) -> list[_Room]:
    """The first text goes above the member or, if it does not fit there, below. The second takes the other side."""
    for side in (1, -1):
        rooms = [
            _room(panel, member, printable(text), side * (-1) ** at, gap, segments) for at, text in enumerate(texts)
        ]
        if rooms[0].places:
            break
    return rooms


def _room(panel: Panel, member: int, text: str, side: int, gap: float, segments: Floats) -> _Room:
    """The places beside a member at which `text` crosses no member, at the largest size that has any."""
    start, end = sorted(panel.ends(member), key=lambda point: (round(point[0], 3), point[1]))
    length, letters = math.dist(start, end), LETTER_WIDTH * max(len(text), 1)
    largest = min(float(np.clip(min(panel.member_size, length) / 8, 5.0, 7.5)), (length - 6) / letters)
    for size in (largest, _SMALLEST_FONT) if largest >= _SMALLEST_FONT else ():
        along = (end - start) / length
        offset = side * (gap + 0.6 * size) * np.array([-along[1], along[0]])
        half = letters * size / 2
        places = [
            place
            for share in _SHARES
            if half <= min(share, 1 - share) * length
            and not is_crossed(place := start + share * (end - start) + offset, along, (half, 0.45 * size), segments)
        ]
        if places:
            return _Room(places, size, math.degrees(math.atan2(along[1], along[0])))
    return _Room([], 0.0, 0.0)
