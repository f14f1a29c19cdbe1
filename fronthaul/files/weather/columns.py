"""Finds columns by their names."""

import re
from collections.abc import Iterable

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers.delimited import Table, tidy

_MOST_LISTED = 100


def folded(text: str) -> str:
    return tidy(text).casefold().rstrip(".")


def words(name: str) -> list[str]:
    """`HourlyVisibility_km` as hourly, visibility, km."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def flag(option: str) -> str:
    return f"the option {option} (--{option.replace('_', '-')})"


def listing(names: Iterable[str]) -> str:
    shown = [repr(name[:60]) for name in names if name]
    more = f" and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more or "(there are none)"


def named(table: Table, name: str, option: str) -> int:
    """The column that the user named."""
    found = [index for index, title in enumerate(table.names) if title == name]
    found = found or [index for index, title in enumerate(table.names) if words(title) == words(name)]
    if len(found) != 1:
        expected = f"the name of exactly one column: {listing(table.names)}"
        raise InputError(option, f"{describe(name)}, which names {len(found)} columns", expected)
    return found[0]


def matching(table: Table, pattern: str) -> list[int]:
    """The columns whose whole name, as words with a space between, fits the pattern."""
    return [index for index, title in enumerate(table.names) if re.fullmatch(pattern, " ".join(words(title)))]


def sample(table: Table, column: int) -> list[str]:
    return [row.cells[column] for row in table.sample if column < len(row.cells) and row.cells[column]]
