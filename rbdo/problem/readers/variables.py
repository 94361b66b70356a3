"""Random variables from their tables: one by one, the model factors, and the correlations of the loads."""

import math
from decimal import Decimal
from itertools import combinations
from typing import Any

from rbdo.codes import statistics
from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.faults import listed, quoted
from rbdo.problem.parts import Basis, ListedVariable
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import fields, units
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema.units import Amount, Dimension
from rbdo.reliability.variables.distributions import Distribution, distribution
from rbdo.reliability.variables.families import POSITIVE
from rbdo.reliability.variables.nataf import normal_correlation_matrix
from rbdo.reliability.variables.product import Product

Spec = dict[str, Any]  # what `distribution` takes, or a part of it
GIVEN = "given"
_SIZES = ("mean", "std", "low", "high", "value", "characteristic")


def sizes(variable: schema.Variable) -> dict[str, Amount]:
    return {key: size for key in _SIZES if (size := getattr(variable, key, None)) is not None}


def specification(variable: schema.Variable, dimension: Dimension, default: Decimal, per: int = 1) -> Spec:
    """What the table gives, in plain numbers. One that was typed without a unit is in the `default` one."""
    given = sizes(variable)
    for key, size in given.items():
        if size.unit is not None:
            units.expect(size.unit.dimension, dimension, key)
            bare = [other for other in given if given[other].unit is None and given[other].number]
            if bare and size.unit.size != default:
                raise InputError(f"{key} has a unit and {bare[0]} has none, which is ambiguous; give each its unit")
    words = {key: value for key in ("distribution", "cov") if (value := getattr(variable, key)) is not None}
    return words | {key: size.scaled(default, per) for key, size in given.items()}


def is_whole(spec: Spec) -> bool:
    """Whether it says how large the variable is, and not only how it scatters."""
    return bool(spec.keys() & {"mean", "value", "low", "high"})


def made(spec: Spec, default: statistics.Moments | None = None, *, positive: bool = False) -> Distribution:
    """The variable of a specification, which takes what it leaves out from `default`."""
    if default is not None and not spec.keys() & {"value", "low", "high"}:
        spread = {} if "std" in spec or spec.get("distribution") == "constant" else {"cov": default.cov}
        spec = {"distribution": default.distribution, "mean": default.mean} | spread | spec
    variable = distribution(spec)
    if variable.name in POSITIVE and not 1e-9 <= variable.std / variable.mean <= 100:
        cov = variable.std / variable.mean
        raise InputError(f"a {variable.name} variable's cov must lie between 1e-9 and 100, not {cov:g}")
    if positive and variable.mean <= 0:
        raise InputError(f"the mean must be positive, not {variable.mean:g}")
    return variable


def source(spec: Spec, default: str | None) -> str:
    """Where a variable comes from: the file, the source of its default, or both."""
    is_complete = spec.keys() & {"value", "low"} or ({"distribution", "mean"} <= spec.keys() and len(spec) > 2)
    if default is None or is_complete:
        return GIVEN
    return f"{' and '.join(spec)} given{',' if '; ' in default else ';'} {default}" if spec else default


def times(factor: Distribution | None, variable: Distribution) -> Distribution:
    return variable if factor is None else Product.of(factor, variable)


def read_model_factor(reading: Reading, model: schema.ModelTable, basis: Basis | None) -> Distribution | None:
    """The factor on every resistance over the factor on every load effect, since only their ratio counts."""
    factors: dict[str, Distribution] = {}
    for key, role, usual in (
        ("model_factor", "on resistance", statistics.RESISTANCE_FACTOR),
        ("load_effect_factor", "on load effects", statistics.LOAD_EFFECT_FACTOR),
    ):
        table, spec = getattr(model, key), {}
        with reading.at("model", key):
            if table is not None:
                spec = reading.written["model"][key] = specification(table, units.NONE, Decimal(1))
            if table is not None or basis is not None:
                factors[key] = made(spec, usual if basis else None, positive=True)
                origin = source(spec, statistics.SOURCE if basis else None)
                reading.variables.append(ListedVariable(key.replace("_", " "), role, "", factors[key], origin))
    resistance, effect = factors.get("model_factor"), factors.get("load_effect_factor")
    if effect is None:
        return resistance
    with reading.at("model", "load_effect_factor"):
        if effect.std and effect.name != "lognormal":
            raise InputError("must be lognormal or a constant")
        resistance = resistance or distribution(1.0)
        spread = 1 + (effect.std / effect.mean) ** 2  # the inverse of a lognormal has its cov
        if resistance.std and resistance.name != "lognormal":
            return times(_lognormal(spread / effect.mean, spread), resistance)
        return _lognormal(
            resistance.mean * spread / effect.mean, spread * (1 + (resistance.std / resistance.mean) ** 2)
        )
    return None


def _lognormal(mean: float, spread: float) -> Distribution:
    """`spread` is 1 + cov²."""
    return distribution(
        {"distribution": "lognormal", "mean": mean, "cov": math.sqrt(spread - 1)} if spread > 1 else mean
    )


def read_model(reading: Reading) -> schema.ModelTable:
    """After a fault, the defaults stand in."""
    model = reading.table(schema.ModelTable, "model") or schema.ModelTable()
    unsaid = {"collapse", "imperfections"} - model.model_fields_set
    if model.collapse == "plastic" and "basis" not in reading.tables:
        unsaid.add("collapse")  # so that saying the default makes no other problem
    reading.written["model"] = model.model_dump(exclude={"model_factor", "load_effect_factor", *unsaid})
    for key, usual in (("interaction", "axial-bending"), ("span_hinges", True)):
        if model.collapse == "advanced" and getattr(model, key) != usual:
            reading.warn(("model", key), "applies to the members' indices only: advanced collapse leaves nothing out")
    if model.span_divisions != 8 and not model.span_hinges:
        reading.warn(("model", "span_divisions"), "spans are not checked for yield, since span_hinges is false")
    return model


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
