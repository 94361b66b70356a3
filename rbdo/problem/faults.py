"""Faults and warnings, gathered so that one reading reports them all."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from rbdo._util.suggestions import close_match
from rbdo._util.text import printable
from rbdo.errors import InputError
from rbdo.problem import size_limits

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. `key` is a dotted path, with list entries counted from 1, or a line of the file."""

    file: str
    key: str
    cause: str

    def __str__(self) -> str:
        return printable(": ".join(part for part in (self.file, self.key, self.cause) if part))


class ProblemError(InputError):
    """A problem, design or catalogue that cannot be used; `faults` lists all that was found wrong."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        return "\n  ".join([f"{len(self.faults)} faults:", *map(str, self.faults)])


def quoted(value: Any) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > size_limits.MAGNITUDE:
        return "a huge number"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = printable(text if len(text) <= 60 else text[:57] + "...")
    return f"'{text}'" if isinstance(value, str) else text


def listed(names: Iterable[str], most: int = 6) -> str:
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def dotted(key: Key) -> str:
    parts = []
    for part in key:
        if isinstance(part, int):
            parts.append(f"[{part + 1}]")
        else:
            short = part if len(part) <= 60 else part[:57] + "..."
            parts.append("." + (short if re.fullmatch(r"[\w-]+", short) else f'"{short}"'))
    return "".join(parts).removeprefix(".")


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """The cause for a name that isn't known, with the nearest that is."""
    if (nearest := close_match(name, known)) is not None:
        return f"unknown {kind} {quoted(name)}; did you mean {quoted(nearest)}?"
    return f"unknown {kind} {quoted(name)}" + (f"; choose from {listed(known, 16)}" if known else "; there are none")


class Findings:
    """What one reading of one file has found so far."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.faults: list[Fault] = []
        self.warnings: list[str] = []

    def fault(self, key: Key, cause: str) -> None:
        self.add(Fault(self.file, dotted(key), cause))

    def add(self, fault: Fault) -> None:
        if len(self.faults) == size_limits.FAULTS:
            raise ProblemError([*self.faults, Fault(self.file, "", "more faults may follow; mend these first")])
        self.faults.append(fault)

    def warn(self, key: Key, text: str) -> None:
        self.warnings.append(str(Fault("", dotted(key), text)))

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """An `InputError` inside becomes a fault at `key`, and reading goes on unless a stated limit was passed."""
        try:
            yield
        except ProblemError as error:
            if len(self.faults) == size_limits.FAULTS:
                raise
            for fault in error.faults:
                self.add(fault)
        except size_limits.TooLargeError as error:
            raise ProblemError([*self.faults, Fault(self.file, dotted(key), str(error))]) from None
        except InputError as error:
            self.fault(key, str(error))

    def find(self, kind: str, name: str, known: Collection[str], key: Key) -> str | None:
        """`name` as it is defined, or None after a fault."""
        if name in known:
            return name
        for form in ("NFC", "NFD"):
            if (same := unicodedata.normalize(form, name.strip())) in known:
                return same
        self.fault(key, unknown(kind, name, known))
        return None

    def find_all(self, kind: str, names: Iterable[str], known: Collection[str], key: Key) -> list[str]:
        return [found for name in names if (found := self.find(kind, name, known, key)) is not None]

    def raise_faults(self) -> None:
        if self.faults:
            raise ProblemError(self.faults)
