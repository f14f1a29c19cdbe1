"""A codec's plan, and what it delivered, as tables for people."""

import math
from typing import TYPE_CHECKING, Any

from app.cli.terminal import say, table
from fronthaul.contract.tables import mhz

if TYPE_CHECKING:
    from fronthaul import Result
    from fronthaul.codec import Transmission

#: A band's plan can have thousands.
MOST_ROWS = 64


def show_plan(result: "Result") -> None:
    if result.codec is None:
        return
    from fronthaul.codec import rows

    plan = rows(result)
    say()
    say(f"Plan for block floating point, restored at the {result.codec.restore} of a step")
    table(["RU", "subbands", "stream", "width", "bytes per block", "Mbit/s"], map(_cells, plan[:MOST_ROWS]))
    if len(plan) > MOST_ROWS:
        say(f"and {len(plan) - MOST_ROWS:,} more rows. --save plan.csv writes them all.")


def _cells(row: dict[str, Any]) -> list[str]:
    first, last = row["first_subband"], row["last_subband"]
    subbands = f"{first}-{last}" if last > first else first
    counts = (row["ru"], subbands, row["stream"], row["width"], row["bytes_per_block"])
    return [*map(str, counts), f"{row['rate_bps'] / 1e6:,.3f}"]


def show_transmission(sent: "Transmission", plan: "Result") -> None:
    from fronthaul.contract.numbering import user_numbers

    rates = (sent.promised_bps, sent.delivered_bps, sent.standard_error_bps)
    lines = {
        str(user): cells for user, cells in zip(user_numbers(plan), zip(*rates, strict=True), strict=True)
    }
    lines["all"] = (rates[0].sum(), rates[1].sum(), math.hypot(*rates[2]))
    table(
        ["user", "promised Mbit/s", "delivered Mbit/s", "standard error"],
        ([name, *(f"{rate / 1e6:,.2f}" for rate in cells)] for name, cells in lines.items()),
    )
    say()
    say(f"Each user sent {sent.symbols:,} symbols in each subband.")
    if plan.bandwidth_hz:
        say(f"The plan is for a bandwidth of {mhz(plan.bandwidth_hz)}.")
