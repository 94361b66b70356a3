"""A user's section from what they give of it, and the least that must be stored to make it again."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections import box_section, hollow, i_section, tube_section
from rbdo.frame.sections.shapes import standard_radius
from rbdo.problem.schema import units

_DIMENSIONS = ("h", "b", "tw", "tf", "r")
_ALWAYS_STORED = ("A", "Iy", "Wpl_y", "Iz", "It", "Wpl_z", *_DIMENSIONS, "curve_y", "curve_z")
_NEEDS = {"I": "h, b, tw and tf", "box": "h, b and t (or tw and tf)", "tube": "d and t"}
_SAME_AREA = 0.012  # tables round to three digits


def own_section(name: str, values: Mapping[str, Any]) -> Section:
    """`values` are the keys of an entry of [sections], in m. The rest is computed where the shape is known."""
    section = _completed(name, _with_shape(name, dict(values)))
    for axis in "yz":
        if (getattr(section, f"Wel_{axis}") or 0.0) > (getattr(section, f"Wpl_{axis}") or math.inf):
            raise InputError(f"Wel_{axis} cannot be larger than Wpl_{axis}")
    if "Iw" in values and section.Iz and section.h and values["Iw"] > section.Iz * section.h**2 / 2:
        raise InputError("Iw is far more than a section with this Iz and h can have; is its unit right?")
    return section


def _completed(name: str, given: dict[str, Any]) -> Section:
    if "shape" not in given:
        if missing := [key for key in ("A", "Iy", "Wpl_y") if key not in given]:
            raise InputError(f"lacks {', '.join(missing)}; give A, Iy and Wpl_y, or an I section's h, b, tw, tf and r")
        return Section(name, **given)
    section = replace(_from_dimensions(name, given), **given)
    if not all(units.bounded(size or 0.0) > 0 for size in (section.A, section.Iy, section.Iz, section.It)):
        raise InputError("these dimensions are too small")
    for axis, across in (("y", given["h"]), ("z", given["b"])):
        elastic = min(2 * getattr(section, f"I{axis}") / across, getattr(section, f"Wpl_{axis}"))
        given.setdefault(f"Wel_{axis}", elastic)
    return replace(section, **given)


def _with_shape(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """With `d` and `t` spelled out, and the shape that the dimensions or a hollow section's name imply."""
    implied = "tube" if "d" in given else "box" if "t" in given else "I" if given.keys() >= {*_DIMENSIONS[:4]} else None
    for short, keys in (("d", ("h", "b")), ("t", ("tw", "tf"))):
        if short in given and given.keys() & keys:
            raise InputError(f"give {short}, or {' and '.join(keys)}, but not both")
        given |= dict.fromkeys(keys, given.pop(short)) if short in given else {}
    if implied is not None:
        return {"shape": implied} | given
    if (named := hollow.find_section(name)) is not None and "A" in given:
        sizes = [named.h or 0.0, *[named.b or 0.0] * (named.shape == "box"), named.tw or 0.0]
        fitting = hollow_dimensions(sizes, given["A"], cold_formed=given.get("cold_formed", named.cold_formed))
        if all(math.isclose(given.get(key, size), size) for key, size in fitting.items() if key in _DIMENSIONS):
            return fitting | given
    return given


def hollow_dimensions(sizes: list[float], area: float | None, *, cold_formed: bool) -> dict[str, Any]:
    """The shape and dimensions of the standard hollow section of these sizes and this area, or nothing.

    A box's area shows its finish, by its corners. A tube's does not, so it has the finish that is given.
    """
    try:
        finishes = [hollow.hollow_section(sizes, cold_formed=finish) for finish in (cold_formed, not cold_formed)]
    except InputError:
        return {}
    area = area or finishes[0].A
    nearest = min(finishes, key=lambda section: abs(section.A - area))
    if abs(nearest.A / area - 1) > _SAME_AREA:
        return {}
    found = {key: getattr(nearest, key) for key in ("shape", *_DIMENSIONS) if getattr(nearest, key) is not None}
    return found | {"cold_formed": nearest.cold_formed or cold_formed}


def _from_dimensions(name: str, given: dict[str, Any]) -> Section:
    shape, is_cold = given["shape"], given.get("cold_formed", False)
    if not given.keys() >= {*_DIMENSIONS[:4]}:
        raise InputError(f"the shape {shape} needs {_NEEDS[shape]}")
    h, b, tw, tf = (given[key] for key in _DIMENSIONS[:4])
    if shape == "box":
        r = given.get("r", standard_radius(max(tw, tf), cold_formed=True) if is_cold else 0.0)
        return box_section(name, h, b, tw, tf, r, cold_formed=is_cold)
    if shape == "tube":
        if h != b or tw != tf or "r" in given:
            raise InputError("a tube has only d and t")
        return tube_section(name, h, tw, cold_formed=is_cold)
    if is_cold:
        raise InputError("cold_formed is for a box or a tube; cold-formed open sections need other rules than rbdo has")
    return i_section(name, h, b, tw, tf, given.get("r", 0.0))


def written(section: Section) -> dict[str, Any]:
    """The entry of [sections] that gives this section."""
    is_hollow = section.shape in ("box", "tube")
    keys = (*_ALWAYS_STORED, *("shape", "cold_formed") * is_hollow)
    values = {key: value for key in keys if (value := getattr(section, key)) is not None}
    again = vars(own_section(section.name, values))
    return values | {key: value for key, value in vars(section).items() if value != again[key]}
