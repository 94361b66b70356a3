"""Warnings for designs that the plastic, first-order model flatters. They need no limit to be set."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.member_buckling import buckling_table, reduction
from rbdo.frame.model import MPA, Section
from rbdo.frame.statics import Statics

PLASTIC_ANALYSIS = 15.0  # the critical load factor that EN 1993-1-1 5.2.1(3) asks of first-order plastic analysis
_MOST_NAMES = 40


def of_critical_load(factor: float | None) -> Iterator[str]:
    if factor is None or factor >= PLASTIC_ANALYSIS:
        return
    shown = _rounded_down(factor)
    if factor < 1:
        yield (
            f"The frame buckles under its mean loads: its critical load factor is {shown}, below 1. The failure "
            "probabilities ignore this, and do not show that it is safe. Set critical_load_factor under [limits]."
        )
    else:
        yield (
            f"The critical load factor is {shown} at mean loads, below {PLASTIC_ANALYSIS:g}: second-order effects "
            "matter, and the failure probabilities leave them out."
        )


def _rounded_down(value: float) -> str:
    """Three digits that never round 14.99 up to the 15 that it misses."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return f"{math.floor(value / unit + 1e-9) * unit:.3g}"


def of_member_buckling(statics: Statics, genes: Ints, strengths: Floats, compression: Floats) -> Iterator[str]:
    """`strengths` are the groups' mean yield stresses in kN/m², and `compression` the members' at mean loads."""
    groups, members = statics.geometry.groups, statics.frame.members
    table = buckling_table(statics)[np.arange(len(members)), genes[groups]]
    squash = (statics.chosen(statics.moduli, genes)[:, 0] * strengths)[groups]
    # Uncompiled, since a few calls cost less than compiling does.
    factors = [
        min(reduction.py_func(fy, *axis)[0] for axis in axes) if force > 0 else 1.0
        for fy, axes, force in zip(strengths[groups].tolist(), table.tolist(), compression, strict=True)
    ]
    used = compression / (squash * factors)
    loaded = [member for member in np.argsort(-used.round(9), kind="stable") if used[member] > 0.5]
    if loaded:
        names = _listed([f"{members[member].name} ({used[member]:.0%})" for member in loaded])
        subject = "1 member" if len(loaded) == 1 else f"{len(loaded)} members"
        yield (
            f"The mean axial force exceeds half of the buckling resistance in {subject}: {names}. The members' "
            "indices ignore buckling; set member_buckling = true under [limits]."
        )


def of_slender_sections(statics: Statics, genes: Ints, strengths: Floats, compression: Floats) -> Iterator[str]:
    frame, groups = statics.frame, statics.geometry.groups
    largest = np.zeros(len(frame.groups))
    np.maximum.at(largest, groups, compression)
    crossed = np.count_nonzero(statics.loading.uniform[:, :-1, 1:], axis=(1, 2)) > 0
    crossed[[point.member for point in statics.loading.points]] = True
    is_tie = ~statics.geometry.carried[:, 1:3].any(axis=1) & ~crossed & (compression == 0)
    found = []
    for index in np.unique(groups[~is_tie]).tolist():
        section = frame.groups[index].choices[genes[index]]
        if parts := slender_parts(section, strengths[index], largest[index]):
            figures = "; ".join(f"{part} c/t {ratio:.1f} > {limit:.1f}" for part, ratio, limit in parts)
            found.append(f"{section.name} in {frame.groups[index].name} ({figures})")
    if found:
        yield (
            f"Too slender to form a plastic hinge at the mean yield stress: {_listed(found)}. The failure "
            "probabilities assume class 1 of EN 1993-1-1 table 5.2, and such a section may buckle locally first."
        )


def slender_parts(section: Section, fy: float, compression: float) -> list[tuple[str, float, float]]:
    """The parts of an I section that miss class 1, each with its c/t and the limit; none if sizes are unknown."""
    if not (section.h and section.b and section.tw and section.tf and fy > 0):
        return []
    epsilon, fillets = math.sqrt(235 * MPA / fy), 2 * (section.r or 0.0)
    web = section.h - 2 * section.tf - fillets
    compressed = min(0.5 + 0.5 * compression / (web * section.tw * fy), 1.0)  # the share of the web, in a hinge
    parts = [
        ("flange", (section.b - section.tw - fillets) / 2 / section.tf, 9 * epsilon),
        ("web", web / section.tw, 396 * epsilon / (13 * compressed - 1)),
    ]
    return [part for part in parts if part[1] > part[2]]


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMES
    return ", ".join(items[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
