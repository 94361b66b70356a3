"""Reading [basis], which gives defaults to the other tables."""

from typing import Any

from rbdo._util.spelling import fold
from rbdo.codes import statistics
from rbdo.problem.faults import listed
from rbdo.problem.parts import Basis
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema

_DEFAULTS = {"model": {"collapse": "advanced"}, "limits": {"member_checks": "full", "code": "EN 1993"}}


def read_basis(reading: Reading) -> Basis | None:
    """Puts the basis's defaults among the tables, so it comes before their readers."""
    if "basis" not in reading.tables or (table := reading.table(schema.BasisTable, "basis")) is None:
        return None
    reading.written["basis"] = table.written()
    basis = Basis(None if table.class_ == "none" else table.class_, table.period)
    defaults: dict[str, dict[str, Any]] = {name: dict(values) for name, values in _DEFAULTS.items()}
    given = _keys(reading.tables.get("limits"))
    for part in ("element", "system") if basis.consequence_class else ():
        if f"{part}pf" not in given:
            defaults["limits"][f"{part}_beta"] = statistics.target_beta(table.class_, basis.period)
    if "code" not in given and (lacking := _lack_nominal_values(reading)):
        defaults["limits"]["code"] = "none"
        reading.warn(("basis",), f'the code is NOT checked, since {lacking}; limits.code = "none" ends this warning')
    for name, values in defaults.items():
        if isinstance(written := reading.tables.get(name, {}), dict):
            absent = {key: value for key, value in values.items() if fold(key) not in _keys(written)}
            reading.tables[name] = written | absent
    return basis


def _keys(table: Any) -> set[str]:
    return {fold(key[:40]) for key in table} if isinstance(table, dict) else set()


def _lack_nominal_values(reading: Reading) -> str:
    """What keeps partial factors from being applied, or nothing."""
    loads, steels = (
        table if isinstance(table := reading.tables.get(name), dict) else {} for name in ("loads", "steels")
    )
    if bare := [name for name, load in loads.items() if not {"kind", "characteristic"} <= _keys(load)]:
        return f"{listed(bare)} need a kind and a characteristic value for it"
    if not any({"grade", "fyk"} & _keys(steel) for steel in (reading.tables.get("steel"), *steels.values())):
        return "the steel needs a grade or fyk for it"
    return ""
