"""The tables of a user's own sections and catalogues."""

from typing import Annotated

from rbdo.problem.schema import fields
from rbdo.problem.schema.fields import (
    FileTable,
    Length,
    Name,
    OneOf,
    Switch,
    must,
)

Curve = Annotated[str, OneOf("a0", "a", "b", "c", "d", kind="buckling curve")]
_SHAPES = {"H": "I", "SHS": "box", "RHS": "box", "CHS": "tube", "pipe": "tube"}


class OwnSection(FileTable):
    """A section by its properties; those of an I, a box or a tube follow from its dimensions where left out."""

    A: fields.Area | None = None
    Iy: fields.Inertia | None = None
    Wpl_y: fields.Modulus | None = None
    Iz: fields.Inertia | None = None
    It: fields.Inertia | None = None
    Wpl_z: fields.Modulus | None = None
    Wel_y: fields.Modulus | None = None
    Wel_z: fields.Modulus | None = None
    Iw: fields.WarpingConstant | None = None
    shape: Annotated[str, OneOf("I", "box", "tube", kind="shape", also=_SHAPES)] | None = None
    cold_formed: Switch | None = None
    d: Length | None = None
    t: Length | None = None
    h: Length | None = None
    b: Length | None = None
    tw: Length | None = None
    tf: Length | None = None
    r: Annotated[fields.Coordinate, fields.NOT_NEGATIVE] | None = None
    curve_y: Curve | None = None
    curve_z: Curve | None = None


class CatalogueTable(FileTable):
    """A family of sections from a CSV file or an xlsx workbook."""

    file: Annotated[str, must(bool, "name a file")]
    sheet: Name | None = None
    cold_formed: Switch | None = None
    encoding: Name | None = None
    decimal: Annotated[str, OneOf(".", ",", kind="decimal mark")] | None = None
