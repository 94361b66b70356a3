"""The initial lean of a frame, by 5.3.2(3)."""

import math


def sway_imperfection(height: float, columns: int) -> float:
    """φ in radians, for a frame of `height` m with this many `columns` in a row that carry half their mean or more."""
    by_height = min(max(2 / math.sqrt(height), 2 / 3), 1.0) if height > 0 else 1.0
    return by_height * math.sqrt(0.5 * (1 + 1 / max(columns, 1))) / 200
