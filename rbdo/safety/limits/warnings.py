"""Warnings for designs that the plastic, first-order model flatters. They need no limit to be set."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.model import MPA, Section
from rbdo.frame.statics import Statics

PLASTIC_ANALYSIS = 15.0  # the critical load factor that EN 1993-1-1 5.2.1(3) asks of first-order plastic analysis
_LEAST_OF_SWAY = 0.8  # bowing lowers a sway mode's factor to no less than π²/12 of that without it
_MOST_NAMES = 40


def critical_load_warnings(factor: float, sway: float | None, strut: str) -> Iterator[str]:
    """`sway` is the factor with no member bowing, and `strut` the member that is nearest to its own Euler load."""
    if sway is None or factor < _LEAST_OF_SWAY * sway:
        if factor < 1:
            yield (
                f"Member {strut} buckles between its ends under the mean loads: the critical load factor is "
                f"{_rounded_down(factor)}, below 1. The system Pf ignores this, and does not show that it is safe."
            )
        if sway is None or sway >= PLASTIC_ANALYSIS:
            return
        subject, factor = "critical load factor in sway", sway
    else:
        subject = "critical load factor"
    if factor < 1:
        yield (
            f"The frame buckles under its mean loads: its {subject} is {_rounded_down(factor)}, below 1. The failure "
            "probabilities ignore this, and do not show that it is safe. Set critical_load_factor under [limits]."
        )
    elif factor < PLASTIC_ANALYSIS:
        yield (
            f"The {subject} is {_rounded_down(factor)} at mean loads, below {PLASTIC_ANALYSIS:g}: second-order "
            "effects matter, and the failure probabilities leave them out."
        )


def _rounded_down(value: float) -> str:
    """Three digits that never round 14.99 up to the 15 that it misses."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return f"{math.floor(value / unit + 1e-9) * unit:.3g}"


def slender_section_warnings(statics: Statics, genes: Ints, strengths: Floats, compression: Floats) -> Iterator[str]:
    frame, groups = statics.frame, statics.geometry.groups
    largest = np.zeros(len(frame.groups))
    np.maximum.at(largest, groups, compression)
    crossed = statics.loading.across[:, :-1].any(axis=1)
    is_tie = ~statics.geometry.carried[:, 1:3].any(axis=1) & ~crossed & (compression == 0)
    found = []
    for index in np.unique(groups[~is_tie]).tolist():
        section = frame.groups[index].choices[genes[index]]
        if parts := slender_parts(section, strengths[index], largest[index]):
            figures = "; ".join(f"{part} c/t {ratio:.1f} > {limit:.1f}" for part, ratio, limit in parts)
            found.append(f"{section.name} in {frame.groups[index].name} ({figures})")
    if found:
        yield (
            f"Too slender to form a plastic hinge at the mean yield stress: {listed(found)}. The failure "
            "probabilities assume class 1 of EN 1993-1-1 table 5.2, and such a section may buckle locally first."
        )


def slender_parts(section: Section, fy: float, compression: float) -> list[tuple[str, float, float]]:
    """The parts of a section that miss class 1, each with its c/t and the limit; none if sizes are unknown."""
    if not (section.h and section.b and section.tw and section.tf and fy > 0):
        return []
    epsilon, fillets = math.sqrt(235 * MPA / fy), 2 * (section.r or 0.0)
    if section.shape == "tube":
        return [part for part in [("wall", section.h / section.tw, 50 * epsilon**2)] if part[1] > part[2]]
    if section.shape == "box":  # all four walls may be in compression
        walls = (("flange", section.b / section.tf - 3), ("web", section.h / section.tw - 3))
        return [(name, ratio, 33 * epsilon) for name, ratio in walls if ratio > 33 * epsilon]
    web = section.h - 2 * section.tf - fillets
    compressed = min(0.5 + 0.5 * compression / (web * section.tw * fy), 1.0)  # the share of the web, in a hinge
    parts = [
        ("flange", (section.b - section.tw - fillets) / 2 / section.tf, 9 * epsilon),
        ("web", web / section.tw, 396 * epsilon / (13 * compressed - 1)),
    ]
    return [part for part in parts if part[1] > part[2]]


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMES
    return ", ".join(items[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
