"""The section or family that a misspelt name most likely stands for."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from rbdo._util.spelling import fold
from rbdo.frame import sections as built_in
from rbdo.frame.model import Section
from rbdo.frame.sections import hollow, rolled

_MOST_SLIPS = 2  # letters added or left out; a wrong letter is one of each
_BY_STRENGTH = ("HEM", "IPB", "HEA", "IPE", *hollow.FAMILIES)
_SPELLINGS = {fold(name): family for name, family in rolled.SPELLINGS.items()}
_SPELLINGS |= {fold(family): family for family in hollow.FAMILIES}


def nearest_family(name: str) -> str | None:
    """The built-in family that these letters are closest to; the strongest, where several are as close."""
    letters = _letters(name)
    # What follows the size may be a slip, as in IPB200L, unless it completes the family, as in HE 200 B.
    if known := hollow.family_name(letters) or built_in.family_name(re.split("[^a-z]", fold(name))[0]):
        return known
    slips, _, family = min(
        (_slips(letters, spelling), _BY_STRENGTH.index(family), family) for spelling, family in _SPELLINGS.items()
    )
    return family if slips <= min(_MOST_SLIPS, len(letters) - 1) else None


def nearest_section(name: str, own: Iterable[Section]) -> str | None:
    """The nearest size in the family that is spelt most alike. Of families that are as alike, the strongest wins."""
    letters, sizes = _letters(name), _sizes(name)
    if not sizes:
        return None
    sizes = [*sorted(sizes[:2], reverse=True), *sizes[2:]]  # RHS 100x200x5 is RHS 200x100x5
    candidates = [(_slips(letters, _letters(section.name)), section) for section in own if _sizes(section.name)]
    if family := nearest_family(name):
        slips = min(_slips(letters, spelling) for spelling, known in _SPELLINGS.items() if known == family)
        candidates = [each for each in candidates if not rolled.find_section(each[1].name)]
        candidates += [(slips, section) for section in built_in.family(family)]
    fewest = min((slips for slips, _ in candidates), default=0)
    if not candidates or (fewest > _MOST_SLIPS and not family):
        return None
    families: dict[str, list[Section]] = {}
    for section in (section for slips, section in candidates if slips == fewest):
        families.setdefault(_letters(section.name), []).append(section)
    nearest = (min(each, key=lambda section: (_gap(sizes, section), -section.A)) for each in families.values())
    return max(nearest, key=lambda section: section.Wpl_y).name


def _plain(name: str) -> str:
    """Folded, with the letter O read as a zero among digits."""
    return re.sub(r"(?<=[0-9])o+", lambda found: "0" * len(found[0]), fold(name[:60]).replace("×", "x"))


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, re.sub(r"(?<=[0-9])x(?=[0-9])", "", _plain(name))))


def _sizes(name: str) -> list[float]:
    return [float(size.replace(",", ".")) for size in re.findall(r"[0-9]+(?:[.,][0-9]+)?", _plain(name))]


def _slips(first: str, second: str) -> int:
    """Letters that only one of the two has. Their order doesn't count, so HBE is HEB."""
    return ((Counter(first) - Counter(second)) + (Counter(second) - Counter(first))).total()


def _gap(sizes: list[float], section: Section) -> float:
    pairs = zip(sizes, _sizes(section.name), strict=False)
    return sum(abs(math.log((wanted + 1) / (size + 1))) for wanted, size in pairs)
