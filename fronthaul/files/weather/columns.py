"""Finds columns by their names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers.delimited import Table

_MOST_LISTED = 100
_LONGEST = 300


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:_LONGEST]).strip().casefold().rstrip(".")


def words(name: str) -> list[str]:
    """`HourlyVisibility_km` as hourly, visibility, km."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:_LONGEST])))


def flag(option: str) -> str:
    return f"the option {option} (--{option.replace('_', '-')})"


def listing(names: Iterable[str]) -> str:
    shown = [repr(name[:60]) for name in names if name]
    more = f" and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more or "(there are none)"


def named(table: Table, name: str, option: str) -> int:
    """The column that the user named."""
    found = [index for index, title in enumerate(table.names) if title == name]
    found = found or matching(table.names, re.escape(" ".join(words(name))))
    if len(found) != 1:
        expected = f"the name of exactly one column: {listing(table.names)}"
        raise InputError(option, f"{describe(name)}, which names {len(found)} columns", expected)
    return found[0]


def matching(names: Sequence[str], pattern: str) -> list[int]:
    """The columns whose whole name, as words with a space between, fits the pattern."""
    fitting = {name for name in set(names) if re.fullmatch(pattern, " ".join(words(name)))}
    return [index for index, name in enumerate(names) if name in fitting]
