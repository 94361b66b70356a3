"""What the member checks of EN 1993 ask of a problem: its partial factors, its sections' classes, and their data."""

from dataclasses import replace

import numpy as np

from rbdo._util.spelling import fold
from rbdo.codes.en1990 import PSI_0, PartialFactors
from rbdo.codes.en1993.classes import class_strength, plates, section_class
from rbdo.frame.loads import NodeLoad
from rbdo.frame.model import MPA, Frame, Group, Member, Section
from rbdo.problem.combinations import combine_loads, lacking_values
from rbdo.problem.faults import listed, quoted
from rbdo.problem.parts import Limits, Uncertainty
from rbdo.problem.readers.groups import require
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema

_FRACTILE = np.array([-1.645])  # 5%, as a standard normal
_MOST_NAMED = 4


def read_code(reading: Reading, frame: Frame, uncertainty: Uncertainty, limits: Limits) -> Limits:
    """The limits with their partial factors, after a fault for each value that the code needs and the file lacks."""
    for limit in limits.displacements:
        if limit.beta is None and (bare := lacking_values(frame, uncertainty, limit.loads)):
            remedy = f"or give {listed(bare)} a kind and a characteristic value for a plain limit"
            reading.fault(("limits", limit.kind), f"give its own pf or beta, {remedy}")
            break
    table = reading.table(schema.CodeTable, "code")
    if table is None or limits.code is None:
        if table is not None and table.written():
            reading.written["code"] = table.written()
            reading.warn(("code",), 'has no effect without code = "EN 1993" under [limits]')
        return limits
    if table.written():
        reading.written["code"] = table.written()
    if not (frame.patterns or frame.self_weight):
        reading.fault(("limits", "code"), "has nothing to measure: the frame carries no load")
    if bare := lacking_values(frame, uncertainty):
        reading.fault(
            ("limits", "code"), f"needs a kind and a characteristic value for every load; {listed(bare)} lack one"
        )
    if unrated := [group.name for group in frame.groups if group.material.fyk is None]:
        reading.fault(("limits", "code"), f"needs a grade or fyk for the steel of {listed(unrated)}")
    given = {key: value for key, value in table.written().items() if key != "psi_0"}
    factors = PartialFactors(**given, psi_0=_psi_0(reading, table.psi_0 or {}, frame, uncertainty))
    if factors.gamma_G_inf > factors.gamma_G:
        reading.fault(("code", "gamma_G_inf"), "is for favourable permanent loads, and must not exceed gamma_G")
    if not bare:
        with reading.at("limits", "code"):
            combine_loads(frame, uncertainty, factors)
    return replace(limits, code=factors)


def _psi_0(reading: Reading, given: dict[str, float], frame: Frame, uncertainty: Uncertainty) -> dict[int, float]:
    """A key is a load's name, a category or a kind; the first of these that a load has counts."""
    names = [pattern.name for pattern in frame.patterns]
    general = {fold(key): value for key, value in given.items() if key not in names}
    for key in given:
        if key not in names and fold(key) not in map(fold, PSI_0):
            reading.find("load or kind of load", key, [*names, *PSI_0], ("code", "psi_0", key))
    found = {}
    for case, (name, action) in enumerate(zip(names, uncertainty.actions, strict=True)):
        if action and action.kind != "permanent":
            values = given.get(name), general.get(fold(action.category or "")), general.get(action.kind)
            found[case] = next((value for value in values if value is not None), None)
        elif name in given:
            reading.fault(("code", "psi_0", name), "is for loads that vary, and this one does not")
    return {case: value for case, value in found.items() if value is not None}


def classify(reading: Reading, frame: Frame, uncertainty: Uncertainty, limits: Limits) -> Frame:
    """The frame with its sections' classes, and without the choices of class 4, if any check reads a class."""
    purpose = "code" if limits.code else 'member_checks = "full"' if limits.full_checks else None
    if not (purpose or frame.collapse == "advanced"):
        return frame
    loaded = {load.member for pattern in frame.patterns for load in pattern.loads if not isinstance(load, NodeLoad)}
    groups = []
    left_out: dict[str, list[str]] = {}  # the groups, by what they lose and why
    for index, group in enumerate(frame.groups):
        members = [(number, member) for number, member in enumerate(frame.members) if member.group == index]
        members = [(number, member) for number, member in members if not member.tension_only]
        fractile = MPA * float(uncertainty.yield_stresses[uncertainty.group_steels[index]].from_normal(_FRACTILE)[0])
        group = replace(group, material=replace(group.material, fy_fractile=max(fractile, group.material.fy / 2)))
        if members:
            _require_data(reading, group, purpose, any(member.restraint != 0 for _, member in members))
            struts = all(_is_strut(member) and number not in loaded for number, member in members)
            group = _without_class_4(reading, group, struts, left_out)
        classes = (section_class(one, class_strength(one, group.material)) if members else 1 for one in group.choices)
        groups.append(replace(group, classes=tuple(classes)))
    for cause, names in left_out.items():
        reading.warn(("groups",), f"left out of the choice for {listed(names)}: {cause}")
    return replace(frame, groups=tuple(groups))


def _is_strut(member: Member) -> bool:
    """Pin-ended, and no beam that something holds along its length."""
    return all(member.released) and member.top_restraint is None


def _require_data(reading: Reading, group: Group, purpose: str | None, is_free_sideways: bool) -> None:
    shapeless = tuple(section for section in group.choices if not section.shape)
    if shapeless and purpose:
        cause = (
            f"section {quoted(shapeless[0].name)} has no dimensions, and {purpose} needs them for its class and shear"
        )
        reading.fault(("groups", group.name), cause)
    elif is_free_sideways:
        require(reading, group.name, shapeless, ("Iz", "It"), 'buckling sideways, without restraint = "continuous",')


def _without_class_4(reading: Reading, group: Group, struts: bool, left_out: dict[str, list[str]]) -> Group:
    """A fixed section stays, and fails its check. `struts` says that the members carry axial force alone."""
    reasons = {section: why for section in group.choices if (why := _why_class_4(section, group, struts))}
    if not reasons or len(group.choices) == 1:
        return group
    first = next(iter(reasons))
    names = listed((section.name for section in reasons), _MOST_NAMED)
    action = "compression" if struts else "bending"
    cause = f"class 4 in {action}, whose resistance is not computed ({first.name}: {reasons[first]})"
    if len(reasons) == len(group.choices):
        reading.fault(("groups", group.name), f"every section is of {cause}")
        return group
    left_out.setdefault(f"{names}, of {cause}", []).append(group.name)
    return replace(group, choices=tuple(section for section in group.choices if section not in reasons))


def _why_class_4(section: Section, group: Group, compressed: bool) -> str:
    parts = plates(section, class_strength(section, group.material), compressed=compressed)
    return "; ".join(
        f"{part.name} c/t {part.ratio:.1f} > {part.limits[2]:.1f}" for part in parts if part.class_number == 4
    )
