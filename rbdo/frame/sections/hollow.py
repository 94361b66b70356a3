"""Square, rectangular and circular hollow sections, from their names."""

import csv
import re
from functools import cache

from rbdo._util.spelling import fold
from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections.shapes import box_section, standard_radius, tube_section
from rbdo.resources import data_folder

FAMILIES = ("SHS", "RHS", "CHS", "SHS CF", "RHS CF", "CHS CF")
_KINDS = {"shs": "SHS", "rhs": "RHS", "chs": "CHS", "qro": "SHS", "rro": "RHS", "ro": "CHS"}
_FINISH = "(cf|coldformed|cold|hf|hotfinished|hot)?"
_NUMBER = r"[0-9]{1,4}(?:\.[0-9]{1,3})?"
_NAME = re.compile(rf"{_FINISH}({'|'.join(_KINDS)}){_FINISH}({_NUMBER}(?:x{_NUMBER}){{1,2}})?{_FINISH}")


def _parse(name: str) -> tuple[str, bool, list[float]] | None:
    """The kind, whether it is cold-formed, and the sizes in mm."""
    parts = _NAME.fullmatch(fold(name[:60]).translate(str.maketrans("×*/,", "xxx.", "()")))
    finishes = {finish[0] for finish in parts.group(1, 3, 5) if finish} if parts else set()
    if parts is None or len(finishes) > 1:
        return None
    return _KINDS[parts[2]], finishes == {"c"}, [float(size) for size in parts[4].split("x")] if parts[4] else []


def family_name(name: str) -> str | None:
    """One of `FAMILIES`, for any of its spellings."""
    parts = _parse(name)
    return parts[0] + " CF" * parts[1] if parts and not parts[2] else None


def find_section(name: str) -> Section | None:
    """The section that a name such as "RHS 200x100x6.3 CF" describes, whether or not a catalogue lists the size."""
    kind, cold_formed, sizes = _parse(name) or ("", False, [])
    if kind == "SHS" and len(sizes) == 2:
        sizes = [sizes[0], *sizes]
    if len(sizes) != (2 if kind == "CHS" else 3) or not sizes[0] >= sizes[-2] > sizes[-1] > 0:
        return None
    if kind == "SHS" and sizes[0] != sizes[1]:
        return None
    try:
        return hollow_section([float(f"{size}e-3") for size in sizes], cold_formed=cold_formed)
    except InputError:
        return None


def hollow_section(sizes: list[float], *, cold_formed: bool) -> Section:
    """A section of EN 10210-2 or EN 10219-2 from its diameter and wall, or its depth, width and wall, in m."""
    kind = "CHS" if len(sizes) == 2 else "SHS" if sizes[0] == sizes[1] else "RHS"
    name = f"{kind} " + "x".join(f"{size * 1000:.7g}" for size in sizes) + " CF" * cold_formed
    if kind == "CHS":
        return tube_section(name, sizes[0], sizes[1], cold_formed=cold_formed)
    h, b, t = sizes
    return box_section(name, h, b, t, t, standard_radius(t, cold_formed=cold_formed), cold_formed=cold_formed)


@cache
def family(name: str) -> tuple[Section, ...]:
    """The listed sizes of one of `FAMILIES`, lightest first; of equal masses, the stronger comes last."""
    kind, _, cold = name.partition(" ")
    with (data_folder("sections") / f"{kind.lower()}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    names = [f"{kind} {row[0]}x{wall} {cold}" for row in rows for wall in row[2 if cold else 1].split()]
    return tuple(sorted(filter(None, map(find_section, names)), key=lambda section: (section.A, section.Wpl_y)))
