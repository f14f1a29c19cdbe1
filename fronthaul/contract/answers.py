"""The bases of what a caller gets back."""

from abc import abstractmethod
from collections.abc import Iterable
from os import PathLike

from pydantic import ConfigDict

from fronthaul.contract.records import Record, describe
from fronthaul.contract.tables import Row, Table, as_text, write_rows
from fronthaul.errors import InputError


class Answer(Record):
    """Skips fields that it does not know, so that a client can read a newer service."""

    model_config = ConfigDict(extra="ignore")


class Tabular(Answer):
    """A whole answer. It prints as tables, also in a notebook, and gives its figures as rows."""

    def rows(self, table: str | None = None) -> list[Row]:
        """Flat dictionaries, as `pandas.DataFrame` takes them.

        Where there are several kinds of row, the column `table` tells them apart. Name one to get it alone,
        as in `result.rows("user")`.
        """
        rows = list(self._rows())
        if table is None:
            return rows
        if table not in (kinds := list(dict.fromkeys(str(row["table"]) for row in rows if "table" in row))):
            expected = f"one of {', '.join(kinds)}" if kinds else "none: this result has one kind of row"
            raise InputError("table", describe(table), expected)
        return [row for row in rows if row.pop("table") == table]

    def to_csv(self, path: str | PathLike[str], table: str | None = None) -> None:
        """Write the `rows`."""
        write_rows(self.rows(table), path)

    def __str__(self) -> str:
        return as_text(self._in_short())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline()}>"

    def _repr_html_(self) -> str:
        return f"<div>{''.join(table.html() for table in self._in_short() if table.rows)}</div>"

    def _in_short(self) -> list[Table]:
        warnings = [(f"Warning ({notice.code}):", notice.message) for notice in getattr(self, "warnings", ())]
        return [*(table.shortened() for table in self._tables()), Table((), warnings)]

    def _headline(self) -> str:
        return f"{len(self.rows()):,} rows"

    @abstractmethod
    def _rows(self) -> Iterable[Row]: ...

    @abstractmethod
    def _tables(self) -> list[Table]:
        """For people, so in Mbit/s, and without the warnings."""


def in_full(answer: Tabular) -> str:
    """The text form with every row, and without the warnings."""
    return as_text(answer._tables())
