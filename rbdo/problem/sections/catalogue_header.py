"""What the columns of a table of sections mean, in the conventions that makers and handbooks use."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from rbdo._util.spelling import fold
from rbdo.errors import InputError
from rbdo.problem.faults import quoted
from rbdo.problem.schema import units

BLANKS = ("", "-", "—", "n/a")
# Z and S are moduli too, but which is the plastic one differs by country, so their values must tell.
POWERS = {
    **dict.fromkeys(("h", "b", "tw", "tf", "r", "t"), 1),
    **dict.fromkeys(("Iy", "Iz", "It"), 4),
    **dict.fromkeys(("Wpl_y", "Wpl_z", "Z_y", "Z_z", "S_y", "S_z"), 3),
    "A": 2,
}
# The headers of each key, the surest first. A row takes the first that it fills.
_HEADERS = {
    "name": "name section profile designation AISC_Manual_Label label size shape profil bezeichnung serial_size",
    "A": "A area Ag",
    "h": "h depth height",
    "b": "b width bf",
    "tw": "tw web_thickness",
    "tf": "tf flange_thickness",
    "r": "r r1 root_radius",
    "t": "t tdes thickness wall_thickness wall",
    "It": "It J torsion_constant",
    "curve_y": "curve_y",
    "curve_z": "curve_z",
    "mass": "G M mass W weight mass_per_metre kg/m",
}
_ABOUT_AXIS = {"I{}": "I{0} I{0}{0} J{0}", "Wpl_{}": "Wpl_{0} Wpl{0}{0} W{0}pl Wp{0}"}
_ABOUT_AXIS |= {"Z_{}": "Z{0} Z{0}{0}", "S_{}": "S{0} S{0}{0}"}
_TIMES = r"(?:[x*]\s*)?(?:10\s*(?:\^|\*\*)\s*\(?(-?[0-9])\)?|1e\+?0?([0-9])|1(0+)|10(-?[1-9]))(?![0-9])"
_LENGTH = r"(?:mm|cm|dm|m|in|ft)\.?(?:\^|\*\*)?[0-9]?"
_UNIT = rf"(?:{_TIMES}[\s*]*)?{_LENGTH}(?:\s*{_TIMES})?|kg/m|lb/ft"
_SUFFIX = re.compile(rf"(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]|(?:\s+in\s+|[\s_,/]+)({_UNIT}))", re.I | re.S)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    symbol: str  # the header without its unit
    unit_text: str

    @property
    def scale(self) -> tuple[Decimal, units.Unit | None]:
        """The multiplier and the unit of text such as "mm4 x10^4"."""
        times = re.search(rf"(?<![0-9^]){_TIMES}", self.unit_text, re.I)
        power = next((int(part) for part in times.group(1, 2, 4) if part), len(times[3] or "")) if times else 0
        rest = self.unit_text.replace(times[0], " ") if times else self.unit_text
        rest = re.sub(r"\.(?=[0-9^]|$)", "", rest.strip(" *\n"))
        return Decimal(10) ** power, units.unit(rest) if rest else None

    def cell(self, cells: list[str]) -> str:
        """Empty for the marks that tables put where they have no value."""
        cell = cells[self.index] if self.index < len(cells) else ""
        return "" if units.ascii_numerals(cell[:20]).lower() in BLANKS else cell


Columns = dict[str, list[Column]]


def _column(index: int, header: str) -> Column:
    parts = _SUFFIX.fullmatch(plain := units.ascii_numerals(header[:80]))
    symbol, unit = (parts[1], parts[2] or parts[3] or "") if parts else (plain, "")
    return Column(index, header, symbol.strip(), unit.strip())


def _folded(symbol: str) -> str:
    return fold(re.sub("[.,]", "", symbol))


def is_header(cells: list[str]) -> bool:
    symbols = [_column(0, cell).symbol for cell in cells[:200]]
    words = {_folded(word) for symbol in symbols for word in (symbol, *symbol.split()[-1:])}
    has_area, has_depth = words & {"a", "area", "ag"}, words & {"h", "d", "depth", "height"}
    inertias = words & {"i", "ix", "ixx", "iy", "iyy", "jx", "jy"}
    return bool((has_area and inertias) or (has_depth and words & {"b", "bf", "width", "t"}))


def read_header(header: list[str], below: list[list[str]]) -> tuple[Columns, int]:
    """The columns of each key, and how many of the rows `below` the header hold units or multipliers."""
    columns = [_column(index, cell) for index, cell in enumerate(header[:200])]
    sized = [column for key, found in _match(columns).items() if key in POWERS for column in found]
    count = 0
    while count < len(below) and _holds_units(sized, below[count]):
        added = (units.ascii_numerals(column.cell(below[count])[:40]).strip("()[]") for column in columns)
        columns = [
            replace(column, unit_text=f"{column.unit_text} {text}".strip()) if text != column.unit_text else column
            for column, text in zip(columns, added, strict=True)
        ]
        count += 1
    matched = _match(columns)
    for key in matched.keys() & POWERS:
        for column in matched[key]:
            if (unit := column.scale[1]) is not None:
                units.expect(unit.dimension, units.Dimension(length=POWERS[key]), f"column {quoted(column.header)}")
    for key, found in matched.items():
        twice = [column for column in found if _folded(column.symbol) == _folded(found[0].symbol)]
        if len(twice) > 1 and key != "mass":
            raise InputError(f"columns {quoted(twice[0].header)} and {quoted(twice[1].header)} both give {key}")
    if "name" not in matched and all(column.index for found in matched.values() for column in found):
        matched["name"] = columns[:1]
    return matched, count


def _holds_units(sized: list[Column], cells: list[str]) -> bool:
    texts = [units.ascii_numerals(cell[:40]).strip("()[]") for column in sized if (cell := column.cell(cells))]
    pattern = rf"{_UNIT}|{_TIMES}|[a-z]{{1,2}}\W{{0,2}}\w?"
    # A bare 100 is a size, not a multiplier.
    return bool(texts) and all(re.fullmatch(pattern, text, re.I) and not units.NUMBER.fullmatch(text) for text in texts)


def _match(columns: list[Column]) -> Columns:
    typed = {column.symbol for column in columns}
    headers = {key: names.split() for key, names in _HEADERS.items()}
    if typed & {"Ix", "Iy", "I"}:  # then ix, iy and iz are radii of gyration
        columns = [column for column in columns if column.unit_text or column.symbol not in ("i", "ix", "iy", "iz")]
    if {"T", "t"} <= typed and "tw" not in typed:  # British
        headers |= {"t": [], "tw": [*headers["tw"], "t"], "tf": [*headers["tf"], "T"]}
    elif {"s", "t"} <= typed and "tw" not in typed:  # German
        headers |= {"t": [], "tw": [*headers["tw"], "s"], "tf": [*headers["tf"], "t"]}
    if "bf" in typed and "d" in typed:  # American: h and b are the flat parts of a tube's walls
        headers |= {"h": ["d", "Ht", "OD"], "b": ["bf", "B"], "t": ["tdes", "t"]}
    elif not _find(columns, "h", headers["h"]):  # beside h, d is the depth between the fillets
        headers["h"] = ["D", "OD", "diameter", "outside_diameter"]
    for axis, letter in zip("yz", _axis_letters(columns), strict=True):
        headers |= {key.format(axis): names.format(letter).split() for key, names in _ABOUT_AXIS.items()}
    for key, plain in (("Iy", "I"), ("Wpl_y", "Wpl"), ("Z_y", "Z"), ("S_y", "S")):
        if not _find(columns, key, headers[key]) and not (plain == "S" and "s" in headers["tw"]):
            headers[key] = [plain]
    matched = {key: found for key, names in headers.items() if (found := _find(columns, key, names))}
    if "name" in matched:
        matched["name"] = matched["name"][:1]
    return {key: found for key, found in matched.items() if not (key[0] in "ZS" and f"Wpl{key[1:]}" in matched)}


def _axis_letters(columns: list[Column]) -> str:
    """Where there is an Ix, x is the strong axis; but beside Iy and Iz, and with no modulus, it is about the length."""
    about_x = {key for key, names in _ABOUT_AXIS.items() if _find(columns, key.format("y"), names.format("x").split())}
    has_z = _find(columns, "Iz", ["Iz", "Izz", "Jz"])
    return "xy" if about_x - {"I{}"} or (about_x and not has_z) else "yz"


def _find(columns: list[Column], key: str, names: list[str]) -> list[Column]:
    """The columns under these names, in their order; failing that, those whose last word is one, as in "Area A"."""
    for word in (lambda column: column.symbol, lambda column: column.symbol.rpartition(" ")[2]):
        found = []
        for name in names:
            alike = [
                each for each in columns if _folded(word(each)) == fold(name) and _may_be(key, name, word(each), each)
            ]
            # Case tells Iy from the radius of gyration iy, and T from t.
            found += [column for column in alike if word(column) == name] or alike
        if found:
            return found
        names = [name for name in names if len(name) <= 5 and key in POWERS and name not in ("area", "depth", "width")]
    return []


def _may_be(key: str, name: str, typed: str, column: Column) -> bool:
    """A key's own name always counts, so that a wrong unit is an error. Another name must have a fitting unit."""
    if key not in POWERS:
        return True
    try:
        unit = column.scale[1]
    except InputError:
        return fold(name) == fold(key)
    if unit is None or unit.dimension == units.Dimension(length=POWERS[key]):
        return True
    return name == key != "t" and (typed == key or (len(key) > 1 and unit.dimension != units.LENGTH))
