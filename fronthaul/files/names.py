"""Gives every variable of a file one dotted name, however deep it lies in structs, groups and cells."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fronthaul.contract.records import shortened
from fronthaul.errors import encodable
from fronthaul.files.numbers import PARTS, is_complex_object
from fronthaul.files.readers.tree import LACKING, Attribute, Kind, Stored, Unreadable, kind_of

_MOST_SHOWN = 12
_MOST_LEVELS = 16


def by_name(tree: Any) -> dict[str, Any]:
    tree = _as_struct(tree)
    return _gathered(dict(_flattened(tree if _is_struct(tree) else {"H": tree})))


def _is_struct(node: Any) -> bool:
    return isinstance(node, dict) and not is_complex_object(node)


def _as_struct(node: Any) -> Any:
    """A list of structs as a struct of lists, so that `ru{m}.H` reads like `H{m}`."""
    if not isinstance(node, list) or not node or not isinstance(node[0], list | dict):
        return node
    items = [_as_struct(item) for item in node]
    if not any(map(_is_struct, items)):
        return node
    structs = [item if isinstance(item, dict) else {} for item in items]
    names = list(dict.fromkeys(name for struct in structs for name in struct))
    # Structs with little in common are no table, and would make a vast one.
    if len(names) * len(structs) > 16 * sum(map(len, structs)) + 1000:
        return node
    return {name: [struct.get(name, LACKING) for struct in structs] for name in names}


def _flattened(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, node in zip(map(encodable, tree), tree.values(), strict=True):
        try:
            node = _as_struct(node)
        except RecursionError:
            node = Unreadable("values nested too deeply", "arrays, a few levels down")
        if _is_struct(node) and prefix.count(".") < _MOST_LEVELS:
            yield from _flattened(node, f"{prefix}{name}.")
        else:
            yield prefix + name, node


def _gathered(flat: dict[str, Any]) -> dict[str, Any]:
    """Join `X_re` and `X_im` into one complex X, then `X.0`, `X.1` … into one list."""
    for name in list(flat):
        whole, part = split_part(name)
        for real, imaginary in PARTS[:2]:
            others = [name[: -len(real)] + spell(imaginary) for spell in (str, str.title, str.upper)]
            if part == real and whole not in flat and (other := next(filter(flat.__contains__, others), "")):
                flat[whole] = {real: flat.pop(name), imaginary: flat.pop(other)}
    while firsts := [name for name in flat if name.endswith(".0") and name[:-2] not in flat]:
        deepest = max(name.count(".") for name in firsts)
        for whole in (name[:-2] for name in firsts if name.count(".") == deepest):
            items: list[Any] = []
            flat[whole] = items
            while (key := f"{whole}.{len(items)}") in flat:
                items.append(flat.pop(key))
    return flat


def split_part(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+)[._](re|im|real|imag)", name, re.IGNORECASE)
    return (match[1], match[2].lower()) if match else (name, "")


def outline(node: Any) -> tuple[tuple[int, ...], Kind]:
    """The shape and the kind of a variable, without reading it. A list is judged by its first item."""
    shape: tuple[int, ...] = ()
    is_complex, node = False, node.value if isinstance(node, Attribute) else node
    while isinstance(node, list | dict) and node:
        if isinstance(node, list):
            shape, node = (*shape, len(node)), node[0]
        elif isinstance(sizes := node.get("shapes"), list) and "base64" in node:
            first = sizes[0] if sizes and isinstance(sizes[0], list) else []
            return (*shape, len(sizes), *(size for size in first if type(size) is int)), "complex"
        else:
            is_complex, node = True, next(iter(node.values()))
    if isinstance(node, Stored):
        shape, kind = (*shape, *node.shape), node.kind
    elif isinstance(node, np.ndarray):
        shape, kind = (*shape, *node.shape), kind_of(node.dtype)
    elif isinstance(node, str):
        kind = "complex" if re.fullmatch(r"[-+−(\d. eE]*\d\s?\*?[ij]\)?", node) else "text"
    elif isinstance(node, list):
        shape, kind = (*shape, 0), "real"
    else:
        kind = "real" if isinstance(node, int | float | None) else "other"
    return shape, "complex" if is_complex and kind == "real" else kind


def likeness(node: Any) -> int:
    """How much a variable looks like a channel, from 0 to 3."""
    shape, kind = outline(node)
    return 2 * (kind == "complex") + (kind in ("complex", "real") and math.prod(shape) > 1)


def listed(variables: Mapping[str, Any], like: Sequence[str] = ()) -> str:
    """Some names. First come those `like` one that is sought, and then the likeliest channels."""
    names = sorted(variables, key=lambda name: -likeness(variables[name]))
    if len(names) > _MOST_SHOWN:
        ends = {name: name.rpartition(".")[2].lower() for name in names[:1000]}
        close = {
            match
            for sought in like
            for match in difflib.get_close_matches(
                sought.rpartition(".")[2].lower(), set(ends.values()), cutoff=0.75
            )
        }
        names.sort(key=lambda name: ends.get(name) not in close)
    more = f" and {len(names) - _MOST_SHOWN} more" * (len(names) > _MOST_SHOWN)
    return ", ".join(map(quoted, names[:_MOST_SHOWN])) + more


def quoted(name: str) -> str:
    """Whole, so that it can be copied into an option, unless it is absurdly long."""
    return repr(name if len(name) <= 400 else shortened(name))
