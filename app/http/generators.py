"""Rewords the spec's schemas, so that generated clients come out typed. The same JSON stays valid."""

import json
from typing import Any

Schema = dict[str, Any]


def suit_generators(schema: Schema, *, is_reply: bool) -> None:
    for field in schema.get("properties", {}).values():
        _move_default_to_description(field)
    if "D" in schema.get("properties", {}):
        _put_d_last(schema, is_reply=is_reply)


def _move_default_to_description(field: Schema) -> None:
    """openapi-typescript takes a field that has a `default` for a required one."""
    default = field.pop("default", None)
    if default is not None and not isinstance(default, dict):  # An object's own fields give theirs.
        field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _put_d_last(schema: Schema, *, is_reply: bool) -> None:
    """openapi-python-client holds an object in a variable `d`, and overwrites that when it reads `D`.

    So nothing may be left to read by then. It reads required fields, then optional ones, then unknown ones.
    """
    fields = schema["properties"]
    fields["D"] = fields.pop("D")
    schema["additionalProperties"] = False
    if is_reply:  # The service writes every field, if only as null.
        schema["required"] = list(fields)
    elif "D" in schema.get("required", ()):
        # Required together with another required field: the same rule, in a form that it does not read.
        schema["required"].remove("D")
        schema["dependentRequired"] = {schema["required"][0]: ["D"]}
