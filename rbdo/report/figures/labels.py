"""Labels that give way: each takes the first of its places that is free, or is left out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from rbdo.arrays import Floats

_CLEARANCE = 0.3  # points between two labels


class Label(Text):
    """Text on a drawing, with the `places` that it may take, the best first."""

    def __init__(self, places: Sequence[Floats], text: str, **style: Any) -> None:
        super().__init__(places[0][0], places[0][1], text, zorder=6, clip_on=False, **style)
        self.places = places


def settle_labels(figure: Figure) -> None:
    """Move or remove labels so that none covers other text or leaves the figure. Earlier ones have the right of way."""
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text()]
    labels = [text for text in texts if isinstance(text, Label)]
    if not labels:
        return
    fixed = [*(text for text in texts if not isinstance(text, Label)), *figure.legends]
    taken = np.array([part.get_window_extent().get_points() for part in fixed]).reshape(-1, 2, 2)
    margin = _CLEARANCE * figure.dpi / 72 * np.array([[-1], [1]])
    for label in labels:
        anchors = label.get_transform().transform(np.array(label.places))
        boxes = label.get_window_extent().get_points() + margin + (anchors - anchors[0])[:, None]
        covers = ((boxes[:, None, 0] < taken[:, 1]) & (boxes[:, None, 1] > taken[:, 0])).all(axis=2).any(axis=1)
        inside = ((boxes[:, 0] >= 0) & (boxes[:, 1] <= figure.bbox.size)).all(axis=1)
        free = np.flatnonzero(inside & ~covers)
        if len(free):
            label.set_position(tuple(label.places[free[0]]))
            taken = np.concatenate([taken, boxes[free[:1]]])
        else:
            label.remove()


def is_crossed(centre: Floats, along: Floats, half_size: Sequence[float], segments: Floats) -> bool:
    """Whether any of `segments` (n, 2 ends, 2) enters a rectangle whose length lies along the unit vector `along`."""
    local = (segments - centre) @ np.array([along, [-along[1], along[0]]]).T
    start, step = local[:, 0], local[:, 1] - local[:, 0]
    step = np.where(step == 0, 1e-12, step)
    limits = np.sort([(sign * np.array(half_size) - start) / step for sign in (-1, 1)], axis=0)
    return bool((np.maximum(limits[0].max(axis=1), 0) < np.minimum(limits[1].min(axis=1), 1)).any())
