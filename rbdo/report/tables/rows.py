"""A result's tables as flat rows of plain values, for pandas and for CSV."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from rbdo.errors import InputError
from rbdo.report.text import Record

Rows = list[dict[str, Any]]
Choice = TypeVar("Choice")


def chosen(options: Mapping[str, Choice], name: str, what: str) -> Choice:
    if not isinstance(name, str) or name not in options:
        raise InputError(f"There is no {what} {name!r}. Choose from {', '.join(options)}.")
    return options[name]


def result_rows(record: Record, table: str) -> Rows:
    return chosen(RESULT_TABLES, table, "table")(record)


def governing_member(record: Record) -> str:
    return min(record["members"], key=lambda name: record["members"][name]["beta"])


def history_rows(record: Record) -> Rows:
    if "history" not in record:
        raise InputError("An assessment has no history; only the result of optimize or resume has one.")
    return [dict(row) for row in record["history"]]


def bill_rows(record: Record) -> Rows:
    bill: dict[str, dict[str, Any]] = {}
    for group in record["groups"].values():
        if group["members"]:
            name = group["section"]
            line = bill.setdefault(name, {"section": name, "members": 0, "length_m": 0.0, "mass_kg": 0.0})
            for key in ("members", "length_m", "mass_kg"):
                line[key] += group[key]
    return sorted(bill.values(), key=lambda line: line["mass_kg"] / line["length_m"])


def _members(record: Record) -> Rows:
    return [
        {"member": name} | {key: value for key, value in member.items() if key != "importance"}
        for name, member in record["members"].items()
    ]


def _with_hinges(sequences: list[Record], label: str) -> Rows:
    return [
        {label: number}
        | {key: value for key, value in sequence.items() if key not in ("hinges", "motion")}
        | {"hinges": "; ".join(f"{hinge['member']} at {hinge['position']:.4g}" for hinge in sequence["hinges"])}
        for number, sequence in enumerate(sequences, 1)
    ]


def _importance(record: Record) -> Rows:
    member = governing_member(record)
    subjects = [(None, record["system"]["importance"]), (member, record["members"][member]["importance"])]
    return [
        {"of": "system" if name is None else "member", "member": name, "variable": variable, "share": share}
        for name, shares in subjects
        for variable, share in sorted(shares.items(), key=lambda item: -item[1])
    ]


RESULT_TABLES: dict[str, Callable[[Record], Rows]] = {
    "groups": lambda record: [{"group": name} | group for name, group in record["groups"].items()],
    "members": _members,
    "checks": lambda record: [dict(check) for check in record["checks"]],
    "modes": lambda record: _with_hinges(record["system"]["modes"], "mode"),
    "paths": lambda record: _with_hinges(record["system"].get("paths") or [], "path"),
    "estimates": lambda record: [{"method": name} | found for name, found in record["system"]["estimates"].items()],
    "importance": _importance,
    "bill": bill_rows,
    "history": history_rows,
}
