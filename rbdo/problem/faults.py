"""Faults and warnings, gathered so that one reading reports them all."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from rbdo._util.spelling import fold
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


def printable(text: str) -> str:
    """Control characters written out, so that a name cannot drive a terminal or break an encoder."""
    return "".join(ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in text)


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


def close_match(name: str, known: Collection[str]) -> str | None:
    wanted = fold(name[:40])
    nearest = max(_shortlist(wanted, known), key=lambda other: _likeness(wanted, fold(other[:40])), default=None)
    return nearest if nearest is not None and _likeness(wanted, fold(nearest[:40]))[0] >= 0.5 else None


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """The cause for a name that isn't known, with the nearest that is."""
    if (nearest := close_match(name, known)) is not None:
        return f"unknown {kind} {quoted(name)}; did you mean {quoted(nearest)}?"
    return f"unknown {kind} {quoted(name)}" + (f"; choose from {listed(known, 16)}" if known else "; there are none")


def _shortlist(wanted: str, known: Collection[str]) -> Collection[str]:
    if len(known) <= 300:
        return known
    pairs = [wanted[start : start + 2] for start in range(min(len(wanted), 12))]
    return sorted(known, key=lambda other: -sum(map(other.lower().__contains__, pairs)))[:100]


def _likeness(first: str, second: str) -> tuple[float, float]:
    """Likeness of spelling, then of size: IPB170 is nearer to IPB160 than to IPB100."""
    (stem, size), (other_stem, other_size) = (_stem_and_size(word) for word in (first, second))
    if stem and stem == other_stem and size is not None and other_size is not None:
        return 0.95, -abs(size - other_size)
    return difflib.SequenceMatcher(None, first, second).ratio(), 0.0


def _stem_and_size(word: str) -> tuple[str, int | None]:
    stem = word.rstrip("0123456789")
    return stem, int(word[len(stem) :]) if stem != word else None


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
