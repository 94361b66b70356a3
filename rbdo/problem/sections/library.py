"""The sections that a problem can name: the user's own, then those of the built-in catalogues."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from rbdo._util.spelling import fold
from rbdo._util.suggestions import close_match
from rbdo.errors import InputError
from rbdo.frame import sections as built_in
from rbdo.frame.model import Section
from rbdo.problem.faults import listed, quoted, unknown
from rbdo.problem.schema import units
from rbdo.problem.schema.tables import OwnSection
from rbdo.problem.sections.suggestions import nearest_family, nearest_section

_FILES = (".csv", ".xlsx")


class FaultySectionError(Exception):
    """The name belongs to a section or catalogue whose fault has been noted already."""


def own_section(name: str, table: OwnSection) -> Section:
    given = table.written()
    h, b, tw, tf, r = table.h, table.b, table.tw, table.tf, table.r or 0.0
    if h and b and tw and tf:
        if 2 * (tf + r) >= h or tw + 2 * r > b:
            raise InputError("these dimensions make no I section: it needs 2 (tf + r) < h and tw + 2 r ≤ b")
        section = replace(built_in.i_section(name, h, b, tw, tf, r), **given)
        if not all(units.bounded(size) > 0 for size in written(section).values() if size and isinstance(size, float)):
            raise InputError("these dimensions are too small")
        return section
    missing = [key for key in ("A", "Iy", "Wpl_y") if key not in given]
    if missing:
        raise InputError(f"lacks {', '.join(missing)}; give A, Iy and Wpl_y, or an I section's h, b, tw, tf and r")
    return Section(name, **given)


def written(section: Section) -> dict[str, Any]:
    return {key: value for key, value in asdict(section).items() if key != "name" and value is not None}


def by_mass(sections: Iterable[Section]) -> tuple[Section, ...]:
    return tuple(sorted(sections, key=lambda section: section.A))


def identity(name: str) -> str:
    """The same for every spelling of one section's name."""
    section = built_in.find_section(name)
    return fold(section.name if section else name)


class Library:
    """An own section takes the place of a catalogue's section of the same name, in any spelling. None is faulty."""

    def __init__(self, own: dict[str, Section | None], families: dict[str, tuple[Section, ...] | None]) -> None:
        self.own, self.families = own, families
        self._choices: dict[str, tuple[Section, ...]] = {}

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self.own:
            for spelling in {fold(name), identity(name)}:
                spellings.setdefault(spelling, []).append(name)
        return spellings

    def find(self, name: str) -> Section | None:
        matches = [name] if name in self.own else self._spellings.get(fold(name)) or self._spellings.get(identity(name))
        if not matches:
            return built_in.find_section(name)
        if len(matches) > 1:
            raise InputError(f"section {quoted(name)} is ambiguous: it may be {listed(matches)}")
        if (section := self.own[matches[0]]) is None:
            raise FaultySectionError
        return section

    def section(self, name: str, *, families: bool = False) -> Section:
        if (section := self.find(name)) is not None:
            return section
        if None in self.families.values():
            raise FaultySectionError
        if self._family(name) is not None:
            raise InputError(f"{quoted(name)} is a family, and one section is needed here")
        if name.lower().endswith(_FILES):
            raise InputError(f"unknown section {quoted(name)}; name the file in [catalogues], and use that name")
        nearest = nearest_section(name, filter(None, self.own.values()))
        rivals = [each for each in (*self.own, *(self.families if families else ())) if not built_in.find_section(each)]
        if nearest is None and families and not any(map(str.isdigit, name)) and not close_match(name, rivals):
            nearest = nearest_family(name)
        if nearest is not None:
            raise InputError(f"unknown section {quoted(name)}; did you mean {quoted(nearest)}?")
        if close_match(name, rivals):
            raise InputError(unknown("section", name, rivals))
        raise InputError(f"unknown section {quoted(name)}; there are {listed([*rivals, *built_in.FAMILIES], 16)}")

    def choices(self, entry: str) -> tuple[Section, ...]:
        """What one entry of a group's `sections` stands for: a section, a family or a range."""
        if entry not in self._choices:
            self._choices[entry] = self._expand(entry)
        return self._choices[entry]

    def _expand(self, entry: str) -> tuple[Section, ...]:
        if entry not in self.own and (family := self._family(entry)) is not None:
            return family
        if (section := self.find(entry)) is not None:
            return (section,)
        first, dots, last = entry.replace("…", "..").replace("...", "..").partition("..")
        if not dots or entry.lower().endswith(_FILES):
            return (self.section(entry, families=True),)
        ends = self.section(first.strip()), self.section(last.strip())
        for sections in self._all_families():
            if all(end in sections for end in ends):
                start, stop = map(sections.index, ends)
                if start > stop:
                    raise InputError(f"the range {quoted(entry)} runs backwards; put the lighter section first")
                return sections[start : stop + 1]
        raise InputError(f"the ends of {quoted(entry)} are of two families; list a range for each")

    def _family(self, name: str) -> tuple[Section, ...] | None:
        for own, sections in self.families.items():
            if fold(own) == fold(name):
                if sections is None:
                    raise FaultySectionError
                return sections
        if built_in.family_name(name) is None:
            return None
        return by_mass(self.section(section.name) for section in built_in.family(name))

    def _all_families(self) -> Iterable[tuple[Section, ...]]:
        yield from filter(None, map(self._family, [*self.families, *built_in.FAMILIES]))
        yield by_mass(filter(None, self.own.values()))
