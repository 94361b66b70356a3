"""Reading the random variables: steels, the model factor, and the correlations of the loads."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from typing import Any

from rbdo.errors import InputError
from rbdo.frame.model import MPA, Material
from rbdo.problem import size_limits
from rbdo.problem.faults import Key, listed, quoted
from rbdo.problem.readers.groups import GroupEntry
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import fields, units
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema.units import Amount, Dimension
from rbdo.reliability.variables.distributions import Distribution, distribution
from rbdo.reliability.variables.families import POSITIVE
from rbdo.reliability.variables.nataf import normal_correlation, normal_correlation_matrix

DEFAULT_STEEL = "steel"
_SIZES = ("mean", "std", "low", "high", "value")


def sizes(variable: schema.Variable) -> dict[str, Amount]:
    return {key: size for key in _SIZES if (size := getattr(variable, key)) is not None}


def specification(variable: schema.Variable, dimension: Dimension, default: Decimal, per: int = 1) -> dict[str, Any]:
    """The variable in plain numbers. One that was typed without a unit is in the `default` one."""
    given = sizes(variable)
    for key, size in given.items():
        if size.unit is not None:
            units.expect(size.unit.dimension, dimension, key)
            bare = [other for other in given if given[other].unit is None and given[other].number]
            if bare and size.unit.size != default:
                raise InputError(f"{key} has a unit and {bare[0]} has none, which is ambiguous; give each its unit")
    words = {key: value for key in ("distribution", "cov") if (value := getattr(variable, key)) is not None}
    spec = words | {key: size.scaled(default, per) for key, size in given.items()}
    made = distribution(spec)
    if made.name in POSITIVE and not 1e-9 <= made.std / made.mean <= 100:
        raise InputError(f"a {made.name} variable's cov must lie between 1e-9 and 100, not {made.std / made.mean:g}")
    return spec


def _positive(spec: dict[str, Any]) -> dict[str, Any]:
    if (mean := distribution(spec).mean) <= 0:
        raise InputError(f"the mean must be positive, not {mean:g}")
    return spec


@dataclass(frozen=True)
class Steel:
    material: Material
    fy: Distribution


def read_steels(
    reading: Reading, groups: dict[str, GroupEntry | None]
) -> tuple[schema.DefaultSteel | None, dict[str, Steel], dict[str, str]]:
    """The [steel] table, the steels in use, and each group's steel."""
    default = reading.table(schema.DefaultSteel, "steel")
    named = reading.entries(schema.SteelTable, "steels", size_limits.VARIABLES)
    if DEFAULT_STEEL in named:
        reading.fault(("steels", DEFAULT_STEEL), "this name stands for the [steel] table; choose another")
    inherited = _steel_values(reading, default, ("steel",))
    values = {name: _steel_values(reading, table, ("steels", name)) for name, table in named.items()}
    reading.written["steel"] = inherited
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
    steels = {}
    for name in dict.fromkeys(chosen.values()):
        own = values[name]
        if own is None or inherited is None:
            continue
        merged = {key: value for key, value in inherited.items() if key != "G" or "E" not in own} | own
        missing = [key for key in ("E", "fy") if key not in merged]
        for absent in missing:
            reading.fault(("steel", absent) if name == DEFAULT_STEEL else ("steels", name, absent), "is missing")
        if not missing:
            shear = merged.get("G", merged["E"] / 2.6)
            fy = distribution(merged["fy"])
            material = Material(merged["E"] * MPA, shear * MPA, merged.get("density", 7850.0), fy.mean * MPA)
            steels[name] = Steel(material, fy)
    if default and default.fy_correlation:
        with reading.at("steel", "fy_correlation"):
            _check_yield_correlation(default, steels)
    return default, steels, chosen


def _steel_values(reading: Reading, table: schema.SteelTable | None, key: Key) -> dict[str, Any] | None:
    if table is None:
        return None
    values = table.model_dump(exclude_none=True, exclude={"fy"})
    if table.fy is None:
        return values
    with reading.at(*key, "fy"):
        return values | {"fy": _positive(specification(table.fy, units.STRESS, reading.units.stress, per=1000))}
    return None


def _check_yield_correlation(table: schema.DefaultSteel, steels: dict[str, Steel]) -> None:
    if table.fy_varies_by == "structure":
        raise InputError('has nothing to correlate: fy_varies_by = "structure" makes one yield stress of them all')
    random = [steel.fy for steel in steels.values() if steel.fy.std > 0]
    if steels and not random:
        raise InputError("has nothing to correlate: fy is a constant")
    for fy in random:
        normal_correlation(fy, fy, table.fy_correlation)


def read_model(reading: Reading) -> tuple[schema.ModelTable | None, Distribution | None]:
    model = reading.table(schema.ModelTable, "model")
    if model is None:
        return None, None
    unsaid = {"collapse", "imperfections"} - model.model_fields_set
    if model.collapse == "plastic" and "basis" not in reading.tables:
        unsaid.add("collapse")  # so that saying the default makes no other problem
    reading.written["model"] = written = model.model_dump(exclude={"model_factor", *unsaid})
    for key, usual in (("interaction", "axial-bending"), ("span_hinges", True)):
        if model.collapse == "advanced" and getattr(model, key) != usual:
            reading.warn(("model", key), "applies to the members' indices only: advanced collapse leaves nothing out")
    if model.span_divisions != 8 and not model.span_hinges:
        reading.warn(("model", "span_divisions"), "spans are not checked for yield, since span_hinges is false")
    if model.model_factor is not None:
        with reading.at("model", "model_factor"):
            written["model_factor"] = _positive(specification(model.model_factor, units.NONE, Decimal(1)))
            return model, distribution(written["model_factor"])
    return model, None


def read_correlations(reading: Reading, loads: dict[str, Distribution | None]) -> tuple[tuple[int, int, float], ...]:
    index = {name: number for number, name in enumerate(loads)}
    pairs: list[tuple[int, int, float]] = []
    for number, entry in enumerate(fields.as_list(reading.tables.get("correlations", []))):
        key = ("correlations", number)
        if (table := reading.read(schema.Correlation, entry, key)) is None:
            continue
        reading.written.setdefault("correlations", []).append(table.written())
        names = reading.find_all("load", table.loads, loads, (*key, "loads"))
        with reading.at(*key):
            size_limits.within(
                len(pairs) + len(names) * (len(names) - 1) // 2, size_limits.CORRELATIONS, "correlated pairs"
            )
            if len(set(names)) < len(names):
                raise InputError(f"names a load twice: {listed(names)}")
            for name in names:
                if (variable := loads[name]) and variable.std == 0 and table.rho:
                    raise InputError(f"load {quoted(name)} is a constant, and cannot be correlated")
            pairs += [
                (first, second, table.rho) for first, second in combinations(sorted(map(index.__getitem__, names)), 2)
            ]
    marginals = [variable for variable in loads.values() if variable is not None]
    if pairs and len(marginals) == len(loads):
        with reading.at("correlations"):
            normal_correlation_matrix(marginals, pairs, list(loads))
    return tuple(pair for pair in dict.fromkeys(pairs) if pair[2])
