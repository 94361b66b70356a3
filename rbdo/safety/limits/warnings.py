"""Warnings for designs that the plastic, first-order model flatters. They need no limit to be set."""

from collections.abc import Iterator, Sequence

import numpy as np

from rbdo._util.text import rounded_down
from rbdo.arrays import Floats, Ints
from rbdo.codes.en1993.classes import too_slender_to_hinge
from rbdo.frame.statics import Statics

_LEAST_OF_SWAY = 0.8  # bowing lowers a sway mode's factor to no less than π²/12 of that without it
_MOST_NAMES = 40


def critical_load_warning(factor: float, sway: float | None, strut: str) -> str:
    """For a critical load `factor` below 1.

    `sway` is the factor with no member bowing, and `strut` the member that is nearest to its own Euler load.
    """
    if sway is None or (factor < _LEAST_OF_SWAY * sway and sway >= 1):
        return (
            f"Member {strut} buckles between its ends under the mean loads: the critical load factor is "
            f"{rounded_down(factor)}, below 1. The system Pf ignores this, and does not show that it is safe."
        )
    return (
        f"The frame buckles under its mean loads: its critical load factor is {rounded_down(factor)}, below 1. The "
        "failure probabilities ignore this, and do not show that it is safe. Set critical_load_factor under [limits]."
    )


def slender_section_warnings(statics: Statics, genes: Ints, strengths: Floats, compression: Floats) -> Iterator[str]:
    frame, groups = statics.frame, statics.geometry.groups
    largest = np.zeros(len(frame.groups))
    np.maximum.at(largest, groups, compression)
    crossed = statics.loading.across[:, :-1].any(axis=1)
    is_tie = ~statics.geometry.carried[:, 1:3].any(axis=1) & ~crossed & (compression == 0)
    found = []
    for index in np.unique(groups[~is_tie]).tolist():
        section = frame.groups[index].choices[genes[index]]
        if parts := too_slender_to_hinge(section, strengths[index], largest[index]):
            figures = "; ".join(f"{part} c/t {ratio:.1f} > {limit:.1f}" for part, ratio, limit in parts)
            found.append(f"{section.name} in {frame.groups[index].name} ({figures})")
    if found:
        yield (
            f"Too slender to form a plastic hinge at the mean yield stress: {listed(found)}. The failure "
            "probabilities assume class 1 of EN 1993-1-1 table 5.2, and such a section may buckle locally first."
        )


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMES
    return ", ".join(items[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
