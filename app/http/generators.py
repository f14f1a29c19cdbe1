"""Rewords the spec's schemas, so that generated clients come out typed. The same JSON stays valid."""

import json
from typing import Any

Schema = dict[str, Any]


def suit_generators(schemas: dict[str, Schema]) -> None:
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            _move_default_to_description(field)
            _put_fuller_forms_first(field.get("anyOf", []), schemas)
        if "D" in schema.get("properties", {}):
            _put_d_last(schema)


def _move_default_to_description(field: Schema) -> None:
    """openapi-typescript takes a field that has a `default` for a required one."""
    default = field.pop("default", None)
    if default is not None and not isinstance(default, dict):  # An object's own fields give theirs.
        field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _put_fuller_forms_first(forms: list[Schema], schemas: dict[str, Schema]) -> None:
    """openapi-python-client takes the first form whose required fields it finds, and drops any more."""

    def required(form: Schema) -> set[str]:
        return set(schemas.get(form.get("$ref", "").rpartition("/")[2], {}).get("required", ()))

    # A form that another one extends goes last. The others keep their order.
    is_extended = [any(required(form) < required(other) for other in forms) for form in forms]
    forms[:] = [form for _, form in sorted(zip(is_extended, forms, strict=True), key=lambda pair: pair[0])]


def _put_d_last(schema: Schema) -> None:
    """openapi-python-client holds an object in a variable `d`, and overwrites that when it reads `D`.

    So nothing may be left to read by then. It reads required fields, then optional ones, then unknown ones.
    """
    fields = schema["properties"]
    fields["D"] = fields.pop("D")
    schema["additionalProperties"] = False
    if "D" in schema.get("required", ()):
        # Required together with another required field: the same rule, in a form that it does not read.
        schema["required"].remove("D")
        schema["dependentRequired"] = {schema["required"][0]: ["D"]}
