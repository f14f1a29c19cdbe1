"""One allocation: who has the RF time, what each user gets, and how full each link is."""

from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fronthaul.contract.result import Result
from fronthaul.plots import style
from fronthaul.plots.style import MBPS

_LABELLED_SHARE = 0.07


def plot_allocation(
    result: Result, path: str | PathLike[str] | None = None, *, title: str | None = None
) -> Figure:
    """Draw the time split, the users' rates and the links' loads. `path` ends in .png, .svg or .pdf.

    A band that was solved with `include=["quantizers"]` also shows its bits over RU and frequency.
    """
    scheme = style.label(f"{result.quantization}-{result.detection}")
    figure = style.new_figure(title or f"{scheme}: sum rate {result.sum_rate_bps / MBPS:,.1f} Mbit/s", 9, 5.4)
    if result.subbands and result.quantizers:
        figure.set_figheight(7.8)
        axes = figure.subplot_mosaic("tt;ul;bb", height_ratios=[1, 5, 3.5])
        _band_bits(axes["b"], result.quantizers.bits)
    else:
        axes = figure.subplot_mosaic("tt;ul", height_ratios=[1, 5])
    _time_split(axes["t"], result)
    _user_rates(axes["u"], result)
    _link_loads(axes["l"], result)
    return style.save(figure, path)


def _time_split(axes: Axes, result: Result) -> None:
    shares, rus = result.alpha, range(len(result.r_bps))
    names = ["Users", *(f"RU {ru}" for ru in rus)]
    colours = [style.SKY] + [style.ORANGE] * len(rus)
    bars = axes.barh(0, shares, left=shares.cumsum() - shares, color=colours, edgecolor="white")
    labels = [
        f"{name}\n{share:.0%}" if share >= _LABELLED_SHARE else ""
        for name, share in zip(names, shares.tolist(), strict=True)
    ]
    axes.bar_label(bars, labels, label_type="center", fontsize="small")
    axes.set(xlim=(0, 1), yticks=[], xlabel="Share of the RF time")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right", "left"]].set_visible(False)


def _user_rates(axes: Axes, result: Result) -> None:
    axes.bar(range(len(result.rates_bps)), result.rates_bps / MBPS, color=style.SKY)
    _finish_bars(axes, len(result.rates_bps), "User", "Rate (Mbit/s)")


def _link_loads(axes: Axes, result: Result) -> None:
    rus = range(len(result.r_bps))
    on_fso = np.minimum(result.r_bps, result.fso_capacity_bps)
    capacity = result.fso_capacity_bps + result.alpha[1:] * result.rf_capacity_bps
    axes.bar(rus, on_fso / MBPS, color=style.GREEN, label="On FSO")
    axes.bar(rus, (result.r_bps - on_fso) / MBPS, bottom=on_fso / MBPS, color=style.ORANGE, label="On RF")
    axes.bar(rus, capacity / MBPS, fill=False, edgecolor="black", linewidth=0.5, label="Capacity")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")
    axes.use_sticky_edges = False
    _finish_bars(axes, len(rus), "RU", "Fronthaul load (Mbit/s)")


def _band_bits(axes: Axes, bits: Any) -> None:
    """`bits` is [subband][RU][stream]."""
    totals = np.array([[sum(streams) for streams in subband] for subband in bits])
    image = axes.imshow(totals.T, "viridis", vmin=0, aspect="auto", origin="lower", interpolation="nearest")
    axes.figure.colorbar(image, label="Bits per sample, all streams", pad=0.01)
    axes.set(xlabel="Subband", ylabel="RU")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _finish_bars(axes: Axes, count: int, x: str, y: str) -> None:
    style.finish(axes, x, y)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(-0.6, count - 0.4), ylim=(0, None))
    axes.grid(False, axis="x")
