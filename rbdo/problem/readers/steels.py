"""Reading the steels: each from its grade, or from its own E and yield stress."""

import re
from dataclasses import dataclass
from typing import Any

from rbdo._util.spelling import fold
from rbdo.codes import statistics
from rbdo.errors import InputError
from rbdo.frame.model import MPA, Material
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, listed, quoted
from rbdo.problem.parts import ListedVariable
from rbdo.problem.readers import variables
from rbdo.problem.readers.groups import GroupEntry
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema import units
from rbdo.reliability.variables.distributions import Distribution
from rbdo.reliability.variables.nataf import normal_correlation

DEFAULT_STEEL = "steel"
_DENSITY, _E_OVER_G = 7850.0, 2.6  # kg/m³; Poisson's ratio is 0.3
_GRADE_NAMES = {fold(name): name for name in statistics.GRADES} | {
    fold(old): name for old, name in statistics.OLD_GRADES.items()
}
# After the strength come toughness and delivery, as in S355J2+N, or the German quality, as in St37-2.
_GRADE = re.compile(rf"({'|'.join(_GRADE_NAMES)})(?:[a-z+/(][a-z0-9+/()]*|[23][a-z]?)?")


@dataclass(frozen=True)
class Steel:
    material: Material
    fy: Distribution
    grade: str | None


def grade_name(text: str) -> str | None:
    """The key of `statistics.GRADES` for a name such as "S 355 J2" or "St37"."""
    found = _GRADE.fullmatch(fold(text[:60]))
    return _GRADE_NAMES[found[1]] if found else None


def read_steels(
    reading: Reading, groups: dict[str, GroupEntry | None]
) -> tuple[schema.DefaultSteel | None, dict[str, Steel], dict[str, str]]:
    """The [steel] table, the steels in use, and each group's steel."""
    default = reading.table(schema.DefaultSteel, "steel")
    named = reading.entries(schema.SteelTable, "steels", size_limits.VARIABLES)
    if DEFAULT_STEEL in named:
        reading.fault(("steels", DEFAULT_STEEL), "this name stands for the [steel] table; choose another")
    inherited = reading.written["steel"] = _steel_values(reading, default, ("steel",))
    values = {name: _steel_values(reading, table, ("steels", name)) for name, table in named.items()}
    if values:
        reading.written["steels"] = dict(values)
    values[DEFAULT_STEEL] = inherited

    chosen = {}
    for group, entry in groups.items():
        key = ("groups", group, "steel")
        if entry and (name := reading.find("steel", entry.table.steel or DEFAULT_STEEL, values, key)):
            chosen[group] = name
    if unused := [name for name in named if name not in chosen.values()]:
        reading.warn(("steels",), f"no group has {listed(unused)} as its steel")
    steels, used = {}, dict.fromkeys(chosen.values())
    for name in used:
        if (own := values[name]) is not None and inherited is not None:
            place = ("steel",) if name == DEFAULT_STEEL else ("steels", name)
            if steel := _steel(reading, _over(inherited, own), place, f"fy of {name}" if len(used) > 1 else "fy"):
                steels[name] = steel
    for group, name in chosen.items():
        if (entry := groups[group]) and name in steels and steels[name].grade:
            thick = [
                each.name for each in entry.choices if max(each.tw or 0, each.tf or 0) > statistics.THICKNESSES[-1]
            ]
            if thick:
                reading.fault(
                    ("groups", group), f"a grade has no yield stress for the thickness of {listed(thick)}; give fyk"
                )
    if default and default.fy_correlation:
        with reading.at("steel", "fy_correlation"):
            _check_yield_correlation(default, steels)
    return default, steels, chosen


def _steel_values(reading: Reading, table: schema.SteelTable | None, key: Key) -> dict[str, Any] | None:
    if table is None:
        return None
    values, before = table.model_dump(exclude_none=True, exclude={"fy"}), len(reading.faults)
    if table.grade is not None and not grade_name(table.grade):
        known = ", ".join([*statistics.GRADES, "St37", "St52"])
        reading.fault((*key, "grade"), f"unknown grade {quoted(table.grade)}; choose from {known}, or give fyk instead")
    if table.fy is not None:
        with reading.at(*key, "fy"):
            values["fy"] = variables.specification(table.fy, units.STRESS, reading.units.stress, per=1000)
    return values if len(reading.faults) == before else None


def _over(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A steel that states its strength in one way inherits no other statement of it, nor a G for another E."""
    dropped = {"G"} if "E" in own else set()
    if own.keys() & {"grade", "fyk"} or variables.is_whole(own.get("fy", {})):
        dropped |= {"grade", "fyk"} | ({"fy"} if variables.is_whole(inherited.get("fy", {})) else set())
    has_nominal = {"grade", "fyk"} & (inherited.keys() | own.keys())
    usual = {"E": statistics.ELASTIC_MODULUS} if has_nominal else {}
    return usual | {key: value for key, value in inherited.items() if key not in dropped} | own


def _steel(reading: Reading, values: dict[str, Any], key: Key, label: str) -> Steel | None:
    name = grade_name(values.get("grade", ""))
    grade = statistics.GRADES[name] if name else statistics.Grade((), ())
    stresses = grade.by_product_standard if values.get("fy_by") == "EN 10025" else grade.by_design_code
    nominal = values.get("fyk", stresses[0] if name else None)
    if missing := [each for each in ("E", "fy") if each not in values and nominal is None]:
        for absent in missing:
            reading.fault((*key, absent), "is missing")
        return None
    spec, usual, origin = values.get("fy", {}), None, None
    if nominal is not None:
        usual = grade.strength._replace(mean=grade.strength.mean * nominal)
        origin = f"{name or 'fyk'}, nominal {nominal:g}; {grade.source}"
    with reading.at(*key, "fy"):
        fy = variables.made(spec, usual, positive=True)
        reading.variables.append(ListedVariable(label, "yield stress", "MPa", fy, variables.source(spec, origin)))
        material = Material(
            E=values["E"] * MPA,
            G=values.get("G", values["E"] / _E_OVER_G) * MPA,
            density=values.get("density", _DENSITY),
            fy=fy.mean * MPA,
            fyk=nominal and nominal * MPA,
            fy_steps=tuple(
                (most, stress / stresses[0]) for most, stress in zip(statistics.THICKNESSES, stresses, strict=False)
            ),
        )
        return Steel(material, fy, name)
    return None


def _check_yield_correlation(table: schema.DefaultSteel, steels: dict[str, Steel]) -> None:
    if table.fy_varies_by == "structure":
        raise InputError('has nothing to correlate: fy_varies_by = "structure" makes one yield stress of them all')
    random = [steel.fy for steel in steels.values() if steel.fy.std > 0]
    if steels and not random:
        raise InputError("has nothing to correlate: fy is a constant")
    for fy in random:
        normal_correlation(fy, fy, table.fy_correlation)
