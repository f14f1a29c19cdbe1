"""The seven figures, each as a picture and a table."""

from pathlib import Path

from fronthaul.contract.tables import Row, write_rows
from fronthaul.plots import plot_study, style
from fronthaul.plots.studies import draw_means
from fronthaul.reproduction import complexity
from fronthaul.reproduction.experiments import Measurements
from fronthaul.studies.results import SweepResult
from fronthaul.studies.tables import rows, write_csv

_SCENARIO_MARKERS = ("s", "x", "o")


def write_figures(measured: Measurements, folder: Path) -> None:
    for name, results, title in (
        ("sum-rate-vs-alpha0", measured.curves, "Sum rate against α₀: M = 2, N = K = 8, L = 64"),
        ("rate-region", measured.regions, "Rate region: M = N = K = L = 2"),
    ):
        for kappa, result in results.items():
            stem = f"{name}-kappa{kappa * 1000:.0f}"
            plot_study(result, folder / f"{stem}.png", title=f"{title}, κ = {kappa:g}")
            write_csv(result, folder / f"{stem}.csv")
    _power(measured.power, folder / "sum-rate-vs-power")
    _complexity(complexity.QUANTIZATION, "quantization", folder / "complexity-quantization")
    _complexity(complexity.DETECTION, "the MMSE or SIC receiver", folder / "complexity-detection")


def _power(sweeps: dict[int, SweepResult], stem: Path) -> None:
    blocks = next(iter(sweeps.values())).blocks
    figure = style.new_figure(f"Mean of {blocks:,} fading blocks: RVQ, M = 2, K = 8, L = 64, κ = 0.08")
    axes = figure.add_subplot()
    table: list[Row] = []
    for (antennas, sweep), colour in zip(
        sweeps.items(), (style.ORANGE, style.GREEN, style.BLUE), strict=True
    ):
        table += [{"antennas": antennas, **row} for row in rows(sweep)]
        for series in sweep.series:
            label = f"N = {antennas}, {series.scheme.partition('-')[2].upper()}"
            look = style.line(series.scheme) | {"color": colour, "label": label}
            draw_means(axes, sweep.values, series.sum_rate_bps, **look)
    style.finish(axes, "Users' transmit power P (dBm)", "Sum rate (Mbit/s)")
    style.legend_beside(axes)
    style.save(figure, stem.with_suffix(".png"))
    write_rows(table, stem.with_suffix(".csv"))


def _complexity(orders: dict[str, complexity.Order], what: str, stem: Path) -> None:
    figure = style.new_figure(f"Order of complexity of {what}")
    axes = figure.add_subplot(yscale="log")
    markers = dict(zip(complexity.SCENARIOS, _SCENARIO_MARKERS, strict=True))
    table: list[Row] = []
    for quantization, scenario, antennas, relative in complexity.growths(orders):
        axes.plot(
            antennas,
            relative,
            color=style.colour(quantization),
            label=f"{quantization.upper()}, {scenario}",
            marker=markers[scenario],
            markersize=7 if scenario == "M = N" else 4,
            fillstyle="none",
            linewidth=1,
        )
        table += [
            {"quantization": quantization, "scenario": scenario, "antennas": x, "relative_complexity": y}
            for x, y in zip(antennas, relative, strict=True)
        ]
    style.finish(axes, "RU antennas in all, x = M·N", "Relative to AVQ at M = N = 2")
    style.legend_beside(axes)
    style.save(figure, stem.with_suffix(".png"))
    write_rows(table, stem.with_suffix(".csv"))
