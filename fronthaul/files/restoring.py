"""Reads back the results that `save` wrote.

NumPy and MATLAB files do not keep nulls, lists of records, or the difference between a number, a list of
one and a 1×1 matrix. The JSON schema of a result says what each field must be.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from fronthaul.contract.result import Result
from fronthaul.errors import InputError
from fronthaul.files import readers
from fronthaul.files.names import by_name, listed
from fronthaul.files.numbers import Ragged, numbers
from fronthaul.files.readers import MAX_BYTES, Source
from fronthaul.files.readers.tree import Unreadable, resolved

Schema = Mapping[str, Any]


def load_result(source: Source, *, max_bytes: int = MAX_BYTES) -> Any:
    """Read a `Result` that `save` wrote, or the list of them. It can be a `warm_start`.

    `source` is a path, or the content of a .json, .npz or .mat file. A list has None where a job failed.
    """
    with readers.opened(source, max_bytes) as (reader, tree):
        if reader != "json_text":
            tree = _results(by_name(tree), is_matlab=reader != "numpy_files")
    if isinstance(tree, dict):
        return _parsed(tree.get("result") or tree, "")  # A job, as the service sends it, holds its result.
    if not isinstance(tree, list):
        raise InputError("file", "a single value", "a result, or a list of them")
    return [None if item is None else _parsed(item, f"[{index}]") for index, item in enumerate(tree)]


def _parsed(fields: Any, place: str) -> Result:
    if not isinstance(fields, dict) or "alpha" not in fields:
        found = f"the variables {listed(fields)}" if isinstance(fields, dict) else "no fields"
        raise InputError(place or "file", found, "a result, with alpha among its fields")
    try:
        return Result.parse(fields)
    except InputError as error:
        raise error.within(place) if place else error from None


def _results(variables: dict[str, Any], *, is_matlab: bool) -> Any:
    if "alpha" not in variables:
        return variables
    fields = nested(
        {name: node for name, node in variables.items() if name.partition(".")[0] in Result.model_fields}
    )
    # Text is one value in a single result. In a list of results it is a cell, or has an axis.
    scheme = fields.get("quantization", "")
    if isinstance(scheme, list) or (np.ndim(scheme) and not is_matlab):
        return [
            None if _is_void(row) else restored(row, is_band=not _is_void(row.get("subbands")))
            for row in _rows(fields)
        ]
    return restored(fields, is_band="subbands" in fields)


def nested(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Variables with dotted names, read, as dicts within dicts."""
    groups: dict[str, dict[str, Any]] = {}
    for name, node in variables.items():
        group, _, member = name.partition(".")
        groups.setdefault(group, {})[member] = node
    return {name: resolved(group[""]) if "" in group else nested(group) for name, group in groups.items()}


def restored(fields: dict[str, Any], *, is_band: bool, name: str = "") -> dict[str, Any]:
    """Some or all fields of a result, in the types that it has. What does not fit is left to its checks."""
    return dict(_restored(fields, _schema(), is_band, name))


@cache
def _schema() -> Schema:
    return Result.model_json_schema()


def _restored(node: Any, schema: Schema, is_band: bool, name: str) -> Any:
    if isinstance(node, Unreadable):
        raise InputError(name, node.what, node.expected)
    if forms := schema.get("anyOf"):
        if {"type": "null"} in forms and _is_void(node):
            return None
        # A band's form has one axis more.
        forms = sorted(
            (form for form in forms if form != {"type": "null"}), key=lambda f: str(f).count("'items'")
        )
        return _restored(node, forms[-1 if is_band else 0], is_band, name)
    if reference := schema.get("$ref"):
        return _restored(node, _schema()["$defs"][reference.rpartition("/")[2]], is_band, name)
    if members := schema.get("properties"):
        if members.keys() & {"re", "base64"}:
            return _matrices(node, name)
        if not isinstance(node, dict):
            return node
        nulls = {
            key: None
            for key in schema.get("required", ())
            if {"type": "null"} in members[key].get("anyOf", ())
        }
        return nulls | {
            key: _restored(node[key], member, is_band, f"{name}.{key}".lstrip("."))
            for key, member in members.items()
            if key in node
        }
    if item := schema.get("items"):
        items = _rows(node) if isinstance(node, dict) else _entries(node, flat="items" not in item)
        return [_restored(entry, item, is_band, f"{name}[{index}]") for index, entry in enumerate(items)]
    entries = _entries(node, flat=True)
    value = entries[0] if len(entries) == 1 else entries or ""
    if isinstance(value, int | float) and float(value).is_integer():
        return {"integer": int, "boolean": bool}.get(schema.get("type", ""), float)(value)
    return value


def _matrices(node: Any, name: str) -> Any:
    if isinstance(node, np.ndarray) or (isinstance(node, dict) and "base64" in node):
        return node
    values = numbers(node, name)
    return list(zip(*values, strict=True)) if isinstance(values, Ragged) and values.ru_axis else values


def _entries(node: Any, *, flat: bool) -> list[Any]:
    node = node.tolist() if isinstance(node, np.ndarray | np.generic) else node
    if not isinstance(node, list):
        return [node]
    return [entry for item in node for entry in _entries(item, flat=True)] if flat else node


def _is_void(node: Any) -> bool:
    """What `save` writes for a null in a list."""
    if isinstance(node, dict | list):
        return all(map(_is_void, node.values() if isinstance(node, dict) else node))
    return node is None or np.size(node) == 0


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """A dict of lists as a list of dicts."""
    # These have one value in each result, trace point and notice.
    first: Any = next((columns[key] for key in ("sum_rate_bps", "alpha0", "code") if key in columns), [])
    count = len(first) if isinstance(first, list) else np.size(first)

    def entry(column: Any, index: int) -> Any:
        if isinstance(column, dict):
            return {key: entry(member, index) for key, member in column.items()}
        if isinstance(column, np.ndarray) and column.shape == (1, count) and count > 1:
            column = column[0]  # MATLAB has no arrays of one axis.
        entries = column if isinstance(column, list) else np.atleast_1d(column)
        return entries[index] if index < len(entries) else []

    return [entry(columns, index) for index in range(count)]
