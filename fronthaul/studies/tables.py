"""A study's flat rows, as a file and as a table for people."""

from collections.abc import Sequence
from os import PathLike

from fronthaul.contract.answers import Answer, Tabular
from fronthaul.contract.summary import is_weighted
from fronthaul.contract.tables import Row, Table, mbps, write_rows
from fronthaul.errors import InputError

#: The rows have these too, but they would make a table wider than a screen.
_DETAILS: tuple[str, ...] = (
    "refused",
    "change",
    "objective_change",
    "alpha0_se",
    "weighted_sum_rate_bps_",
    "min_rates_met_se",
)


def rows(result: Answer) -> list[Row]:
    """A study's result with one observation a row, as `pandas.DataFrame` takes it."""
    if not isinstance(result, Tabular):
        raise InputError("result", f"a {type(result).__name__}", "the result of a study")
    return result.rows()


def write_csv(result: Answer, path: str | PathLike[str]) -> None:
    """Write the `rows` of a study's result."""
    write_rows(rows(result), path)


def for_people(records: Sequence[Row]) -> list[Table]:
    names = list(dict.fromkeys(name for row in records for name in row if row[name] not in (None, "")))
    rates = [
        [float(row.get(name) or 0) for row in records] for name in ("sum_rate_bps", "weighted_sum_rate_bps")
    ]
    hidden = _DETAILS if is_weighted(*rates) else (*_DETAILS, "weighted_sum_rate_bps")
    if "objective_bps" in names:
        hidden += tuple(name for name in names if name.startswith("gain_over"))
    names = [name for name in names if not name.startswith(hidden)]
    header = ["se" if name.endswith("_se") else name.replace("_bps", "_mbps") for name in names]
    refused = [
        (f"{row['scheme']} is not served:", str(row["refused"])) for row in records if row.get("refused")
    ]
    cells = [[_cell(name, row.get(name)) for name in names] for row in records if not row.get("refused")]
    return [Table(header, cells), Table((), refused)]


def _cell(name: str, content: str | float | None) -> str:
    if isinstance(content, bool):
        return "yes" if content else "NO"
    if not isinstance(content, float):
        return "" if content is None else str(content)
    return mbps(content) if "_bps" in name else f"{content:.4g}"
