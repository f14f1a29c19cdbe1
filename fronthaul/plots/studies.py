"""One picture for each kind of study."""

from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fronthaul.contract.result import Answer
from fronthaul.contract.summary import has_equal_weights, is_weighted, objective_name
from fronthaul.contract.tables import mhz
from fronthaul.errors import InputError
from fronthaul.plots import availability, style
from fronthaul.plots.style import MBPS
from fronthaul.studies.capacity.results import CapacityResult
from fronthaul.studies.results import (
    AlphaCurveResult,
    CompareResult,
    Entry,
    Estimate,
    RateRegionResult,
    SweepResult,
)
from fronthaul.studies.site.results import AvailabilityResult

_STAR: dict[str, Any] = {"marker": "*", "markersize": 11, "markeredgecolor": "black", "markeredgewidth": 0.5}
_BOUND: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}
_FLOOR: dict[str, Any] = {"color": style.GREY, "linewidth": 0.8}
#: Swept values that span this ratio or more go on a logarithmic axis.
_WIDE_RANGE = 500


def plot_study(
    result: Answer, path: str | PathLike[str] | None = None, *, title: str | None = None
) -> Figure:
    """Draw the result of any study. `path` ends in .png, .svg or .pdf."""
    figure = style.new_figure(title)
    if bandwidth_hz := getattr(result, "bandwidth_hz", None):
        figure.supxlabel(f"Bandwidth {mhz(bandwidth_hz)}", x=0.99, ha="right", size="small", color=style.GREY)
    if isinstance(result, AvailabilityResult):
        availability.draw(figure, result)
        return style.save(figure, path)
    axes = figure.add_subplot()
    match result:
        case AlphaCurveResult() if len(result.curves) > 2:
            _alpha_curves(axes, result)
            axes = _close_up(figure, result)
        case AlphaCurveResult():
            _alpha_curves(axes, result)
        case RateRegionResult() if result.virtual_mac.boundary_bps is not None:
            _regions(axes, result)
        case RateRegionResult():
            _reaches(axes, result)
        case SweepResult():
            _sweep(axes, result)
        case CompareResult():
            _comparison(axes, result)
        case CapacityResult():
            _trials(axes, result)
        case _:
            raise InputError("result", f"a {type(result).__name__}", "the result of a study")
    style.legend_beside(axes)
    return style.save(figure, path)


def draw_means(axes: Axes, values: Any, estimate: Estimate, unit: float = MBPS, /, **look: Any) -> None:
    """Means joined from left to right, with bars of one standard error."""
    order = np.argsort(values)
    mean, error = estimate.mean[order] / unit, estimate.standard_error[order] / unit
    axes.errorbar(values[order], mean, error, capsize=2, elinewidth=1, marker="o", markersize=4, **look)


def _trials(axes: Axes, result: CapacityResult) -> None:
    *limited, unlimited = result.trials
    points = [(trial.capacity_bps / MBPS, 100 * trial.share) for trial in limited if trial.capacity_bps]
    axes.axhline(100 * unlimited.share, label="Unlimited", **_BOUND)
    if points:
        axes.semilogx(*np.transpose(points), "o", markersize=4, label="Solved")
    if result.share:
        axes.axhline(100 * result.share, label="Target", **_FLOOR)
    if result.capacity_bps:
        axes.axvline(result.capacity_bps / MBPS, color=style.RED, linewidth=0.8, label=f"Least {result.link}")
    axes.set(xlabel=f"Each RU's {result.link} (Mbit/s)", ylabel=f"Share of {result.measure} (%)")


def _maximized(objective: str, weighted: bool) -> tuple[str, str]:
    """The field to draw, and the label of its axis."""
    if objective == "weighted_sum" and not weighted:
        return "sum_rate_bps", "Sum rate (Mbit/s)"
    field = "weighted_sum_rate_bps" if objective == "weighted_sum" else "objective_bps"
    return field, f"{objective_name(objective)} (Mbit/s)"


def _mark_missed(axes: Axes, points: Any) -> None:
    if len(points):
        axes.plot(*np.transpose(points), "x", color=style.RED, zorder=3, label="Floors not met")


def _alpha_curves(axes: Axes, result: AlphaCurveResult) -> list[tuple[float, float]]:
    """Returns where the optima were drawn."""
    optima, missed = [], []
    weighted = any(is_weighted(c.sum_rate_bps, c.weighted_sum_rate_bps) for c in result.curves)
    field, label = _maximized(result.objective, weighted)
    for curve in result.curves:
        best, peak, rates = (
            curve.optimum.alpha0,
            getattr(curve.optimum, field) / MBPS,
            getattr(curve, field) / MBPS,
        )
        place = np.searchsorted(result.alpha0, best)
        axes.plot(
            np.insert(result.alpha0, place, best), np.insert(rates, place, peak), **style.line(curve.scheme)
        )
        axes.plot(best, peak, color=style.colour(curve.scheme), clip_on=False, zorder=4, **_STAR)
        optima.append((best, peak))
        missed += [(result.alpha0[i], rates[i]) for i, met in enumerate(curve.min_rates_met or ()) if not met]
    axes.plot([], [], color="white", label="Optimum", **_STAR)
    _mark_missed(axes, missed)
    axes.set(xlim=(0, 1), ylim=(0, None))
    style.finish(axes, "α₀, the users' share of the time", label)
    return optima


def _close_up(figure: Figure, result: AlphaCurveResult) -> Axes:
    """A second panel around the optima, where many curves crowd together."""
    grid = figure.add_gridspec(1, 2, width_ratios=[3, 2])
    figure.set_figwidth(10)
    figure.axes[0].set_subplotspec(grid[0])
    axes = figure.add_subplot(grid[1])
    best, peaks = np.transpose(_alpha_curves(axes, result))
    axes.set(
        xlim=(max(0, best.min() - 0.12), min(1, best.max() + 0.12)), xlabel="α₀, near the optima", ylabel=""
    )
    if peaks.max() > 0:
        axes.set_ylim(0.95 * peaks.min(), 1.01 * peaks.max())
    return axes


def _regions(axes: Axes, result: RateRegionResult) -> None:
    for region in result.regions:
        axes.plot(*np.transpose(region.boundary_bps or []) / MBPS, **style.line(region.scheme))
        if result.objective != "weighted_sum" or result.min_rates_bps is not None:
            # Such points need not be corners of the boundary.
            rates = np.transpose([point.rates_bps for point in region.points]) / MBPS
            axes.plot(*rates, "o", color=style.colour(region.scheme), markersize=4)
    axes.plot(*np.transpose(result.virtual_mac.boundary_bps or []) / MBPS, label="Virtual MAC", **_BOUND)
    if result.min_rates_bps is not None:
        axes.axvline(result.min_rates_bps[0] / MBPS, label="Floors", **_FLOOR)
        axes.axhline(result.min_rates_bps[1] / MBPS, **_FLOOR)
    points = [point for region in result.regions for point in region.points]
    _mark_missed(axes, [point.rates_bps / MBPS for point in points if point.min_rates_met is False])
    axes.set(xlim=(0, None), ylim=(0, None))
    style.finish(axes, *(f"Rate of user {user} (Mbit/s)" for user in result.user_numbers or (0, 1)))


def _reaches(axes: Axes, result: RateRegionResult) -> None:
    """A region in more than two dimensions is shown by how far it reaches in each direction.

    No objective exceeds the weighted sum, so the virtual MAC bounds each.
    """
    looks = [*(style.line(region.scheme) for region in result.regions), _BOUND | {"label": "Virtual MAC"}]
    missed = []
    for region, look in zip([*result.regions, result.virtual_mac], looks, strict=True):
        reach = [
            (p.weights @ p.rates_bps if p.objective_bps is None else p.objective_bps) / MBPS
            for p in region.points
        ]
        axes.plot(np.array(reach), marker="o", markersize=4, **look)
        missed += [(i, reach[i]) for i, point in enumerate(region.points) if point.min_rates_met is False]
    _mark_missed(axes, missed)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_ylim(bottom=0)
    style.finish(axes, "Weight vector", _maximized(result.objective, True)[1])


def _sweep(axes: Axes, result: SweepResult) -> None:
    weighted = any(is_weighted(s.sum_rate_bps.mean, s.weighted_sum_rate_bps.mean) for s in result.series)
    field, label = _maximized(result.objective, weighted)
    for series in result.series:
        draw_means(axes, result.values, getattr(series, field), **style.line(series.scheme))
    if 0 < _WIDE_RANGE * result.values.min() <= result.values.max():
        axes.set_xscale("log")
    axes.set_title(f"Mean of {result.blocks:,} fading blocks ± standard error", fontsize="small")
    name = result.parameter.partition(".")[2]
    style.finish(axes, "κ (dB/m)" if name == "weather" else name, label)
    if result.series[0].min_rates_met:
        _floors_met(axes, result)


def _floors_met(above: Axes, result: SweepResult) -> None:
    grid = above.figure.add_gridspec(2, 1, height_ratios=[5, 2])
    above.set_subplotspec(grid[0])
    axes = above.figure.add_subplot(grid[1], sharex=above)
    for series in result.series:
        if series.min_rates_met:
            draw_means(axes, result.values, series.min_rates_met, 0.01, **style.line(series.scheme))
    axes.set_ylim(-8, 108)
    style.finish(axes, above.get_xlabel(), "Floors met (%)")
    above.set_xlabel("")


def _comparison(axes: Axes, comparison: CompareResult) -> None:
    results = [entry.result for entry in comparison.entries if entry.result]
    weighted = any(result.sum_rate_bps > 0 and not has_equal_weights(result) for result in results)
    field, label = _maximized(results[0].objective, weighted)
    for place, entry in enumerate(comparison.entries):
        rate, text = 0.0, "not served"
        if entry.result:
            rate = getattr(entry.result, field) / MBPS
            text = f"{rate:,.1f}" + ", floors not met" * (not entry.result.min_rates_met)
        bar = axes.barh(place, rate, color=style.colour(entry.scheme, entry.variant))
        axes.bar_label(bar, [text], padding=3, fontsize="small", bbox={"color": "white", "pad": 0.5})
    bound = max(result.weighted_sum_rate_bps + result.bounds.gap_bps for result in results)
    users = len(results[0].rates_bps) if field == "sum_rate_bps" else 1
    axes.axvline(bound * users / MBPS, label="Upper bound", **_BOUND)
    axes.set_yticks(range(len(comparison.entries)), list(map(_entry_label, comparison.entries)))
    axes.margins(x=0.15 if all(result.min_rates_met for result in results) else 0.35)
    axes.invert_yaxis()
    style.finish(axes, label, "")
    axes.grid(False, axis="y")


def _entry_label(entry: Entry) -> str:
    """A baseline has no transforms, whichever scheme it stands beside."""
    scheme = f"{entry.result.quantization}-{entry.result.detection}" if entry.result else entry.scheme
    return style.label(scheme, entry.variant)
