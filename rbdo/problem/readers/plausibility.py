"""Warnings about what is valid but probably not meant: sizes in the wrong unit, and parts that fail to meet."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence

import numpy as np

from rbdo.frame.loads import FORCE, STEP
from rbdo.frame.model import MPA, Frame, Section
from rbdo.problem.faults import Key, listed, quoted
from rbdo.problem.parts import Limits, Uncertainty
from rbdo.problem.readers.reading import Reading
from rbdo.problem.topology import Layout

_MOST_TIPS = 200  # free ends that are compared with every member
_LENGTHS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2}
_STRESSES = {"MPa": 1.0, "GPa": 1e3, "Pa": 1e-6, "ksi": 6.895, "psi": 6.895e-3}
_STRESSES |= {"kPa (kN/m²)": 1e-3, "kgf/cm²": 0.0980665}
_DENSITIES = {"kg/m³": 1.0, "t/m³": 1e3, "kN/m³": 101.97, "N/m³": 0.10197, "lb/ft³": 16.02}
_DENSITIES |= {"kg/mm³": 1e9, "t/mm³": 1e12}
# For each property of a section: its power of length, and its least, usual and greatest size in m.
_SECTION_SIZES = {
    "A": (2, 1e-5, 6e-3, 1.0),
    **dict.fromkeys(("Iy", "Iz"), (4, 1e-12, 5e-5, 2.0)),
    "It": (4, 0.0, 5e-7, 2.0),
    **dict.fromkeys(("Wpl_y", "Wpl_z"), (3, 1e-9, 5e-4, 1.0)),
    **dict.fromkeys(("h", "b"), (1, 3e-3, 0.25, 5.0)),
    **dict.fromkeys(("tw", "tf"), (1, 3e-4, 0.012, 0.3)),
}


def _implausible(value: float, unit: str, default: float, sizes: Sequence[float], units: dict[str, float]) -> str:
    """Why `value` lies outside `sizes` (least, usual, greatest), with the likeliest of `units`; empty if it does not.

    `default` is the size of the unit that a plain number was taken in.
    """
    least, usual, greatest = sizes
    if least <= value <= greatest:
        return ""
    likely = min(units, key=lambda name: abs(math.log(value / default * units[name] / usual)))
    helps = least <= value / default * units[likely] <= greatest
    return f"{value:,.6g} {unit} is implausible" + (f"; is the number in {likely}?" if helps else "")


def implausible_section(section: Section, keys: Collection[str], default: float = 1.0) -> str | None:
    for key, (power, *sizes) in _SECTION_SIZES.items():
        if key in keys and (value := getattr(section, key)) is not None:
            raised = ("", "", "²", "³", "⁴")[power]
            units = {name + raised: size**power for name, size in _LENGTHS.items()}
            if odd := _implausible(value, "m" + raised, default**power, sizes, units):
                return f"{key} = {odd}"
    # No shape has Wpl above √(A I); the factor spares made-up sections, and still finds a slip of units.
    for axis, modulus, inertia in (("y", section.Wpl_y, section.Iy), ("z", section.Wpl_z, section.Iz)):
        if keys and modulus and inertia and modulus > 3 * math.sqrt(section.A * inertia):
            return f"Wpl_{axis} is far more than a section with this A and I{axis} can have; are their units right?"
    return None


def check_plausible(reading: Reading, frame: Frame, layout: Layout, uncertainty: Uncertainty, limits: Limits) -> None:
    _check_steels(reading, frame, uncertainty)
    _check_sizes(reading, frame, layout, limits)
    _check_loads(reading, frame, layout, uncertainty)
    _check_joints(reading, layout)


def _check_steels(reading: Reading, frame: Frame, uncertainty: Uncertainty) -> None:
    materials = dict(zip(uncertainty.group_steels, (group.material for group in frame.groups), strict=True))
    stress, density = float(reading.units.stress) / MPA, float(reading.units.density)
    for steel, material in materials.items():
        name, fy = uncertainty.steel_names[steel], uncertainty.yield_stresses[steel]
        own = reading.written.get("steels", {}).get(name, {})
        found = {
            "E": _implausible(material.E / MPA, "MPa", stress, (6e4, 2.05e5, 3e5), _STRESSES),
            "G": _implausible(material.G / MPA, "MPa", stress, (2e4, 8e4, 1.5e5), _STRESSES),
            "fy": _implausible(fy.mean, "MPa", stress, (100, 300, 1500), _STRESSES),
            "fyk": _implausible((material.fyk or 355e3) / MPA, "MPa", stress, (100, 300, 1500), _STRESSES),
            "density": _implausible(material.density, "kg/m³", density, (2000, 7850, 12000), _DENSITIES),
        }
        if fy.std > 0.5 * fy.mean and not found["fy"]:
            found["fy"] = f"a cov of {fy.std / fy.mean:g} is implausible; is it a percentage?"
        if material.fyk and fy.mean < material.fyk / MPA and not found["fy"]:
            found["fy"] = f"its mean is below the nominal {material.fyk / MPA:g} MPa, which the code's checks use"
        for key, odd in found.items():
            if odd and (key in own or key in reading.written["steel"]):
                reading.warn(("steels", name, key) if key in own else ("steel", key), odd)


def _check_sizes(reading: Reading, frame: Frame, layout: Layout, limits: Limits) -> None:
    length = float(reading.units.length)
    longest = int(np.argmax(layout.lengths))
    if odd := _implausible(layout.lengths[longest], "m", length, (0.05, 6.0, 120.0), _LENGTHS):
        reading.warn(("members", frame.members[longest].name), f"a length of {odd}")
    for group in frame.groups:
        for section in group.choices:
            if why := implausible_section(section, _SECTION_SIZES, length):
                reading.warn(("sections", section.name), why)
                break
    sizes: list[tuple[Key, float, tuple[float, float, float]]] = [
        (("limits", "max_depth"), depth, (0.02, 0.4, 5.0)) for _, depth in limits.max_depths
    ]
    loosest = {check.kind: check.allowed for check in sorted(limits.displacements, key=lambda check: check.allowed)}
    sizes += [(("limits", kind, "max"), allowed, (0.0, 0.02, 1.0)) for kind, allowed in loosest.items()]
    buckling = max((size or 0.0 for member in frame.members for size in member.buckling_lengths), default=0.0)
    sizes.append((("buckling_length",), buckling, (0.0, 4.0, max(200.0, 3 * layout.lengths[longest]))))
    for key, value, plausible in sizes:
        if odd := _implausible(value, "m", length, plausible, _LENGTHS):
            reading.warn(key, odd)


def _check_loads(reading: Reading, frame: Frame, layout: Layout, uncertainty: Uncertainty) -> None:
    if not frame.patterns and not frame.self_weight:
        reading.warn(("loads",), "there is none, nor self-weight, so nothing can fail")
    for pattern, variable in zip(frame.patterns, uncertainty.loads, strict=True):
        key, size = ("loads", pattern.name), abs(variable.mean) or variable.std
        terms = [term for _, term in pattern.terms(layout.lengths)]
        lines = [math.hypot(*term.vector) for term in terms if term.order == STEP]
        forces = [math.hypot(*term.vector) for term in terms if term.order == FORCE]
        forces += [math.hypot(*load.force) for load in pattern.on_nodes]
        others = [*(term.vector for term in terms), *(load.moment for load in pattern.on_nodes)]
        if not (size and (any(forces) or np.any(others))):
            reading.warn(key, "is zero everywhere")
        for values, greatest, unit in ((lines, 1500, "N/m"), (forces, 15_000, "N")):
            if (largest := size * max(values, default=0.0)) > greatest:
                reading.warn(key, f"{largest:,.6g} k{unit} is implausible; is the number in {unit}?")
        if variable.std > 3 * abs(variable.mean) > 0 and "cov" in reading.written["loads"][pattern.name]:
            reading.warn(key, f"a cov of {variable.std / abs(variable.mean):g} is implausible; is it a percentage?")


def _check_joints(reading: Reading, layout: Layout) -> None:
    if idle := [node.name for node, members in zip(layout.nodes, layout.meeting, strict=True) if not members]:
        reading.warn(("nodes",), f"no member meets {listed(idle)}")
    for names in _alike((tuple(round(part, 6) for part in node.position), node.name) for node in layout.nodes):
        reading.warn(("nodes",), f"{listed(names)} lie at one point, but are not joined")
    for names in _alike((frozenset(member.nodes), member.name) for member in layout.members):
        reading.warn(("members",), f"{listed(names)} join the same two nodes, and each carries load")
    # A free end that lies on another member was surely meant to join it.
    positions = np.array([node.position for node in layout.nodes])
    starts, ends = positions[np.array([member.nodes for member in layout.members]).T]
    loose = list(filter(layout.is_tip, range(len(layout.nodes))))
    for node in loose[:_MOST_TIPS]:
        before, after = (np.linalg.norm(points - positions[node], axis=1) for points in (starts, ends))
        passing = (before + after < np.linalg.norm(ends - starts, axis=1) * (1 + 1e-9)) & (
            np.minimum(before, after) > 1e-6
        )
        if passing.any():
            member = quoted(layout.members[int(passing.argmax())].name)
            reading.warn(("nodes", layout.nodes[node].name), f"lies on member {member}, but is not joined to it")


def _alike(pairs: Iterable[tuple[Hashable, str]]) -> list[list[str]]:
    names = defaultdict(list)
    for mark, name in pairs:
        names[mark].append(name)
    return [same for same in names.values() if len(same) > 1][:10]
