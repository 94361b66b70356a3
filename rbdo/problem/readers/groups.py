"""Reading the sections, and the groups that choose among them."""

from contextlib import suppress
from dataclasses import dataclass

from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.problem import size_limits
from rbdo.problem.faults import quoted
from rbdo.problem.readers.catalogue import read_catalogue
from rbdo.problem.readers.reading import Reading
from rbdo.problem.schema import tables as schema
from rbdo.problem.sections import library
from rbdo.problem.sections.checks import PROPERTIES, not_an_i_section
from rbdo.problem.sections.library import FaultySectionError, Library
from rbdo.problem.sections.own import own_section, written


@dataclass(frozen=True)
class GroupEntry:
    table: schema.GroupTable
    choices: tuple[Section, ...]  # empty after a fault


def read_library(reading: Reading) -> Library:
    own: dict[str, Section | None] = {}
    for name, table in reading.entries(schema.OwnSection, "sections", size_limits.SECTIONS).items():
        own[name] = None
        if table is not None:
            with reading.at("sections", name):
                own[name] = section = own_section(name, given := table.written())
                if set(PROPERTIES) - set(given) and (why := not_an_i_section(section, given)):
                    reading.warn(("sections", name), f"what it leaves out is computed for an I section, but {why}")
    families: dict[str, tuple[Section, ...] | None] = {}
    for name, entry in reading.named("catalogues", size_limits.CATALOGUES).items():
        families[name] = None
        source = reading.read(
            schema.CatalogueTable, {"file": entry} if isinstance(entry, str) else entry, ("catalogues", name)
        )
        with reading.at("catalogues", name):
            if source is not None:
                sections = read_catalogue(source, reading).sections
                size_limits.within(len(own) + len(sections), size_limits.SECTIONS, "sections")
                for section in sections:
                    if own.setdefault(section.name, section) != section:
                        raise InputError(f"section {quoted(section.name)} is defined elsewhere too, with other values")
                families[name] = library.by_mass(sections)
    return Library(own, families)


def read_groups(reading: Reading, sections: Library) -> dict[str, GroupEntry | None]:
    groups: dict[str, GroupEntry | None] = {}
    every = {name: section for name, section in sections.own.items() if section is not None}
    count = 0
    for name, table in reading.entries(schema.GroupTable, "groups", size_limits.GROUPS).items():
        groups[name] = None
        if table is None:
            continue
        choices = _choices(reading, name, table, sections)
        groups[name] = GroupEntry(table, choices)
        every.update((section.name, section) for section in choices)
        count += len(choices)
        with reading.at("groups"):
            size_limits.within(count, size_limits.CHOICES, "choices of section")
        names = [section.name for section in choices]
        kept = {key: value for key, value in table.written().items() if key not in ("section", "sections")}
        if table.sections not in (None, names):
            reading.labels["sections"][name] = table.sections
        with reading.at("groups", name, "current"), suppress(FaultySectionError):
            if table.current is not None and choices:
                kept["current"] = sections.section(table.current).name
                if kept["current"] not in names:
                    raise InputError(f"{quoted(table.current)} is not among the group's sections")
        reading.written.setdefault("groups", {})[name] = kept | (
            {"section": names[0]} if len(names) == 1 else {"sections": names}
        )
    reading.written["sections"] = {name: written(section) for name, section in every.items()}
    return groups


def _choices(reading: Reading, name: str, table: schema.GroupTable, sections: Library) -> tuple[Section, ...]:
    if (table.section is None) == (table.sections is None):
        reading.fault(("groups", name), "give either section (one, fixed) or sections (to choose from)")
        return ()
    found: dict[str, Section] = {}
    if table.section is not None:
        with reading.at("groups", name, "section"), suppress(FaultySectionError):
            return (sections.section(table.section),)
    for entry in dict.fromkeys(table.sections or ()):
        with reading.at("groups", name, "sections"), suppress(FaultySectionError):
            found.update((section.name, section) for section in sections.choices(entry))
    return library.by_mass(found.values())


def require(reading: Reading, group: str, choices: tuple[Section, ...], keys: tuple[str, ...], purpose: str) -> None:
    """A fault for the first of a group's sections that lacks one of these properties."""
    for section in choices:
        if missing := [key for key in keys if getattr(section, key) is None]:
            cause = f"section {quoted(section.name)} lacks {', '.join(missing)}, which {purpose} needs"
            reading.fault(("groups", group), cause)
            return
