"""Finds the fields of a request among the variables of a file."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.contract.request import Request
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.files.numbers import PARTS, is_complex_object, numbers, setting
from fronthaul.files.options import ArrayName

ARRAYS: tuple[ArrayName, ...] = get_args(ArrayName)
SETTINGS = [name for name in Request.model_fields if name not in ARRAYS]
_GROUPS = ("system", "solver")
_LISTS = ("weights", "decoding_order", "include", "alpha", "decompression_order")


class Variables:
    """The variables of a file by dotted name. Each one that is taken is crossed off."""

    def __init__(self, tree: Any, names: Mapping[Any, str], warnings: list[Notice]) -> None:
        if not isinstance(tree, dict) or is_complex_object(tree):
            tree = {"H": tree}
        self._left = _gathered(dict(_flattened(tree)))
        self._listing = _listed(self._left)
        self._warnings = warnings
        self._names = {**names, "H": names.get("H") or self._find_h()}
        # The other fields are looked for in the struct that holds H first.
        self._home = "".join(self._names["H"].partition(",")[0].rpartition(".")[:2])

    def arrays(self) -> dict[str, Any]:
        """As they are stored, not yet read as numbers."""
        found: dict[str, Any] = {field: self._take(field) for field in ARRAYS}
        found = {field: node for field, node in found.items() if node is not None and not _is_empty(node)}
        if "H" not in found:
            raise InputError("H", "an empty array", "the channels from the users to the RUs")
        return found

    def settings(self) -> dict[str, Any]:
        """An empty matrix means the default. A null is passed on to be judged: it may be MATLAB's NaN."""
        fields: dict[str, Any] = {}
        for field in SETTINGS:
            if not _is_empty(node := self._take(field)):
                fields[field] = _setting(node, field)
            elif field not in self._names and (members := self._take_members(field)):
                fields[field] = members
        # NumPy and NetCDF files have no structs to hold these.
        for name in System.model_fields:
            system = fields.get("system", {})
            if isinstance(system, dict) and name not in system and not _is_empty(node := self._take(name)):
                fields["system"] = {**system, name: _setting(node, name)}
        return fields

    def report_unused(self, *, refuse_misspelt: bool) -> None:
        known = {name.lower(): name for name in (*Request.model_fields, *System.model_fields)}
        for name in list(self._left)[:100] if refuse_misspelt else ():
            first = name.removeprefix(self._home).partition(".")[0]
            close = difflib.get_close_matches(first.lower(), known, n=1, cutoff=0.8)
            if (
                close
                and len(first) > 1
                and first not in known.values()
                and known[close[0]] not in self._names
            ):
                raise InputError(name[:80], "an unknown field", f"{known[close[0]]}, or a name unlike it")
        if self._left:
            message = f"These variables were not used: {_listed(self._left)}."
            self._warnings.append(Notice(code="unused_variables", message=message))

    def _take(self, field: str) -> Any:
        """Empty if the file lacks it."""
        if field not in self._names:
            return self._left.pop(self._home + field if self._home + field in self._left else field, [])
        if not self._names[field]:
            return []
        names = [name.strip() for name in self._names[field].split(",", 1)]
        parts = [self._named(field, name) for name in names]
        for name in names:
            self._left.pop(name, None)
        return parts[0] if len(parts) == 1 else dict(zip(PARTS[0], parts, strict=True))

    def _named(self, field: str, name: str) -> Any:
        if name in self._left:
            return self._left[name]
        whole, part = _split_part(name)
        if isinstance(joined := self._left.get(whole), dict) and part in joined:
            return joined.pop(part) if len(joined) > 1 else self._left.pop(whole)[part]
        raise InputError(f"variables.{field}", describe(name), f"a variable of the file: {self._listing}")

    def _take_members(self, field: str) -> dict[str, Any]:
        members = {}
        for name in list(self._left):
            group, _, member = name.removeprefix(self._home).partition(".")
            if group == field and member and not _is_empty(node := self._left.pop(name)):
                if field in _GROUPS or member in _LISTS:
                    members[member] = _setting(node, member)
                elif member == "D":
                    members[member] = node if isinstance(node, dict) else numbers(node, "warm_start.D")
        return members

    def _find_h(self) -> str:
        if "H" in self._left:
            return "H"
        if len(nested := [name for name in self._left if name.endswith(".H")]) == 1:
            return nested[0]
        others = {name: node for name, node in self._left.items() if not _is_field(name)}
        likely = [name for name, node in others.items() if isinstance(node, dict) or _is_complex(node)]
        if nested or len(likely := likely or list(others)) != 1:
            expected = "one named H, or the option variables (--var) to say which it is"
            raise InputError(
                "H", f"the variables {self._listing}" if self._left else "no variables", expected
            )
        message = f"The file has no H, so {describe(likely[0])} was read as H."
        self._warnings.append(Notice(code="variable_inferred", message=message))
        return likely[0]


def _flattened(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, node in tree.items():
        if isinstance(node, dict) and not is_complex_object(node) and prefix.count(".") < 16:
            yield from _flattened(node, f"{prefix}{name}.")
        else:
            yield prefix + name, node


def _gathered(flat: dict[str, Any]) -> dict[str, Any]:
    """Join `X_re` and `X_im` into one complex X, then `X.0`, `X.1` … into one list."""
    for name in list(flat):
        whole, part = _split_part(name)
        for real, imaginary in PARTS[:2]:
            other = name.removesuffix(real) + imaginary
            if part == real and other in flat and whole not in flat:
                flat[whole] = {real: flat.pop(name), imaginary: flat.pop(other)}
    for name in [name for name in flat if name.endswith(".0") and name[:-2] not in flat]:
        items: list[Any] = []
        while (key := f"{name[:-2]}.{len(items)}") in flat:
            items.append(flat.pop(key))
        flat[name[:-2]] = items
    return flat


def _split_part(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+)[._](re|im|real|imag)", name)
    return (match[1], match[2]) if match else (name, "")


def _setting(node: Any, field: str) -> Any:
    value = setting(node, field)
    return [value] if field in _LISTS and not isinstance(value, list | None) else value


def _is_field(name: str) -> bool:
    return any(step in Request.model_fields or step in System.model_fields for step in name.split("."))


def _is_complex(node: Any) -> bool:
    while isinstance(node, list) and node:
        node = node[0]
    return isinstance(node, np.ndarray) and node.dtype.kind == "c"


def _is_empty(node: Any) -> bool:
    return node.size == 0 if isinstance(node, np.ndarray) else node == []


def _listed(names: Iterable[str]) -> str:
    shown = [describe(name) for name in names]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")
