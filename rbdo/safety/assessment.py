"""The verdict on one design, and its record as JSON."""

import functools
import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import metadata
from typing import Any

from rbdo._version import __version__
from rbdo.problem import Problem
from rbdo.safety.display import Displayed
from rbdo.safety.results import (
    Check,
    Estimate,
    FailurePath,
    GroupResult,
    Hinge,
    LoadFactor,
    MemberResult,
    Mode,
    PathStep,
    SystemResult,
)

_PATHS_ONLY = ("lower", "upper", "paths")


@dataclass(frozen=True, repr=False)
class Assessment(Displayed):
    """How safe a design is. It is `feasible` if it passed every one of its `checks`."""

    problem: Problem
    design: dict[str, str]
    mass_kg: float
    feasible: bool
    members: dict[str, MemberResult]
    groups: dict[str, GroupResult]
    system: SystemResult
    checks: tuple[Check, ...]
    critical_load_factor: float | None
    load_factor: LoadFactor | None
    warnings: tuple[str, ...]
    seed: int
    _options: dict[str, Any] = field(default_factory=dict)  # those given, for the record

    def failures(self) -> list[str]:
        """A sentence for each limit that the design fails, saying by how much."""
        return [_failure(check) for check in self.checks if not check.passed]

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        record = {part.name.lstrip("_"): _plain(getattr(self, part.name)) for part in fields(Assessment)[1:]}
        if self.system.method != "paths":
            record["system"] = {key: value for key, value in record["system"].items() if key not in _PATHS_ONLY}
        return {"title": self.problem.title, **record, "versions": dict(_versions())}

    @staticmethod
    def from_dict(problem: Problem, record: Mapping[str, Any]) -> "Assessment":
        """The assessment that `to_dict` recorded."""
        factors = record["load_factor"]
        return Assessment(
            problem=problem,
            design=dict(record["design"]),
            mass_kg=record["mass_kg"],
            feasible=record["feasible"],
            members={name: MemberResult(**member) for name, member in record["members"].items()},
            groups={name: GroupResult(**group) for name, group in record["groups"].items()},
            system=_system(record["system"]),
            checks=tuple(Check(**check) for check in record["checks"]),
            critical_load_factor=record["critical_load_factor"],
            load_factor=LoadFactor(**{**factors, "notes": tuple(factors["notes"])}) if factors else None,
            warnings=tuple(record["warnings"]),
            seed=record["seed"],
            _options=dict(record.get("options", {})),
        )


def _system(record: Mapping[str, Any]) -> SystemResult:
    def mode(given: Mapping[str, Any]) -> Mode:
        hinges = tuple(Hinge(**hinge) for hinge in given["hinges"])
        motion = {node: tuple(moved) for node, moved in given["motion"].items()}
        return Mode(given["beta"], given["pf"], given["share"], hinges, motion)

    def path(given: Mapping[str, Any]) -> FailurePath:
        return FailurePath(tuple(PathStep(**step) for step in given["hinges"]), given["pf"], given["beta"])

    nested: dict[str, Any] = {
        "modes": tuple(map(mode, record["modes"])),
        "estimates": {name: Estimate(**estimate) for name, estimate in record["estimates"].items()},
        "paths": tuple(map(path, record.get("paths", ()))),
    }
    return SystemResult(**{**record, **nested})


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if is_dataclass(value):
        return {part.name: _plain(getattr(value, part.name)) for part in fields(value)}
    return value.item() if hasattr(value, "item") else value


@functools.cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "deap")}
    return {"rbdo": __version__, "python": platform.python_version(), **libraries}


def _failure(check: Check) -> str:
    value, limit = check.value or 0.0, check.limit
    if check.kind == "critical_load_factor":
        return f"The critical load factor is {value:.3g}, below the least allowed, {limit:.3g}."
    if check.kind == "depth":
        return f"The depth of {check.name} is {1000 * value:.0f} mm, over its limit of {1000 * limit:.0f} mm."
    if check.kind == "column_order":
        return f"The column order fails at {check.name}: the upper column is {value:.2f} times the size of the lower."
    subject = {
        "element": f"The element limit fails: member {check.name} has a Pf of",
        "system": "The system limit fails: the Pf of collapse, with two standard errors, is",
    }.get(check.kind, f"The {check.kind} limit fails: {check.name} has a Pf of")
    times = f"{value / limit:,.2f}" if limit and value < 1e4 * limit else f"{value / max(limit, 1e-300):.1e}"
    return f"{subject} {value:.2e}, {times} times the limit of {limit:.2e}."
