"""Reads a variable that is needed as an array, with what the file says about it."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fronthaul.errors import InputError
from fronthaul.files.numbers import Numbers, leaves, numbers
from fronthaul.files.readers.tree import Stored, resolved

#: By how a field's name ends: the units that it is surely not in, and those that it is.
_UNITS = {
    "_bps": (r"[kKMGT]i?[bB].*|B/s|[bB]ytes?.*", "bit/s"),
    "_hz": (r"[kKMGT][hH]z", "Hz"),
    "_dbm": (r"[mµu]?W|[wW]atts?|dBW", "dBm"),
    "": (r"d[bB].*|decibels?", "linear units, not dB"),
}


@dataclass(frozen=True)
class Array:
    values: Numbers
    axes: tuple[str, ...] = ()
    """The file's own names for them, if it has any. An empty one is an axis without a name."""
    missing: str = ""
    """How the file marks the entries that are NaN here."""


def read_array(node: Any, field: str) -> Array:
    check_units(node, field)
    if isinstance(node, dict):
        node = _aligned(node)
    marks = dict.fromkeys(stored.missing for stored in leaves(node) if stored.missing)
    return Array(numbers(resolved(node), field), axes_of(node), " or ".join(marks))


def check_units(node: Any, field: str) -> None:
    wrong, expected = next(units for ending, units in _UNITS.items() if field.endswith(ending))
    for stored in leaves(node):
        if re.fullmatch(wrong, units := str(resolved(stored.attributes.get("units", ""))).strip()):
            raise InputError(
                field, f"values whose attribute units is {units[:40]!r}", f"values in {expected}"
            )


def axes_of(node: Any) -> tuple[str, ...]:
    if isinstance(node, Stored):
        return tuple(node.axes)
    if isinstance(node, dict):
        return next(filter(None, map(axes_of, node.values())), ())
    if isinstance(node, list) and node and isinstance(node[0], Stored | dict) and (inner := axes_of(node[0])):
        return ("", *inner) if all(axes_of(item) == inner for item in node) else ()
    return ()


def _aligned(parts: dict[str, Any]) -> dict[str, Any]:
    """The real and the imaginary part with their axes in one order."""
    axes = axes_of(parts)

    def aligned(part: Any) -> Any:
        if (
            not isinstance(part, Stored)
            or not 0 < len(set(axes)) == len(axes)
            or sorted(part.axes) != sorted(axes)
        ):
            return part
        values, order = resolved(part), [part.axes.index(name) for name in axes]
        values = values.transpose(order) if isinstance(values, np.ndarray) else values
        return replace(part, axes=axes, read=lambda: values)

    return {name: aligned(part) for name, part in parts.items()}
