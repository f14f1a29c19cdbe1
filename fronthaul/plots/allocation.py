"""One allocation: who has the RF time, what each user gets, and how full each link is."""

from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fronthaul.contract import summary
from fronthaul.contract.numbering import numbered, ru_numbers, user_numbers
from fronthaul.contract.result import Result
from fronthaul.contract.tables import mhz
from fronthaul.model.types import Real
from fronthaul.plots import style
from fronthaul.plots.style import MBPS

_LABELLED_SHARE = 0.07
#: Powers within this part of one another are stated as one: 0.04 dB.
_SAME_POWER = 0.01


def plot_allocation(
    result: Result, path: str | PathLike[str] | None = None, *, title: str | None = None
) -> Figure:
    """Draw the time split, the users' rates, floors and powers, and the links' loads.

    A band that was solved with `include=["quantizers"]` also shows its bits over RU and frequency.
    `path` ends in .png, .svg or .pdf.
    """
    bits, powers = summary.band_bits(result), result.user_power_w
    powers_differ = powers is not None and np.ptp(powers) > _SAME_POWER * powers.max()
    splits_time = summary.has_rf(result) or result.alpha[0] < 1
    heights = {"tt": 1.0} if splits_time else {}
    heights |= {"ul": 4.0, "pl": 2.2} if powers_differ else {"ul": 5.0}
    heights |= {} if bits is None else {"bb": 3.5}
    figure = style.new_figure(title or _title(result), 9, 1.3 + 0.7 * sum(heights.values()))
    axes = figure.subplot_mosaic(";".join(heights), height_ratios=list(heights.values()))
    if splits_time:
        _time_split(axes["t"], result)
    _user_rates(axes["u"], result)
    _link_loads(axes["l"], result)
    if powers is not None and powers_differ:
        _user_powers(axes["p"], powers, user_numbers(result))
    elif powers is not None:
        axes["u"].set_xlabel(f"User (each sends at {summary.dbm(powers[0]):.1f} dBm)")
    if bits is not None:
        _band_bits(axes["b"], bits, ru_numbers(result))
    return style.save(figure, path)


def _title(result: Result) -> str:
    scheme = style.label(f"{result.quantization}-{result.detection}")
    if result.codec:
        scheme += f", {result.codec.name.upper()}"
    figures = [f"sum rate {result.sum_rate_bps / MBPS:,.1f} Mbit/s"]
    if result.bandwidth_hz:
        figures[0] += f" in {mhz(result.bandwidth_hz)}"
    if result.objective != "weighted_sum" and result.objective_bps is not None:
        figures.append(
            f"{summary.objective_name(result.objective).lower()} {result.objective_bps / MBPS:,.1f} Mbit/s"
        )
    return f"{scheme}: {', '.join(figures)}" + "; floors not met" * (not result.min_rates_met)


def _time_split(axes: Axes, result: Result) -> None:
    rus, idle = (
        np.flatnonzero(result.rf_capacity_bps),
        summary.idle_share(result.rf_capacity_bps, result.alpha),
    )
    shares = np.array([result.alpha[0], *result.alpha[1 + rus], *[idle] * (idle > 0)])
    names = ["Users", *(f"RU {ru}" for ru in numbered(rus, result.ru_numbers)), "Idle"]
    colours = [style.SKY, *[style.ORANGE] * len(rus), "lightgrey"]
    bars = axes.barh(0, shares, left=shares.cumsum() - shares, color=colours, edgecolor="white")
    labels = [
        f"{name}\n{share:.0%}" if share >= _LABELLED_SHARE else ""
        for name, share in zip(names, shares.tolist(), strict=False)
    ]
    axes.bar_label(bars, labels, label_type="center", fontsize="small")
    axes.set(xlim=(0, 1), yticks=[], xlabel="Share of the RF time" if len(rus) else "Share of the time")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right", "left"]].set_visible(False)


def _user_rates(axes: Axes, result: Result) -> None:
    rates, floors, users = result.rates_bps, result.min_rates_bps, np.arange(len(result.rates_bps))
    short = np.zeros(len(users), bool) if floors is None else rates < floors
    axes.bar(users[~short], rates[~short] / MBPS, color=style.SKY)
    if short.any():
        axes.bar(users[short], rates[short] / MBPS, color=style.RED, label="Under its floor")
    if floors is not None:
        held = users[floors > 0]
        axes.hlines(floors[held] / MBPS, held - 0.48, held + 0.48, color="black", label="Floor")
        _legend_above(axes)
    _finish_bars(axes, user_numbers(result), "User", "Rate (Mbit/s)")


def _user_powers(axes: Axes, power_w: Real, numbers: list[int]) -> None:
    """In dBm, which has no zero for a bar to stand on."""
    sending = np.flatnonzero(power_w)
    axes.plot(sending, list(map(summary.dbm, power_w[sending])), "o", color=style.BLUE, markersize=5)
    for user in np.flatnonzero(power_w == 0).tolist():
        axes.text(
            user, 0.05, "silent", transform=axes.get_xaxis_transform(), ha="center", rotation=90, size="small"
        )
    axes.margins(y=0.15)
    _finish_bars(axes, numbers, "User", "Power (dBm)", bottom=None)


def _link_loads(axes: Axes, result: Result) -> None:
    rus = range(len(result.r_bps))
    on_fso = np.minimum(result.r_bps, result.fso_capacity_bps)
    capacity = result.fso_capacity_bps + result.alpha[1:] * result.rf_capacity_bps
    axes.bar(rus, on_fso / MBPS, color=style.GREEN, label="On FSO" if summary.has_rf(result) else "Load")
    if summary.has_rf(result):
        axes.bar(rus, (result.r_bps - on_fso) / MBPS, bottom=on_fso / MBPS, color=style.ORANGE, label="On RF")
    axes.bar(rus, capacity / MBPS, fill=False, edgecolor="black", linewidth=0.5, label="Capacity")
    _legend_above(axes)
    axes.use_sticky_edges = False
    _finish_bars(axes, ru_numbers(result), "RU", "Fronthaul load (Mbit/s)")


def _band_bits(axes: Axes, bits: Real, rus: list[int]) -> None:
    image = axes.imshow(bits.T, "viridis", vmin=0, aspect="auto", origin="lower", interpolation="nearest")
    axes.figure.colorbar(image, label="Bits per sample, all streams", pad=0.01)
    axes.set(xlabel="Subband", ylabel="RU")
    _number(axes.xaxis, list(range(len(bits))))
    _number(axes.yaxis, rus)


def _number(axis: Axis, numbers: list[int]) -> None:
    """A reader cannot count on from a tick if the numbers skip, so then every one gets a tick that fits."""
    counts_on = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    axis.set_major_locator(MaxNLocator(10 if counts_on else 20, integer=True, min_n_ticks=1))
    names = dict(enumerate(map(str, numbers)))
    axis.set_major_formatter(FuncFormatter(lambda place, _: names.get(place, "")))


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")


def _finish_bars(axes: Axes, numbers: list[int], x: str, y: str, bottom: float | None = 0) -> None:
    style.finish(axes, x, y)
    _number(axes.xaxis, numbers)
    axes.set(xlim=(-0.6, len(numbers) - 0.4), ylim=(bottom, None))
    axes.grid(False, axis="x")
