"""A load's variable: as the file gives it, or from its kind and characteristic value."""

import math
from dataclasses import dataclass
from decimal import Decimal

from rbdo.codes import statistics
from rbdo.codes.statistics import Moments
from rbdo.errors import InputError
from rbdo.problem.parts import ListedVariable, LoadKind
from rbdo.problem.readers import variables
from rbdo.problem.readers.reading import Reading
from rbdo.problem.readers.variables import GIVEN, Spec, made, source, times
from rbdo.problem.schema import tables as schema
from rbdo.problem.schema import units
from rbdo.reliability.variables.distributions import Distribution, distribution


@dataclass(frozen=True)
class LoadVariable:
    maximum: Distribution
    companion: Distribution | None
    exclusive: str | None
    kind: LoadKind | None
    dimension: units.Dimension | None  # None where no size was typed with a unit
    written: Spec  # its keys in kN and m


def read_load_variable(reading: Reading, name: str, table: schema.LoadVariableTable, period: float) -> LoadVariable:
    """Raises an `InputError` for the first fault. Its parts are added to the reading's list of variables."""
    dimension = next((size.unit.dimension for size in variables.sizes(table).values() if size.unit), None)
    default_unit = Decimal(1) if dimension is None else reading.units.size(dimension)
    spec = variables.specification(table, dimension or units.NONE, default_unit)
    written = spec | table.model_dump(include={"kind", "category", "exclusive"}, exclude_none=True)
    kind = _kind(table, spec.pop("characteristic", None), spec)
    if table.companion is not None:
        written["companion"] = _companion_specification(table, dimension or units.NONE, default_unit)
    if table.model_factor is not None:
        written["model_factor"] = variables.specification(table.model_factor, units.NONE, Decimal(1))
    if dimension not in (None, units.NONE):
        reading.labels["units"][name] = dimension.unit

    model = statistics.LOADS[kind.kind] if kind else None
    # An explicit mean or spread is that of the whole load, so the kind's model factor then has no part of its own.
    has_factor = "model_factor" in written or bool(model and model.model_factor and not spec)
    usual_factor = model.model_factor if model else None
    factor = made(written.get("model_factor", {}), usual_factor, positive=True) if has_factor else None
    usual, usual_companion = _defaults(kind, period, with_factor=not has_factor)
    maximum = made(spec, usual)
    companion = _companion(kind, maximum, usual, usual_companion)
    if "companion" in written:
        companion = made(written["companion"])

    unit = reading.labels["units"].get(name, "")
    origin = f"{_described(kind)}; {statistics.SOURCE}" if kind else None
    role = f"load, {period:g}-year maximum" if model and model.basic_period else "load"
    reading.variables.append(ListedVariable(name, role, unit, maximum, source(spec, origin)))
    if companion is not None:
        from_where = GIVEN if "companion" in written else _companion_source(kind)
        reading.variables.append(ListedVariable(name, "companion", unit, companion, from_where))
        if "companion" not in written or "model_factor" in written:
            companion = times(factor, companion)
    if factor is not None:
        from_where = source(written.get("model_factor", {}), statistics.SOURCE if usual_factor else None)
        reading.variables.append(ListedVariable(name, "model factor", "", factor, from_where))
    return LoadVariable(times(factor, maximum), companion, table.exclusive, kind, dimension, written)


def _kind(table: schema.LoadVariableTable, characteristic: float | None, spec: Spec) -> LoadKind | None:
    if table.category is not None and table.kind != "imposed":
        raise InputError('category goes with kind = "imposed"')
    if table.kind is None:
        if characteristic is not None:
            raise InputError(f"a characteristic value needs a kind: {', '.join(statistics.LOADS)}")
        return None
    if characteristic is None and not variables.is_whole(spec):
        raise InputError(
            "give its characteristic value; that is 1 if the numbers under `on` are the characteristic ones"
        )
    if min(1 if characteristic is None else characteristic, spec.get("mean", 1)) <= 0:
        raise InputError("a load of a kind is a maximum, so its size must be positive; put the direction under `on`")
    category = (table.category or statistics.DEFAULT_CATEGORY) if table.kind == "imposed" else None
    return LoadKind(table.kind, category, characteristic)


def _companion_specification(table: schema.LoadVariableTable, dimension: units.Dimension, default: Decimal) -> Spec:
    assert table.companion is not None
    own, other = ([size for size in variables.sizes(each).values() if size.number] for each in (table.companion, table))
    if any(size.unit is None for size in own) and any(size.unit and size.unit.size != default for size in other):
        raise InputError("the load has a unit and its companion has none, which is ambiguous; give each its unit")
    try:
        spec = variables.specification(table.companion, dimension, default)
        made(spec)
    except InputError as error:
        raise InputError(f"companion: {error}") from None
    return spec


def _defaults(kind: LoadKind | None, period: float, *, with_factor: bool) -> tuple[Moments | None, Moments | None]:
    """The kind's maximum over the period and over its basic period, with or without the model factor in them."""
    if kind is None:
        return None, None
    model = statistics.LOADS[kind.kind]
    factor = (model.model_factor if with_factor else None) or Moments("constant", 1.0, 0.0)

    def over(years: float) -> Moments:
        law, mean, cov = model.maximum_over(years)
        total_cov = math.sqrt((1 + cov**2) * (1 + factor.cov**2) - 1) if factor.cov else cov
        return Moments(law, mean * factor.mean * (kind.characteristic or 1.0), total_cov)

    return over(period), over(model.basic_period) if model.basic_period else None


def _companion(
    kind: LoadKind | None, maximum: Distribution, usual: Moments | None, usual_companion: Moments | None
) -> Distribution | None:
    """The kind's companion, with its mean and deviation scaled as the file scales those of the maximum."""
    if kind is None or usual is None or usual_companion is None:
        return None
    if kind.category == statistics.ALWAYS_AT_MAXIMUM:
        return maximum
    if kind.category == statistics.NEVER_A_COMPANION:
        return distribution(0.0)
    share = usual_companion.mean / usual.mean
    mean, std = maximum.mean * share, maximum.std * share * usual_companion.cov / usual.cov
    return distribution({"distribution": "gumbel", "mean": mean, "std": std} if std else mean)


def _described(kind: LoadKind) -> str:
    category = f" of category {kind.category}" if kind.category else ""
    return kind.kind + category + (f", characteristic {kind.characteristic:g}" if kind.characteristic else "")


def _companion_source(kind: LoadKind | None) -> str:
    assert kind is not None
    if kind.category in (statistics.ALWAYS_AT_MAXIMUM, statistics.NEVER_A_COMPANION):
        return f"ψ0 of category {kind.category}; EN 1990"
    return f"{statistics.LOADS[kind.kind].basic_period:g}-year maximum; {statistics.SOURCE}"
