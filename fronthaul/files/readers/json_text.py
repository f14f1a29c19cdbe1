"""JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""

import json
from collections import Counter
from typing import Any, BinaryIO

from fronthaul.errors import InputError
from fronthaul.files.readers import FORMATS, whole
from fronthaul.files.readers.tree import Budget, Unreadable


def read(file: BinaryIO, budget: Budget) -> Any:
    data = whole(file, budget)
    # Two bytes of text can become a list of 64.
    budget.spend(64 * (data.count(b"[") + data.count(b"{")) + 16 * data.count(b","))
    # Bytes of a legacy code page can only be in names and notes, where they do no harm.
    text = data.decode(json.detect_encoding(data), errors="replace")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer, strict=False)
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20]
        found = f"text that is not JSON ({error.msg} at line {error.lineno}, column {error.colno}: {near!r})"
        raise InputError("file", found if text.strip() else "nothing in it", FORMATS) from None


def _integer(digits: str) -> int | float:
    """Python refuses to convert thousands of digits."""
    return int(digits) if len(digits) < 100 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                fields[name] = Unreadable(f"this name {count} times in one object", "it once")
    return fields
