"""The sections that a problem can name: the user's own, then those of the built-in catalogues."""

from collections.abc import Iterable
from functools import cached_property

from rbdo._util.spelling import fold
from rbdo._util.suggestions import close_match
from rbdo.errors import InputError
from rbdo.frame import sections as built_in
from rbdo.frame.model import Section
from rbdo.frame.sections import hollow, rolled
from rbdo.problem.faults import listed, quoted, unknown
from rbdo.problem.sections.suggestions import nearest_family, nearest_section

_FILES = (".csv", ".xlsx")


class FaultySectionError(Exception):
    """The name belongs to a section or catalogue whose fault has been noted already."""


def by_mass(sections: Iterable[Section]) -> tuple[Section, ...]:
    return tuple(sorted(sections, key=lambda section: section.A))


def identity(name: str) -> str:
    """The same for every spelling of one section's name."""
    section = built_in.find_section(name)
    return fold(section.name if section else name)


class Library:
    """An own section takes the place of a catalogue's section of the same name, in any spelling. None is faulty.

    A rolled family keeps the spelling in which it was first asked for, so HEB stays HEB.
    """

    def __init__(self, own: dict[str, Section | None], families: dict[str, tuple[Section, ...] | None]) -> None:
        self.own, self.families = own, families
        self._family_spellings: dict[str, str] = {}
        self._choices: dict[str, tuple[Section, ...]] = {}

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self.own:
            for spelling in {fold(name), identity(name)}:
                spellings.setdefault(spelling, []).append(name)
        return spellings

    def family_spelling(self, name: str) -> str | None:
        """How the rolled family of this name is spelt: as here, if this is its first mention."""
        spelt = rolled.spelling(name)
        return spelt and self._family_spellings.setdefault(rolled.SPELLINGS[spelt], spelt)

    def find(self, name: str) -> Section | None:
        matches = [name] if name in self.own else self._spellings.get(fold(name)) or self._spellings.get(identity(name))
        if not matches:
            section, spelt = built_in.find_section(name), self.family_spelling(name)
            return rolled.respelt(section, spelt) if section and spelt else section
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
            english = f" ({nearest.replace('IPB', 'HEB')})" if nearest.startswith("IPB") and "h" in fold(name) else ""
            raise InputError(f"unknown section {quoted(name)}; did you mean {quoted(nearest)}{english}?")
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
        for sections in self._all_families(ends[0]):
            if all(end in sections for end in ends):
                start, stop = map(sections.index, ends)
                if start > stop:
                    raise InputError(f"the range {quoted(entry)} runs backwards; put the lighter section first")
                return sections[start : stop + 1]
        unlisted = ", or one is a size that its family does not list" if hollow.find_section(first) else ""
        raise InputError(f"the ends of {quoted(entry)} are of two families{unlisted}; list a range for each")

    def _family(self, name: str) -> tuple[Section, ...] | None:
        for own, sections in self.families.items():
            if fold(own) == fold(name):
                if sections is None:
                    raise FaultySectionError
                return sections
        if built_in.family_name(name) is None:
            return None
        self.family_spelling(name)
        return by_mass(self.section(section.name) for section in built_in.family(name))

    def _all_families(self, section: Section) -> Iterable[tuple[Section, ...]]:
        """Those that may hold this section. Own sections that are named like hollow ones form a range of their own."""
        yield from filter(None, map(self._family, [*self.families, *filter(None, [rolled.spelling(section.name)])]))
        yield by_mass(filter(None, self.own.values()))
        yield from filter(None, map(self._family, hollow.FAMILIES))
