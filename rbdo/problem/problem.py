"""The Problem: a frame, its random variables and its limits."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbdo._util.options import named
from rbdo.arrays import Ints
from rbdo.errors import InputError
from rbdo.frame.model import Frame, Section
from rbdo.problem.faults import Findings, listed, quoted
from rbdo.problem.parts import Basis, Labels, Limits, Uncertainty
from rbdo.problem.readers.reading import Reading
from rbdo.problem.readers.resolve import resolve
from rbdo.problem.schema import fields
from rbdo.problem.sections.library import Library, identity
from rbdo.problem.sections.own import own_section
from rbdo.problem.situations import Situations


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem:
    """A design problem. `Problem(**tables)` takes the tables of a problem file, under the same keys."""

    title: str
    frame: Frame
    uncertainty: Uncertainty
    limits: Limits
    basis: Basis | None
    labels: Labels
    source: str
    warnings: tuple[str, ...]
    _json: str

    def __init__(self, /, **tables: Any) -> None:
        self._fill(Reading(tables, "", Path(), None))

    def _fill(self, reading: Reading) -> None:
        resolved = resolve(reading)
        warnings = tuple(dict.fromkeys(reading.warnings))
        vars(self).update(vars(resolved), source=reading.file, warnings=warnings, _json=json.dumps(reading.written))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        if any(getattr(self, part) != getattr(other, part) for part in ("title", "uncertainty", "limits", "basis")):
            return False
        return self.frame == other.frame or (self._json != other._json and substance(self) == substance(other))

    def __hash__(self) -> int:
        return hash((self.title, self.uncertainty, self.limits))

    def __repr__(self) -> str:
        frame = self.frame
        counts = f"{len(frame.members)} members, {len(frame.groups)} groups, {len(frame.patterns)} loads"
        return f"<Problem {self.title or self.source!r}: {'plane' if frame.plane else 'space'} frame, {counts}>"

    def _repr_html_(self) -> str:
        from rbdo import report

        return report.as_html(self)

    @property
    def situations(self) -> Situations:
        """Which loads act together."""
        return Situations([pattern.name for pattern in self.frame.patterns], self.uncertainty)

    def to_dict(self) -> dict[str, Any]:
        """The tables in kN, m and MPa, with every section written out: `Problem(**tables)` is this problem again."""
        return json.loads(self._json)

    def genes(self, design: Mapping[str, str] | None = None) -> Ints:
        """For each group, the place of its section among the group's choices. Fixed groups may be left out."""
        findings = Findings()
        chosen = list(zip(self.frame.groups, chosen_sections(self, design, findings), strict=True))
        for group, section in chosen:
            if section not in group.choices:
                names = listed((choice.name for choice in group.choices), 12)
                findings.fault((group.name,), f"{quoted(section.name)} is not one of the group's sections: {names}")
        findings.raise_faults()
        return np.array([group.choices.index(section) for group, section in chosen], dtype=np.int64)

    def design(self, genes: ArrayLike) -> dict[str, str]:
        """The section of each group, from its place among the group's choices."""
        places, groups = np.asarray(genes), self.frame.groups
        if places.shape != (len(groups),) or places.dtype.kind not in "iu":
            raise InputError(f"genes must be {len(groups)} whole numbers, one for each group")
        for group, place in zip(groups, places, strict=True):
            if not 0 <= place < len(group.choices):
                raise InputError(f"group {quoted(group.name)} has genes 0 to {len(group.choices) - 1}, not {place}")
        return {group.name: group.choices[place].name for group, place in zip(groups, places, strict=True)}

    def with_design(self, design: Mapping[str, str] | None) -> "Problem":
        """The problem with every group fixed to a section, which need not be among the group's choices."""
        sections = chosen_sections(self, design, Findings())
        tables = self.to_dict()
        for group, section in zip(self.frame.groups, sections, strict=True):
            tables["groups"][group.name].pop("sections", None)
            tables["groups"][group.name].pop("current", None)
            tables["groups"][group.name]["section"] = section.name
        fixed = from_reading(Reading(tables, self.source, Path(), None))
        vars(fixed)["warnings"] = self.warnings
        return fixed


def substance(problem: Problem) -> dict[str, Any]:
    """Its tables without their wording: the same whatever the title, and however the sections are spelt."""
    tables = {key: table for key, table in problem.to_dict().items() if key not in ("title", "labels")}
    names = {name: identity(name) for name in tables["sections"]}
    if len(set(names.values())) == len(names):
        tables["sections"] = {names[name]: values for name, values in tables["sections"].items()}
        for group in tables["groups"].values():
            group |= {key: names[group[key]] for key in ("section", "current") if key in group}
            group["sections"] = [names[name] for name in group.get("sections", ())]
    return tables


def with_collapse(problem: Problem, collapse: str | None) -> Problem:
    """The problem under another model of collapse; None keeps its own."""
    if collapse is None or (name := named("collapse", collapse, ("plastic", "advanced"))) == problem.frame.collapse:
        return problem
    tables = problem.to_dict()
    tables["model"]["collapse"] = name
    changed = from_reading(Reading(tables, problem.source, Path(), None))
    vars(changed)["warnings"] = tuple(dict.fromkeys(problem.warnings + changed.warnings))
    return changed


def from_reading(reading: Reading) -> Problem:
    problem = Problem.__new__(Problem)
    problem._fill(reading)
    return problem


def chosen_sections(problem: Problem, design: Mapping[str, str] | None, findings: Findings) -> list[Section]:
    """The section that a design gives each group, or a `ProblemError`."""
    design = {} if design is None else design
    if not isinstance(design, Mapping):
        raise InputError(f"a design maps each group to a section's name; this is a {type(design).__name__}")
    tables = problem.to_dict()
    library = Library({name: own_section(name, values) for name, values in tables["sections"].items()}, {})
    for name in tables["sections"]:
        library.family_spelling(name)
    listed_groups, found = set(), {}
    for key, name in design.items():
        group = findings.find("group", str(key), tables["groups"], (str(key),))
        listed_groups.add(group)
        with findings.at(str(key)):
            found[group] = library.section(fields.name(name))
    groups = problem.frame.groups
    for key, table in tables["groups"].items():
        if key not in listed_groups and "current" in table:
            found[key] = library.section(table["current"])
    missing = [
        group.name for group in groups if not (group.name in listed_groups or group.name in found) and group.choices[1:]
    ]
    if missing and None not in listed_groups:
        start = "the design gives no section for" if design else "a design is needed, with a section for"
        findings.fault((), f"{start} {'group' if len(missing) == 1 else 'groups'} {listed(missing, 12)}")
    findings.raise_faults()
    return [found.get(group.name, group.choices[0]) for group in groups]


class _Default(str):
    """A keyword that the caller has left as it is."""


_USUAL_BASE = _Default("fixed")  # pinned in a simple building


def grid(
    *,
    bays: ArrayLike,
    storeys: ArrayLike,
    columns: Mapping[str, Any],
    beams: Mapping[str, Any],
    bays_y: ArrayLike | None = None,
    braces: Mapping[str, Any] | None = None,
    base: str | Sequence[str] = _USUAL_BASE,
    spacing: float | str | None = None,
    simple: bool | None = None,
    slabs: str | None = None,
    diaphragms: bool | Mapping[str, Any] | None = None,
    **tables: Any,
) -> Problem:
    """A regular building. The named arguments are the keys of `[grid]`; the others are the problem's other tables."""
    if "grid" in tables:
        raise InputError("give the grid's keys as arguments, or call Problem(grid=...)")
    sizes = {"bays": bays, "bays_y": bays_y, "storeys": storeys, "spacing": spacing}
    floors: dict[str, Any] = {"simple": simple, "slabs": slabs}
    (tables if isinstance(diaphragms, Mapping) else floors)["diaphragms"] = diaphragms
    return Problem(
        grid={
            **sizes,
            **floors,
            "base": None if base is _USUAL_BASE else base,
            "columns": columns,
            "beams": beams,
            "braces": braces,
        },
        **tables,
    )
