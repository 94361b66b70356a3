"""The tables of random variables: the basis, the steels and the model."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rbdo.codes import statistics
from rbdo.frame.model import Imperfections
from rbdo.problem import size_limits
from rbdo.problem.schema import fields
from rbdo.problem.schema.fields import (
    FileTable,
    Name,
    Number,
    OneOf,
    Switch,
    Typed,
    Whole,
    must,
)
from rbdo.reliability.variables.distributions import FAMILIES

_CLASSES = {name.replace("CC", "RC"): name for name in statistics.TARGETS}


class Variable(FileTable):
    """A distribution with its mean and its cov or std, or a constant value."""

    distribution: Annotated[str, OneOf(*FAMILIES, "constant", kind="distribution")] | None = None
    mean: Typed = None
    cov: Annotated[Number, fields.NOT_NEGATIVE, must(lambda cov: cov <= 100, "be at most 100")] | None = None
    std: Typed = None
    low: Typed = None
    high: Typed = None
    value: Typed = None


class _OrConstant:
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": ["number", "string"]}]}


VariableOrConstant = Annotated[
    Variable, BeforeValidator(lambda value: value if isinstance(value, dict) else {"value": value}), _OrConstant()
]


class BasisTable(FileTable):
    """The basis of design. It sets the targets, the model factors, and how collapse and members are checked."""

    class_: Annotated[str, OneOf(*statistics.TARGETS, "none", kind="class", also=_CLASSES, off="none")] = Field(
        "CC2", alias="class"
    )
    period: fields.Years = statistics.DEFAULT_PERIOD


class SteelTable(FileTable):
    """A steel that groups can name. What it leaves out comes from [steel]."""

    grade: Name | None = None
    fyk: fields.Stress | None = None
    fy_by: Annotated[str, OneOf("EN 1993", "EN 10025", kind="table of yield stresses")] | None = None
    E: fields.Stress | None = None
    G: fields.Stress | None = None
    density: fields.Density | None = None
    fy: VariableOrConstant | None = None


class DefaultSteel(SteelTable):
    """The steel of groups that name none, and how yield stresses vary."""

    fy_varies_by: Annotated[str, OneOf("member", "group", "structure")] = "member"
    fy_correlation: Annotated[Number, must(lambda rho: 0 <= rho < 1, "be at least 0 and below 1")] = 0.0


_Imperfection = Annotated[
    fields.Number, must(lambda share: 0 <= share <= 0.05, "lie between 0 and 0.05, as 0.002 for 1/500")
]


class ImperfectionsTable(FileTable):
    """The frame's lean, each member's bow over its length, and whether sections have residual stresses."""

    sway: _Imperfection = Imperfections.sway
    bow: _Imperfection = Imperfections.bow
    residual: Switch = Imperfections.residual


class ModelTable(FileTable):
    """How yield and collapse are checked."""

    collapse: Annotated[str, OneOf("plastic", "advanced")] = "plastic"
    imperfections: ImperfectionsTable = ImperfectionsTable()
    interaction: Annotated[str, OneOf("axial-bending", "bending")] = "axial-bending"
    span_hinges: Switch = True
    span_divisions: Annotated[
        Whole,
        must(
            lambda count: count % 8 == 0 and count <= size_limits.SPAN_DIVISIONS,
            f"be a multiple of 8, up to {size_limits.SPAN_DIVISIONS}",
        ),
    ] = 8
    self_weight: Switch = True
    model_factor: VariableOrConstant | None = None
    load_effect_factor: VariableOrConstant | None = None
