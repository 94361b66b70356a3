"""The classes of cross-sections, by table 5.2. `fy` is the nominal yield stress in kN/m²."""

import math
from typing import NamedTuple

from rbdo.frame.model import MPA, Material, Section

# The most c/t of classes 1, 2 and 3, in units of ε (of ε² for a tube's d/t).
_OUTSTAND, _COMPRESSED, _BENT, _TUBE = (9, 10, 14), (33, 38, 42), (72, 83, 124), (50, 70, 90)
_BENT_AND_COMPRESSED = (396, 456)  # over 13α − 1
_LEAST_SHARE = 1e-3


class Plate(NamedTuple):
    name: str
    ratio: float  # c/t
    limits: tuple[float, ...]  # of classes 1, 2 and 3

    @property
    def class_number(self) -> int:
        return 1 + sum(self.ratio > limit for limit in self.limits)


def class_strength(section: Section, material: Material) -> float:
    """The nominal yield stress; for a steel that states none, its 5% fractile."""
    return material.nominal_fy(section) or (material.fy_fractile or material.fy) * material.fy_factor(section)


def epsilon(fy: float) -> float:
    return math.sqrt(235 * MPA / fy)


def plates(section: Section, fy: float, *, compressed: bool = False) -> list[Plate]:
    """A section's parts in bending about y, or in uniform compression; none if its shape is unknown."""
    if not (section.shape and section.h and section.b and section.tw and section.tf):
        return []
    if section.shape == "tube":
        return [Plate("wall", section.h / section.tw, tuple(limit * epsilon(fy) ** 2 for limit in _TUBE))]
    if section.shape == "I":
        flange, flange_limits = (section.b - section.tw) / 2 - (section.r or 0.0), _OUTSTAND
    else:
        flange, flange_limits = section.b - (3 if section.r else 2) * section.tw, _COMPRESSED
    parts = (
        ("flange", flange / section.tf, flange_limits),
        ("web", _web_depth(section) / section.tw, _COMPRESSED if compressed else _BENT),
    )
    return [Plate(name, ratio, tuple(limit * epsilon(fy) for limit in limits)) for name, ratio, limits in parts]


def _web_depth(section: Section) -> float:
    h, tf, r = section.h or 0.0, section.tf or 0.0, section.r or 0.0
    return h - 2 * (tf + r) if section.shape == "I" else h - (3 if r else 2) * tf


def _web_area(section: Section) -> float:
    return (1 if section.shape == "I" else 2) * _web_depth(section) * (section.tw or 0.0)


def section_class(section: Section, fy: float, *, compressed: bool = False) -> int:
    """1 to 4. A section of unknown shape counts as class 1."""
    return max((plate.class_number for plate in plates(section, fy, compressed=compressed)), default=1)


def too_slender_to_hinge(section: Section, fy: float, compression: float) -> list[tuple[str, float, float]]:
    """The parts that miss class 1 under bending and a compression in kN, each with its c/t and the limit."""
    found = []
    for name, ratio, (limit, *_) in plates(section, fy) if fy > 0 else ():
        if name == "web":
            compressed_share = min(0.5 + 0.5 * compression / (_web_area(section) * fy), 1.0)
            limit = _BENT_AND_COMPRESSED[0] * epsilon(fy) / (13 * compressed_share - 1)
        if ratio > limit:
            found.append((name, ratio, limit))
    return found


def most_compression(section: Section, fy: float, class_number: int) -> float:
    """The force in kN up to which the web of a plastic hinge stays in class 1 or 2. It may be infinite."""
    if section.shape not in ("I", "box") or not section.tw:
        return math.inf
    web = _web_depth(section)
    compressed_share = (_BENT_AND_COMPRESSED[class_number - 1] * epsilon(fy) * section.tw / web + 1) / 13
    if compressed_share >= 1:
        return math.inf
    return max(2 * compressed_share - 1, _LEAST_SHARE) * _web_area(section) * fy


def most_elastic_share(section: Section, fy: float) -> float:
    """The share of its axial resistance up to which a web stays in class 3, as bending brings it to yield."""
    if section.shape not in ("I", "box") or not section.tw:
        return math.inf
    stress_ratio = (_COMPRESSED[2] * epsilon(fy) * section.tw / _web_depth(section) - 0.67) / 0.33
    return math.inf if stress_ratio >= 1 else max((stress_ratio + 1) / 2, _LEAST_SHARE)
