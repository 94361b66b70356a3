"""The tables of the loads: their sizes, their patterns and their correlations."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from rbdo.codes import statistics
from rbdo.problem.schema import fields
from rbdo.problem.schema.fields import (
    FileTable,
    Name,
    Number,
    OneOf,
    Several,
    Switch,
    Typed,
    must,
)
from rbdo.problem.schema.tables.variables import Variable, VariableOrConstant

_KINDS = {"dead": "permanent", "live": "imposed"}
_CATEGORIES = {word: letter for letter, words in statistics.CATEGORIES.items() for word in words}


def _floor(value: Any) -> int | str:
    return value if type(value) is int else fields.keyword(value, ("all", "roof", "below-roof"), "floor")


Floor = Annotated[
    Any,
    BeforeValidator(_floor),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 1}, {"enum": ["all", "roof", "below-roof"]}]}),
]


class Action(FileTable):
    """One part of a load's pattern: where it acts, and with what. Directions are global unless axes says local."""

    nodes: Several[Name] | None = None
    members: Several[Name] | None = None
    groups: Several[Name] | None = None
    floors: Several[Floor] | None = None
    face: (
        Annotated[str, OneOf("left", "right", "front", "back", "left-or-right", "front-or-back", "any", kind="face")]
        | None
    ) = None
    force: list[Typed] | None = None
    moment: Several[Typed] | None = None
    uniform: list[Typed] | None = None
    linear: (
        Annotated[list[list[Typed]], must(lambda ends: len(ends) == 2, "be two vectors: at the start and at the end")]
        | None
    ) = None
    pressure: Typed = None
    at: Typed = None
    from_: Typed = Field(None, alias="from")
    to: Typed = None
    axes: Annotated[str, OneOf("global", "local")] | None = None
    projected: Switch | None = None
    carried_by: Annotated[str, OneOf("x", "y", "both", kind="direction")] | None = None
    spans: Annotated[str, OneOf("all", "odd", "even", "alternate")] | None = None


class LoadVariableTable(Variable):
    """A load's size: a variable, or a kind with its characteristic value, which what is given beside them overrules."""

    kind: Annotated[str, OneOf(*statistics.LOADS, kind="kind of load", also=_KINDS)] | None = None
    characteristic: Typed = None
    category: Annotated[str, OneOf(*statistics.CATEGORIES, kind="category", also=_CATEGORIES)] | None = None
    companion: VariableOrConstant | None = None
    exclusive: Name | None = None
    model_factor: VariableOrConstant | None = None


class Load(LoadVariableTable):
    """A variable, and the pattern that it multiplies."""

    on: Several[Action]


class Correlation(FileTable):
    """The correlation coefficient of every pair of these loads."""

    loads: Annotated[list[Name], must(lambda names: len(names) >= 2, "name two or more loads")]
    rho: Annotated[Number, must(lambda rho: -1 < rho < 1, "lie between -1 and 1, both excluded")]
