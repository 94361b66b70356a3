"""A SAF workbook's steel cross-sections as groups, and a section as the cells of its row."""

import re
from dataclasses import dataclass, field
from typing import Any

from rbdo._util.spelling import fold
from rbdo.codes.statistics import ELASTIC_MODULUS
from rbdo.errors import InputError
from rbdo.frame import sections as built_in
from rbdo.frame.model import MPA, Section
from rbdo.frame.sections import hollow, rolled
from rbdo.problem.readers.steels import grade_name
from rbdo.problem.saf.records import Record, Workbook, find

SHEET = "StructuralCrossSection"
_COLD_FORMED_IDS = ("21", "27", "74", "84", "87", "90", "93", "94", "95")  # "Description ID of the profile"
_FORM_CODES = {"I": 1, "box": 2, "tube": 3}
_DESCRIPTION_IDS = {"IPE": 1, "IPB": 3, "HEA": 3, "HEM": 3, ("box", False): 75, ("box", True): 74}
_DESCRIPTION_IDS |= {("tube", False): 20, ("tube", True): 21}
_PROPERTIES = {"A": "m2", "Iy": "m4", "Iz": "m4", "It": "m4", "Iw": "m6", "Wpl_y": "m3", "Wpl_z": "m3"}
_STAND_INS = {"I": ["IPE", "HEA", "HEB"], "box": ["SHS", "RHS"], "tube": ["CHS"], "bar": ["SHS"]}


@dataclass
class Sections:
    """The tables of a problem file that the cross-sections in use make."""

    book: Workbook
    groups: dict[str, dict[str, Any]] = field(default_factory=dict)
    own: dict[str, dict[str, Any]] = field(default_factory=dict)
    steels: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.records, self._materials = self.book.named(SHEET), self.book.named("StructuralMaterial")

    def is_steel(self, name: str) -> bool:
        record = find("cross-section", name, self.records)
        record.required("Material")
        materials = [find("material", each, self._materials) for each in self._material_names(record)]
        return len(materials) == 1 and fold(materials[0].required("Type")) == "steel"

    def _material_names(self, record: Record) -> list[str]:
        whole = record.text("Material")
        return [whole] if whole in self._materials else list(dict.fromkeys(record.names("Material")))

    def use(self, name: str) -> None:
        """Make a steel cross-section a group, which chooses among its own family."""
        if name in self.groups:
            return
        record = self.records[name]
        (steel,) = self._material_names(record)
        self.groups[name] = {}
        with self.book.reading(record):
            self.groups[name] = self._choices(name, record) | {"steel": steel}
        with self.book.reading(self._materials[steel]):
            self.steels[steel] = _steel(self._materials[steel])

    def _choices(self, name: str, record: Record) -> dict[str, Any]:
        if (section := catalogue_section(record)) is not None:
            family = rolled.spelling(section.name) or section.name[:3] + " CF" * section.cold_formed
            is_listed = built_in.find_section(section.name) in built_in.family(family)
            return {"sections": family if is_listed else [family, section.name], "current": section.name}
        if (dimensions := _dimensions(record)) is not None:
            self.own[own_name := f"{name} as modelled"] = dimensions
            return {"sections": [*_STAND_INS[dimensions["shape"]], own_name], "current": own_name}
        form = {"1": "I", "2": "box", "3": "tube"}.get(record.text("Form code"))
        needs = [record.number(key, _PROPERTIES[key], 0.0) for key in ("A", "Iy", "Iz")]
        families = _STAND_INS[form or ("I" if needs[1] > 3 * needs[2] else "bar")]
        choices = sorted((each for family in families for each in built_in.family(family)), key=lambda each: each.A)
        enough = [each for each in choices if needs[0] <= each.A and each.Iy >= needs[1] and (each.Iz or 0) >= needs[2]]
        stand_in = {"current": _in_english(enough[0]).name} if enough and all(needs) else {}
        what = record.text("Profile") or record.text("Shape")
        self.book.note(
            f"Cross-section {name} ({what}) is not one that rbdo has, so its group chooses among {', '.join(families)}"
            + (f", and starts as {stand_in['current']}, whose A, Iy and Iz are no smaller" if stand_in else "")
        )
        return {"sections": families} | stand_in


def _in_english(section: Section) -> Section:
    return rolled.respelt(section, "HEB") if rolled.spelling(section.name) == "IPB" else section


def catalogue_section(record: Record) -> Section | None:
    """The built-in section that a manufactured profile names. Its properties in the workbook are not trusted."""
    if fold(record.required("Cross-section type")) != "manufactured":
        return None
    profile = record.required("Profile")
    if (section := rolled.find_section(profile)) is not None:
        return rolled.respelt(section, rolled.spelling(profile) or "")
    is_cold = record.text("Description ID of the profile") in _COLD_FORMED_IDS
    return (hollow.find_section(f"{profile} CF") if is_cold else None) or hollow.find_section(profile)


def _dimensions(record: Record) -> dict[str, Any] | None:
    """A parametric I, box or tube as an entry of [sections]."""
    shapes = {"isection": "h b b2 tf tf2 tw", "irolled": "h b tf tw r", "tube": "h b t r r1", "pipe": "d t"}
    shape = fold(record.text("Shape"))
    if fold(record.text("Cross-section type")) != "parametric" or shape not in shapes:
        return None
    keys, sizes = shapes[shape].split(), record.numbers("Parameters", "mm")
    if len(sizes) != len(keys):
        raise InputError(f"the shape {record.text('Shape')} takes {len(keys)} parameters, not {len(sizes)}")
    given = dict(zip(keys, sizes, strict=True))
    if (given.pop("b2", given.get("b")), given.pop("tf2", given.get("tf"))) != (given.get("b"), given.get("tf")):
        return None
    inner = given.pop("r1", None)
    cold = {"cold_formed": True} if inner is not None and given["r"] >= 1.99 * given["t"] else {}
    return {"shape": {"tube": "box", "pipe": "tube"}.get(shape, "I")} | given | cold


def _steel(record: Record) -> dict[str, Any]:
    quality = record.text("Quality") or record.text("Name")
    table: dict[str, Any] = {"grade": grade_name(quality) or grade_name(record.text("Name")) or quality}
    usual = {"E": ELASTIC_MODULUS, "G": ELASTIC_MODULUS / 2.6, "density": 7850.0}
    given = {key: record.number(f"{key} modulus", "MPa", 0.0) / MPA for key in "EG"}
    given["density"] = record.number("Unit mass", "kg/m3", 0.0)
    return table | {key: value for key, value in given.items() if value and abs(value / usual[key] - 1) > 1e-4}


def section_cells(section: Section, record: Record) -> dict[str, str | float | None]:
    """What a row of cross-sections must say to be this section, in the units of `record`'s sheet."""

    def in_units(size: float, column: str, metric: str) -> float:
        return float(f"{size / float(record.unit(column, metric).size):.9g}")

    cells: dict[str, str | float | None] = dict.fromkeys(("Shape", "Parameters", "Description ID of the profile"))
    listed = built_in.find_section(section.name)
    sizes: dict[str | None, tuple[str, list[Any]]] = {
        "I": ("I rolled", [section.h, section.b, section.tf, section.tw, section.r or 0.0]),
        "tube": ("Pipe", [section.h, section.tw]),
    }
    if section.shape == "box" and section.tw and section.tw == section.tf:
        inner = built_in.inner_radius(section.r or 0.0, section.tw, cold_formed=section.cold_formed)
        sizes["box"] = ("Tube", [section.h, section.b, section.tw, section.r or 0.0, inner])
    if listed is not None and abs(listed.A / section.A - 1) < 0.01:
        # Analysis programs know HEB but not IPB, and write the finish before a hollow section's name.
        name = re.sub("(.*) CF$", r"CF\1", _in_english(listed).name).replace(" ", "")
        kind = _DESCRIPTION_IDS.get(listed.name[:3]) or _DESCRIPTION_IDS[listed.shape or "", listed.cold_formed]
        cells |= {"Cross-section type": "Manufactured", "Profile": name, "Form code": _FORM_CODES[listed.shape or ""]}
        cells["Description ID of the profile"] = kind
    elif section.shape in sizes:
        shape, parameters = sizes[section.shape]
        cells |= {"Cross-section type": "Parametric", "Shape": shape, "Profile": None, "Form code": None}
        cells["Parameters"] = ";".join(f"{in_units(size, 'Parameters', 'mm'):g}" for size in parameters)
    else:
        cells |= {"Cross-section type": "Manufactured", "Profile": section.name, "Form code": 0}
    for key, metric in _PROPERTIES.items():
        column, size = key.replace("_", ""), getattr(section, key)
        if record.header.place(column) is not None:
            cells[column] = None if size is None else in_units(size, column, metric)
    return cells
