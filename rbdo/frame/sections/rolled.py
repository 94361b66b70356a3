"""The catalogues of rolled I sections."""

import csv
import re
from dataclasses import replace
from functools import cache

from rbdo._util.spelling import fold
from rbdo.frame.model import Section
from rbdo.frame.sections.shapes import i_section
from rbdo.resources import data_folder

FAMILIES = ("IPB", "IPE", "HEA", "HEM")
SPELLINGS = {name: name for name in FAMILIES} | {"HEB": "IPB", "IPBl": "HEA", "IPBv": "HEM"}
_BY_FOLDED = {fold(spelling): spelling for spelling in SPELLINGS}


def spelling(name: str) -> str | None:
    """The key of `SPELLINGS` that a family's or a section's name uses: HEB for "heb", "HEB200" and "HE 200 B"."""
    parts = re.fullmatch(r"([a-z]+)[0-9]{0,4}([abm]?)", fold(name))
    return _BY_FOLDED.get(parts[1] + parts[2]) if parts and (parts[1] == "he" or not parts[2]) else None


def family_name(name: str) -> str | None:
    """One of `FAMILIES`, for any of its spellings."""
    return SPELLINGS.get(_BY_FOLDED.get(fold(name), ""))


def family(name: str) -> tuple[Section, ...]:
    """The sections of one of `FAMILIES`, lightest first."""
    return tuple(_read(name).values())


def find_section(name: str) -> Section | None:
    """A section in any spelling: IPB 160, ipb16, HEB160, HE 160 B. Millimetres win over centimetres."""
    if (spelt := spelling(name)) is None:
        return None
    listed = SPELLINGS[spelt] + re.sub("[^0-9]", "", fold(name))
    sections = _read(SPELLINGS[spelt])
    return sections.get(listed) or sections.get(f"{listed}0")


def respelt(section: Section, spelt: str) -> Section:
    """A catalogue's section under another of its family's names."""
    return replace(section, name=spelt + section.name.removeprefix(SPELLINGS[spelt]))


@cache
def _read(name: str) -> dict[str, Section]:
    with (data_folder("sections") / f"{name.lower()}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {row[0]: i_section(row[0], *(float(f"{size}e-3") for size in row[1:])) for row in rows}
