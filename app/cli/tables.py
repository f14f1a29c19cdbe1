"""Results as tables for people. Rates are in Mbit/s."""

from collections.abc import Sequence
from statistics import fmean

from app.cli.codec_tables import show_plan
from app.cli.terminal import say, table
from fronthaul import FronthaulError, Result
from fronthaul.contract.answers import Tabular, in_full
from fronthaul.contract.summary import has_equal_weights, has_rf
from fronthaul.contract.tables import mbps, mhz


def show(outcome: Tabular | Sequence[Result | FronthaulError]) -> None:
    if isinstance(outcome, Tabular):
        for line in in_full(outcome).split("\n"):
            say(line)
        if isinstance(outcome, Result):
            show_plan(outcome)
    else:
        _snapshots(outcome)


def _snapshots(outcomes: Sequence[Result | FronthaulError]) -> None:
    rows = [_figures(o) if isinstance(o, Result) else {"status": "failed"} for o in outcomes]
    names = list(dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row))
    table(["snapshot", *names], ([str(i), *(row.get(n, "") for n in names)] for i, row in enumerate(rows)))
    if results := [outcome for outcome in outcomes if isinstance(outcome, Result)]:
        say()
        mean = fmean(result.sum_rate_bps for result in results)
        say(f"Mean sum rate of {len(results)} snapshots: {mbps(mean)} Mbit/s")
        if widths := sorted({result.bandwidth_hz for result in results if result.bandwidth_hz}):
            say(f"Bandwidth: {', '.join(map(mhz, widths))}")
    if met := [result.min_rates_met for result in results if result.min_rates_bps is not None]:
        say(f"The floors are met in {sum(met)} of {len(met)}.")


def _figures(result: Result) -> dict[str, str]:
    row = {"sum rate Mbit/s": mbps(result.sum_rate_bps)}
    value = result.objective_bps
    if result.objective != "weighted_sum" or not has_equal_weights(result):
        row[f"{result.objective} Mbit/s"] = mbps(result.weighted_sum_rate_bps if value is None else value)
    if result.min_rates_bps is not None:
        row["floors met"] = "yes" if result.min_rates_met else "NO"
    if has_rf(result):
        row["users' RF time"] = f"{result.alpha[0]:.4f}"
    elif result.alpha[0] < 1:
        row["idle time"] = f"{1 - result.alpha[0]:.4f}"
    return row | {"gap": f"{result.bounds.gap:.1%}", "status": result.solver.status}
