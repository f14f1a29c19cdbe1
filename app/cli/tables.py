"""Results as tables for people. Rates are in Mbit/s."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from app.cli.codec_tables import show_plan
from app.cli.terminal import say, table
from fronthaul import FronthaulError, Result
from fronthaul.contract.result import Answer

if TYPE_CHECKING:
    from fronthaul.studies import AvailabilityResult


def show(outcome: Answer | Sequence[Result | FronthaulError]) -> None:
    if isinstance(outcome, Result):
        _allocation(outcome)
        show_plan(outcome)
    elif isinstance(outcome, Answer):
        _study(outcome)
    else:
        _snapshots(outcome)


def _allocation(result: Result) -> None:
    solver, order = result.solver, result.decoding_order
    say(f"Scheme             {result.quantization}-{result.detection}")
    say(f"Solver             {solver.method}, {solver.status} in {solver.time_s * 1e3:,.1f} ms")
    say(f"Sum rate           {_mbps(result.sum_rate_bps)} Mbit/s")
    say(f"Weighted sum rate  {_mbps(result.weighted_sum_rate_bps)} Mbit/s")
    say(f"Gap to the bound   {result.bounds.gap:.1%}")
    say(f"Users' RF time     {result.alpha[0]:.4f}")
    say()
    links = (result.r_bps, result.fso_capacity_bps, result.alpha[1:] * result.rf_capacity_bps)
    table(
        ["RU", "RF time", "sends Mbit/s", "FSO Mbit/s", "RF share Mbit/s", "limited by"],
        [
            [str(ru), f"{result.alpha[ru + 1]:.4f}", *(_mbps(rates[ru]) for rates in links), limit]
            for ru, limit in enumerate(result.limited_by)
        ],
    )
    say()
    table(
        ["user", "rate Mbit/s", "SIC turn" if order else ""],
        [
            [str(user), _mbps(rate), str(order.index(user)) if order else ""]
            for user, rate in enumerate(result.rates_bps)
        ],
    )


def _snapshots(outcomes: Sequence[Result | FronthaulError]) -> None:
    def row(outcome: Result | FronthaulError) -> list[str]:
        if isinstance(outcome, FronthaulError):
            return ["", "", "", "failed"]
        gap = f"{outcome.bounds.gap:.1%}"
        return [_mbps(outcome.sum_rate_bps), f"{outcome.alpha[0]:.4f}", gap, outcome.solver.status]

    header = ["snapshot", "sum rate Mbit/s", "users' RF time", "gap", "status"]
    table(header, ([str(index), *row(outcome)] for index, outcome in enumerate(outcomes)))
    if rates := [outcome.sum_rate_bps for outcome in outcomes if isinstance(outcome, Result)]:
        say()
        say(f"Mean sum rate of {len(rates)} snapshots: {_mbps(sum(rates) / len(rates))} Mbit/s")


def _study(result: Answer) -> None:
    from fronthaul.studies import AvailabilityResult, rows

    if isinstance(result, AvailabilityResult):
        return _availability(result)
    records = rows(result)
    names = list(dict.fromkeys(name for record in records for name in record if record[name] is not None))
    # A saved file has the rest, which would make the table wider than a screen.
    names = [name for name in names if not name.startswith(("change", "alpha0_se", "weighted_sum_rate_bps_"))]
    header = [name.replace("_bps", "_mbps") for name in names]
    table(header, ([_cell(name, record.get(name)) for name in names] for record in records))


def _availability(result: "AvailabilityResult") -> None:
    if result.station:
        say(f"Station  {result.station}")
    say(f"Records  {result.records_used:,} used, {result.records_missing:,} missing")
    say(f"Time     {result.hours_used:,.1f} h used, {result.hours_missing:,.1f} h missing")
    say(f"Target   {_mbps(result.target_bps)} Mbit/s")
    say()
    columns = [
        {
            "availability": f"{outcome.availability:.4%}",
            "its standard error": f"{outcome.standard_error:.4%}",
            "outage, hours a year": f"{outcome.outage_hours_per_year:,.1f}",
            "longest outage, hours": f"{outcome.longest_outage_hours:,.1f}",
            "mean, Mbit/s": _mbps(outcome.mean_bps),
        }
        | {f"held {100 - p.percent:g}% of the time": _mbps(p.sum_rate_bps) for p in outcome.percentiles}
        for outcome in result.outcomes.values()
    ]
    table(["", "hybrid", "FSO only"], ([name, *(column[name] for column in columns)] for name in columns[0]))
    say()
    nines = result.nines_supported
    say(f"A record of this length supports at most {nines:.1f} nines ({1 - 10**-nines:.3%}).")


def _cell(name: str, content: Any) -> str:
    if not isinstance(content, float):
        return "" if content is None else str(content)
    return _mbps(content) if "_bps" in name else f"{content:.4g}"


def _mbps(rate_bps: float) -> str:
    return f"{rate_bps / 1e6:,.2f}"
