"""Every table and key of a problem file. Released keys keep their meaning for good."""

from typing import Annotated

from pydantic import Field

from rbdo.problem.schema.fields import (
    FileTable,
    Name,
    Several,
)
from rbdo.problem.schema.tables.limits import CodeTable, Deflection, Displacement, Drift, LimitsTable
from rbdo.problem.schema.tables.loads import Action, Correlation, Load, LoadVariableTable
from rbdo.problem.schema.tables.sections import CatalogueTable, OwnSection
from rbdo.problem.schema.tables.structure import (
    DetailingTable,
    DiaphragmTable,
    GridBraces,
    GridMembers,
    GridTable,
    GroupTable,
    Held,
    MemberTable,
    Position,
    Springs,
)
from rbdo.problem.schema.tables.variables import (
    BasisTable,
    DefaultSteel,
    ModelTable,
    SteelTable,
    Variable,
)

__all__ = [
    "FORMAT",
    "Action",
    "BasisTable",
    "CatalogueTable",
    "CodeTable",
    "Correlation",
    "DefaultSteel",
    "Deflection",
    "DetailingTable",
    "DiaphragmTable",
    "Displacement",
    "Drift",
    "GridBraces",
    "GridMembers",
    "GridTable",
    "GroupTable",
    "Held",
    "LabelsTable",
    "LimitsTable",
    "Load",
    "LoadVariableTable",
    "MemberTable",
    "ModelTable",
    "OwnSection",
    "Position",
    "ProblemFile",
    "Springs",
    "SteelTable",
    "UnitsTable",
    "Variable",
]

FORMAT = 1


class UnitsTable(FileTable):
    """The units of plain numbers."""

    length: Name | None = None
    force: Name | None = None
    stress: Name | None = None
    density: Name | None = None


class LabelsTable(FileTable):
    """What a stored problem keeps of its file's wording, for reports. It changes no result."""

    sections: dict[str, Several[Name]] = Field(default_factory=dict)
    units: dict[str, Name] = Field(default_factory=dict)


class ProblemFile(FileTable):
    """A steel frame, its random variables and its limits, for rbdo."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] | None = None
    title: str | None = None
    units: UnitsTable | None = None
    basis: BasisTable | None = None
    limits: LimitsTable | None = None
    code: CodeTable | None = None
    steel: DefaultSteel | None = None
    steels: dict[str, SteelTable] | None = None
    model: ModelTable | None = None
    grid: GridTable | None = None
    nodes: dict[str, Position] | None = None
    supports: dict[str, Held] | None = None
    springs: dict[str, Springs] | None = None
    diaphragms: dict[str, DiaphragmTable | list[Name]] | None = None
    members: dict[str, MemberTable] | None = None
    groups: dict[str, GroupTable] | None = None
    sections: dict[str, OwnSection] | None = None
    catalogues: dict[str, str | CatalogueTable] | None = None
    loads: dict[str, Load] | None = None
    correlations: Several[Correlation] | None = None
    labels: LabelsTable | None = None
