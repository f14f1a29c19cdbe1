"""Writes docs/reference/ from the saved OpenAPI document. A test fails if the saved pages are stale."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Schema = dict[str, Any]

SPEC = Path(__file__).with_name("openapi.json")
FOLDER = SPEC.parents[1] / "docs" / "reference"
_GENERATED = "<!-- Generated from openapi/openapi.json by `make openapi`. Do not edit. -->"
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def pages(spec: Schema) -> dict[str, str]:
    schemas = spec["components"]["schemas"]
    parts = {
        "routes.md": _routes(spec["paths"]),
        "fields.md": _fields(schemas),
        "codes.md": _codes(schemas),
    }
    return {name: "\n\n".join(filter(None, [_GENERATED, *part])) + "\n" for name, part in parts.items()}


def _routes(paths: Schema) -> Iterator[str]:
    yield "# Routes"
    yield "[The HTTP API](../api.md) explains jobs, and [Codes](codes.md) the refusals."
    for path, operations in paths.items():
        for method, operation in operations.items():
            yield f"## {method.upper()} {path}"
            yield from map(_line, operation.get("description", "").split("\n\n"))
            rows = [
                (
                    f"`{each['name']}`, in the {each['in']}",
                    _type(each["schema"]),
                    _meaning(each["schema"] | each),
                )
                for each in operation.get("parameters", [])
            ]
            for content in operation.get("requestBody", {}).get("content", {}).values():
                form = content["schema"].get("properties", {})
                rows += [
                    (f"`{name}`, in the form", _type(part), _meaning(part)) for name, part in form.items()
                ]
                rows += [] if form else [("the body", _type(content["schema"]), "")]
            refusals = [status for status in operation["responses"] if status >= "400"]
            for status, reply in operation["responses"].items():
                if status not in refusals:
                    contents = reply.get("content", {}).items()
                    types = [_type(content.get("schema", {})) or f"`{media}`" for media, content in contents]
                    rows.append((f"the reply {status}", " or ".join(types), reply["description"]))
            yield _table(("part", "type", "meaning"), rows).replace("](#", "](fields.md#")
            yield f"It may refuse with {', '.join(refusals)}." if refusals else ""


def _fields(schemas: Schema) -> Iterator[str]:
    yield "# Fields"
    yield (
        "The library's keywords and attributes have the same names as these fields. Start from"
        " [AllocateBody](#allocatebody) for what you give, and from [Result](#result) for what you get."
        " Units are in the names, indices start at 0, and [the model](../model.md) explains the terms."
    )
    for name, schema in schemas.items():
        yield f"## {name}"
        yield from map(_line, schema.get("description", "").split("\n\n"))
        if "properties" not in schema:
            yield f"It is {_type(schema)}."
            continue
        rows = [
            (
                f"`{field}`" + " (required)" * (field in schema.get("required", ())),
                _type(part),
                _meaning(part),
            )
            for field, part in schema["properties"].items()
        ]
        yield _table(("field", "type", "meaning"), rows)


def _codes(schemas: Schema) -> Iterator[str]:
    yield "# Codes"
    yield (
        "A warning, a failed job and a refusal each have a `code` for programs, beside a text for people."
        " A later release may add codes. `transmit` also warns of each constraint that its plan breaks, under"
        " the names of [Violation](fields.md#violation)."
    )
    for name in ("Notice", "JobError", "Problem"):
        for heading, codes in schemas[name]["properties"]["code"]["x-codes"].items():
            yield f"## {heading}"
            yield _table(("code", "meaning"), [(f"`{code}`", meaning) for code, meaning in codes.items()])


def _type(schema: Schema) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(dict.fromkeys(map(_type, choices)))
    if values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{json.dumps(value)}`" for value in values)
    if schema.get("type") == "array":
        return f"[{_type(schema.get('items', {})) or 'anything'}, …]"
    bounds = " and ".join(f"{sign} {schema[key]:.10g}" for key, sign in _BOUNDS.items() if key in schema)
    return f"{schema.get('type', '')} {bounds}".strip()


def _meaning(schema: Schema) -> str:
    default = f" Default: `{json.dumps(schema['default'])}`." if schema.get("default") is not None else ""
    return f"{schema.get('description', '')}{default}"


def _line(text: str) -> str:
    return " ".join(text.split())


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = (header, ("---",) * len(header), *rows)
    return "\n".join(
        "| " + " | ".join(re.sub(r"\|", r"\\|", _line(cell)) for cell in line) + " |" for line in lines
    )


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for page, text in pages(json.loads(SPEC.read_text())).items():
        (FOLDER / page).write_text(text)
