"""A result's tables as flat rows of plain values, for pandas and for CSV."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from rbdo._util.records import encode
from rbdo.errors import InputError
from rbdo.results import Assessment, FailurePath, HistoryRow, Mode, Result, Run, UnfinishedRun

Rows = list[dict[str, Any]]
Choice = TypeVar("Choice")


def chosen(options: Mapping[str, Choice], name: str, what: str) -> Choice:
    if not isinstance(name, str) or name not in options:
        raise InputError(f"There is no {what} {name!r}. Choose from {', '.join(options)}.")
    return options[name]


def history(result: Result) -> list[HistoryRow]:
    if not isinstance(result, Run | UnfinishedRun):
        raise InputError("An assessment has no history; only the result of optimize or resume has one.")
    return result.history


@dataclass
class BillLine:
    section: str
    members: int = 0
    length_m: float = 0.0
    mass_kg: float = 0.0


def bill(result: Assessment) -> list[BillLine]:
    """What the design takes of each section, lightest first."""
    lines: dict[str, BillLine] = {}
    for group in result.groups.values():
        if group.members:
            line = lines.setdefault(group.section, BillLine(group.section))
            line.members += group.members
            line.length_m += group.length_m
            line.mass_kg += group.mass_kg
    return sorted(lines.values(), key=lambda line: line.mass_kg / line.length_m)


def flat(part: object) -> dict[str, Any]:
    """A part of a result as one row: its fields that hold a single value."""
    return {key: value for key, value in encode(part).items() if not isinstance(value, dict | list)}


def _named(label: str, parts: Mapping[str, object]) -> Rows:
    return [{label: name} | flat(part) for name, part in parts.items()]


def _with_hinges(label: str, sequences: Sequence[Mode | FailurePath]) -> Rows:
    return [
        {label: number}
        | flat(sequence)
        | {"hinges": "; ".join(f"{hinge.member} at {hinge.position:.4g}" for hinge in sequence.hinges)}
        for number, sequence in enumerate(sequences, 1)
    ]


def _importance(result: Assessment) -> Rows:
    member = result.governing_member
    subjects = [(None, result.system.importance), (member, result.members[member].importance)]
    return [
        {"of": "system" if name is None else "member", "member": name, "variable": variable, "share": share}
        for name, shares in subjects
        for variable, share in sorted(shares.items(), key=lambda item: -item[1])
    ]


RESULT_TABLES: dict[str, Callable[[Assessment], Rows]] = {
    "groups": lambda result: _named("group", result.groups),
    "members": lambda result: _named("member", result.members),
    "utilisations": lambda result: [
        {"member": name} | flat(check) for name, one in result.members.items() for check in one.code_checks
    ],
    "checks": lambda result: [flat(check) for check in result.checks],
    "modes": lambda result: _with_hinges("mode", result.system.modes),
    "paths": lambda result: _with_hinges("path", result.system.paths),
    "estimates": lambda result: _named("method", result.system.estimates),
    "importance": _importance,
    "bill": lambda result: encode(bill(result)),
    "history": lambda result: encode(history(result)),
}
