"""One picture for each kind of study."""

from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fronthaul.contract.result import Answer
from fronthaul.errors import InputError
from fronthaul.plots import availability, style
from fronthaul.plots.style import MBPS
from fronthaul.studies.results import AlphaCurveResult, CompareResult, Estimate, RateRegionResult, SweepResult
from fronthaul.studies.site.results import AvailabilityResult

_STAR: dict[str, Any] = {"marker": "*", "markersize": 11, "markeredgecolor": "black", "markeredgewidth": 0.5}
_BOUND: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}
#: Swept values that span this ratio or more go on a logarithmic axis.
_WIDE_RANGE = 500


def plot_study(
    result: Answer, path: str | PathLike[str] | None = None, *, title: str | None = None
) -> Figure:
    """Draw the result of any study. `path` ends in .png, .svg or .pdf."""
    figure = style.new_figure(title)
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
            _weighted_sums(axes, result)
        case SweepResult():
            _sweep(axes, result)
        case CompareResult():
            _comparison(axes, result)
        case _:
            raise InputError("result", f"a {type(result).__name__}", "the result of a study")
    style.legend_beside(axes)
    return style.save(figure, path)


def draw_means(axes: Axes, values: Any, rate_bps: Estimate, **look: Any) -> None:
    """Means joined from left to right, with bars of one standard error."""
    order = np.argsort(values)
    mean, error = rate_bps.mean[order] / MBPS, rate_bps.standard_error[order] / MBPS
    axes.errorbar(values[order], mean, error, capsize=2, elinewidth=1, marker="o", markersize=4, **look)


def _is_weighted(totals: Any, weighted: Any) -> bool:
    """With equal weights the weighted sum is the sum over K, and the plain sum is easier to read."""
    users = round(max(totals) / max(weighted)) if max(weighted) > 0 else 1
    return not np.allclose(totals, users * np.asarray(weighted), rtol=1e-9)


def _alpha_curves(axes: Axes, result: AlphaCurveResult) -> list[tuple[float, float]]:
    """Returns where the optima were drawn."""
    optima = []
    weighted = any(_is_weighted(c.sum_rate_bps, c.weighted_sum_rate_bps) for c in result.curves)
    field = "weighted_sum_rate_bps" if weighted else "sum_rate_bps"
    for curve in result.curves:
        best, peak = curve.optimum.alpha0, getattr(curve.optimum, field)
        place = np.searchsorted(result.alpha0, best)
        alpha0, rates = np.insert(result.alpha0, place, best), np.insert(getattr(curve, field), place, peak)
        axes.plot(alpha0, rates / MBPS, **style.line(curve.scheme))
        axes.plot(best, peak / MBPS, color=style.colour(curve.scheme), clip_on=False, zorder=3, **_STAR)
        optima.append((best, peak / MBPS))
    axes.plot([], [], color="white", label="Optimum", **_STAR)
    axes.set(xlim=(0, 1), ylim=(0, None))
    style.finish(axes, "α₀, the users' share of the RF time (1: FSO only)", _rate_label(weighted))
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
    axes.plot(*np.transpose(result.virtual_mac.boundary_bps or []) / MBPS, label="Virtual MAC", **_BOUND)
    axes.set(xlim=(0, None), ylim=(0, None))
    style.finish(axes, "Rate of user 0 (Mbit/s)", "Rate of user 1 (Mbit/s)")


def _weighted_sums(axes: Axes, result: RateRegionResult) -> None:
    """A region in more than two dimensions is shown by how far it reaches in each direction."""
    looks = [*(style.line(region.scheme) for region in result.regions), _BOUND | {"label": "Virtual MAC"}]
    for region, look in zip([*result.regions, result.virtual_mac], looks, strict=True):
        reach = [point.weights @ point.rates_bps / MBPS for point in region.points]
        axes.plot(reach, marker="o", markersize=4, **look)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_ylim(bottom=0)
    style.finish(axes, "Weight vector", _rate_label(True))


def _sweep(axes: Axes, result: SweepResult) -> None:
    weighted = any(_is_weighted(s.sum_rate_bps.mean, s.weighted_sum_rate_bps.mean) for s in result.series)
    for series in result.series:
        rate = series.weighted_sum_rate_bps if weighted else series.sum_rate_bps
        draw_means(axes, result.values, rate, **style.line(series.scheme))
    if 0 < _WIDE_RANGE * result.values.min() <= result.values.max():
        axes.set_xscale("log")
    axes.set_title(f"Mean of {result.blocks:,} fading blocks ± standard error", fontsize="small")
    name = result.parameter.partition(".")[2]
    style.finish(axes, "κ (dB/m)" if name == "weather" else name, _rate_label(weighted))


def _comparison(axes: Axes, comparison: CompareResult) -> None:
    results = [entry.result for entry in comparison.entries if entry.result]
    weighted = any(_is_weighted([r.sum_rate_bps], [r.weighted_sum_rate_bps]) for r in results)
    scale = (1 if weighted else len(results[0].rates_bps)) / MBPS
    for place, entry in enumerate(comparison.entries):
        rate = entry.result.weighted_sum_rate_bps * scale if entry.result else 0.0
        bar = axes.barh(place, rate, color=style.colour(entry.scheme))
        axes.bar_label(bar, [f"{rate:,.1f}" if entry.result else "not served"], padding=3, fontsize="small")
    bound = max(result.weighted_sum_rate_bps + result.bounds.gap_bps for result in results)
    axes.axvline(bound * scale, label="Upper bound", **_BOUND)
    axes.set_yticks(range(len(comparison.entries)), [style.label(e.scheme) for e in comparison.entries])
    axes.margins(x=0.15)
    axes.invert_yaxis()
    style.finish(axes, _rate_label(weighted), "")
    axes.grid(False, axis="y")


def _rate_label(weighted: bool) -> str:
    return "Weighted sum rate (Mbit/s)" if weighted else "Sum rate (Mbit/s)"
