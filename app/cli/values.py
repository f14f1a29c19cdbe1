"""The values of flags: lists of numbers, and NAME=VALUE pairs."""

import json
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from fronthaul.errors import InputError

_PREFIXES = {"": 0, "K": 3, "M": 6, "G": 9, "T": 12}
_UNITS = {"bit/s": "bit/s|b/s|bps|bit|b", "Hz": "[Hh]z"}


def value(text: str) -> Any:
    """A number, JSON, a comma-separated list, or else the text itself. The library checks what it means."""
    for read in (int, float, json.loads):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return listed(text) if "," in text else text.strip()


def amounts(flag: str, text: str, unit: str) -> float | list[float]:
    """One number, or several with commas between. Each may have a prefix and the unit: 10G, 2.5Gbit/s."""
    found = []
    for item in text.strip().removeprefix("[").removesuffix("]").split(","):
        parts = re.fullmatch(rf"(.*?)\s*([kKMGT]?)(?:{_UNITS[unit]})?", item.strip(), re.DOTALL)
        assert parts
        try:
            found.append(float(Decimal(parts[1]).scaleb(_PREFIXES[parts[2].upper()])))
        except (ArithmeticError, ValueError):
            raise InputError(flag, repr(item), f"a number in {unit}, as in 1e9, 100M or 2.5G") from None
    return found if len(found) > 1 or "[" in text else found[0]


def amount(flag: str, text: str, unit: str) -> float:
    if isinstance(found := amounts(flag, text, unit), list):
        raise InputError(flag, repr(text), "one number")
    return found


def fraction(flag: str, text: str) -> float:
    try:
        return float(Decimal(text.strip().removesuffix("%")).scaleb(-2 * text.strip().endswith("%")))
    except (ArithmeticError, ValueError):
        raise InputError(flag, repr(text), "a share, as in 0.95 or 95%") from None


def listed(text: str) -> list[Any]:
    return [value(item) for item in text.split(",")]


def pairs(flag: str, texts: Iterable[str] | None, default_name: str = "") -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, content = text.split("=", 1) if "=" in text else (default_name, text)
        if not name or name in found:
            raise InputError(flag, repr(text), "NAME=VALUE, with each name once")
        found[name] = content
    return found


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """`{"solver.effort": x}` as `{"solver": {"effort": x}}`."""
    tree: dict[str, Any] = {}
    for name, content in dotted.items():
        *groups, last = name.split(".")
        branch: Any = tree
        for group in groups:
            branch = branch.setdefault(group, {}) if isinstance(branch, dict) else None
        if not isinstance(branch, dict) or (not groups and last in branch):
            raise InputError(name.split(".")[0], "both a whole value and a part of it", "one or the other")
        branch[last] = content
    return tree


def given(**fields: Any) -> dict[str, Any]:
    """The flags that were used, so that the defaults stay those of the library."""
    return {name: content for name, content in fields.items() if content is not None}
