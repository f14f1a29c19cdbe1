"""The pictures of the study `availability`: the rate over time, and how often each rate is missed."""

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fronthaul.contract.tables import printable
from fronthaul.plots import style
from fronthaul.plots.style import MBPS
from fronthaul.studies.site.results import AvailabilityResult

_LOOKS: dict[str, dict[str, Any]] = {
    "hybrid": {"label": "Hybrid", "color": style.BLUE, "linewidth": 1.8, "zorder": 3},
    "fso_only": {"label": "FSO only", "color": style.ORANGE, "linewidth": 1.2},
}
_TARGET: dict[str, Any] = {"label": "Target", "color": "black", "linestyle": ":", "linewidth": 1.3}
_SHARES = ("0%", "90%", "99%", "99.9%", "99.99%", "99.999%")


def draw(figure: Figure, result: AvailabilityResult) -> None:
    figure.set_size_inches(9, 7)
    over_time, by_rate = figure.subplots(2)
    _timeline(over_time, result)
    _shares(by_rate, result)


def _timeline(axes: Axes, result: AvailabilityResult) -> None:
    hours = result.timeline_hours
    period = float(hours[1]) if len(hours) > 1 else result.hours_used
    edges = np.append(hours, hours[-1] + period) / 24
    if result.start:
        edges += dates.date2num(datetime.fromisoformat(result.start).replace(tzinfo=None))  # type: ignore[no-untyped-call]
        axes.xaxis_date()
        formatter = dates.ConciseDateFormatter(axes.xaxis.get_major_locator(), show_offset=False)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(formatter)
    for system, outcome in result.outcomes.items():
        lowest = np.array(outcome.timeline.lowest_bps, float) / MBPS
        axes.stairs(lowest, edges, baseline=None, **_LOOKS[system])
    axes.axhline(result.target_bps / MBPS, **_TARGET)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * max(result.rates_bps[-1], result.target_bps) / MBPS))
    where = f"{printable(result.station)}: " if result.station else ""
    title = f"{where}Mean rate in the worst weather of each {period:.3g} h"
    axes.set_title(title, fontsize="medium", parse_math=False)
    style.finish(axes, "" if result.start else "Days from the first record", "Sum rate (Mbit/s)")
    style.legend_beside(axes)


def _shares(axes: Axes, result: AvailabilityResult) -> None:
    """The axis counts nines, or every share that matters would lie on its top edge."""
    most = len(_SHARES) - 1
    for system, outcome in result.outcomes.items():
        look: dict[str, Any] = _LOOKS[system] | {
            "label": f"{_LOOKS[system]['label']}: {outcome.availability:.3%}"
        }
        nines = -np.log10(np.maximum(1 - outcome.share_above, 1e-12))
        axes.plot(result.rates_bps[1:] / MBPS, np.minimum(nines[1:], most), clip_on=False, **look)
    axes.axvline(result.target_bps / MBPS, **_TARGET)
    if result.nines_supported < most:
        axes.axhspan(result.nines_supported, most, color="#f0f0f0", zorder=0, label="Beyond this record")
    axes.set(xlim=(0, None), ylim=(0, most))
    axes.set_yticks(range(len(_SHARES)), _SHARES)
    style.finish(axes, "Sum rate (Mbit/s)", "Share of the time at or above it")
    style.legend_beside(axes)
