"""The values of flags: lists of numbers, and NAME=VALUE pairs."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from fronthaul.errors import InputError


def value(text: str) -> Any:
    """A number, JSON, a comma-separated list, or else the text itself. The library checks what it means."""
    for read in (int, float, json.loads):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return listed(text) if "," in text else text.strip()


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
