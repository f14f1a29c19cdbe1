"""JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""

import json
from collections import Counter
from typing import Any

from fronthaul.errors import InputError
from fronthaul.files.readers import FORMATS
from fronthaul.files.readers.tree import Budget


def read(data: bytes, budget: Budget) -> Any:
    # Two bytes of text can become a list of 64.
    budget.spend(64 * (data.count(b"[") + data.count(b"{")) + 16 * data.count(b","))
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        found = f"neither a known binary format nor Unicode text (byte {error.start})"
        raise InputError("file", found, f"{FORMATS}; save JSON as UTF-8") from None
    except json.JSONDecodeError as error:
        near = error.doc[error.pos : error.pos + 20]
        found = f"text that is not JSON ({error.msg} at line {error.lineno}, column {error.colno}: {near!r})"
        raise InputError("file", found if error.doc.strip() else "nothing in it", FORMATS) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name, count = Counter(name for name, _ in pairs).most_common(1)[0]
        raise InputError(name[:80], f"this name {count} times in one object", "it once")
    return fields
