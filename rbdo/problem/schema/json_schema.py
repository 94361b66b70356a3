"""The problem file's JSON Schema, with which editors complete and check a file as it is typed."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from rbdo.problem.schema.tables import ProblemFile


class _ForToml(GenerateJsonSchema):
    """TOML has no null: an optional key is just left out."""

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return {key: value for key, value in super().default_schema(schema).items() if value is not None}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a problem file, with keys and keywords in their usual spelling."""
    schema = ProblemFile.model_json_schema(schema_generator=_ForToml)
    for definition in schema["$defs"].values():
        definition.pop("title", None)
    # Beside a grid, an entry of [members] may just change one of the grid's members.
    whole_member = {"required": schema["$defs"]["MemberTable"].pop("required")}
    schema["if"] = {"required": ["grid"]}
    schema["else"] = {
        "required": ["nodes", "members", "groups"],
        "properties": {"members": {"additionalProperties": whole_member}},
    }
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "rbdo problem file"}
