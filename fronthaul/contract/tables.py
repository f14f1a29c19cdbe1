"""Tables for people, as text and as HTML, and rows for programs, as CSV."""

import csv
from collections.abc import Iterator, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import NamedTuple

Row = dict[str, str | float | None]

#: A notebook or a prompt shows so many rows of a table.
MOST_ROWS = 24
_STARTS_OF_FORMULAS = ("=", "+", "-", "@", "\t", "\r")


class Table(NamedTuple):
    """Without a header, each row is a name and its value."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: dict[str, Sequence[str] | None]) -> "Table":
        """A column that is None is left out."""
        shown = {name: cells for name, cells in columns.items() if cells is not None}
        return cls(list(shown), list(zip(*shown.values(), strict=True)))

    def shortened(self) -> "Table":
        if len(self.rows) <= MOST_ROWS or not self.header:
            return self
        gap, half = ["..."] * len(self.header), MOST_ROWS // 2
        return Table(self.header, [*self.rows[:half], gap, *self.rows[-half:]])

    def lines(self) -> Iterator[str]:
        rows = [list(map(printable, row)) for row in ([self.header] if self.header else []) + [*self.rows]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pad = str.rjust if self.header else str.ljust
        return ("  ".join(map(pad, row, widths)).rstrip() for row in rows)

    def html(self) -> str:
        def cells(tag: str, texts: Sequence[str]) -> str:
            style = "" if self.header else ' style="text-align: left"'
            return "".join(f"<{tag}{style}>{escape(text)}</{tag}>" for text in texts)

        head = f"<thead><tr>{cells('th', self.header)}</tr></thead>" if self.header else ""
        body = "".join(f"<tr>{cells('th', row[:1])}{cells('td', row[1:])}</tr>" for row in self.rows)
        return f"<table>{head}<tbody>{body}</tbody></table>"


def as_text(tables: Sequence[Table]) -> str:
    return "\n\n".join("\n".join(table.lines()) for table in tables if table.rows)


def printable(text: str) -> str:
    """Text from a file or a service must not steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def mbps(rate_bps: float) -> str:
    return f"{rate_bps / 1e6:,.2f}"


def bandwidth_facts(bandwidth_hz: float | None) -> list[tuple[str, str]]:
    """The row that names the bandwidth in a table without a header, if it is known."""
    return [] if bandwidth_hz is None else [("Bandwidth", mhz(bandwidth_hz))]


def mhz(hertz: float) -> str:
    return f"{hertz / 1e6:,.6g} MHz"


def write_rows(table: Sequence[Row], path: str | PathLike[str], columns: Sequence[str] = ()) -> None:
    columns = columns or list(dict.fromkeys(name for row in table for name in row))
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(name)) for name in columns] for row in table)


def _cell(value: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(_STARTS_OF_FORMULAS) else value
