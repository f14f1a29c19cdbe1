import subprocess
import sys

import numpy as np
import pytest

import fronthaul
from fronthaul import plots, studies
from fronthaul.plots import plot_allocation, plot_study

SMALL = {"antennas": 2, "users": 2, "cu_antennas": 2, "weather": "heavy_fog"}
FAST = {"solver": {"effort": "fast"}}
SNAPSHOT = fronthaul.generate(seed=1, **SMALL)


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_public_names_are_fixed():
    assert plots.__all__ == ["plot_allocation", "plot_study"]


def test_drawing_leaves_pyplot_and_the_settings_alone(tmp_path):
    script = """
import sys, matplotlib, fronthaul
before = dict(dict.items(matplotlib.rcParams))
from fronthaul.plots import plot_allocation
plot_allocation(fronthaul.Result.parse(sys.stdin.read()), "allocation.png")
print("matplotlib.pyplot" in sys.modules, dict(dict.items(matplotlib.rcParams)) == before)
"""
    result = fronthaul.allocate(*SNAPSHOT, **FAST).model_dump_json()
    said = subprocess.check_output([sys.executable, "-c", script], input=result, text=True, cwd=tmp_path)
    assert said.split() == ["False", "True"]
    assert (tmp_path / "allocation.png").read_bytes().startswith(b"\x89PNG")


def test_an_allocation_shows_its_shares_rates_and_loads():
    result = fronthaul.allocate(*SNAPSHOT, **FAST)
    time, users, links = plot_allocation(result).axes
    assert [bar.get_width() for bar in time.patches] == pytest.approx(result.alpha)
    assert [bar.get_height() for bar in users.patches] == pytest.approx(result.rates_bps / 1e6)
    on_fso, on_rf, _ = (np.array(bars.datavalues) for bars in links.containers)
    assert on_fso + on_rf == pytest.approx(result.r_bps / 1e6)


@pytest.mark.parametrize(("weights", "field"), [(None, "sum_rate_bps"), ([1, 5], "weighted_sum_rate_bps")])
def test_a_curve_shows_the_rate_that_was_maximized(weights, field):
    result = studies.alpha_curve(*SNAPSHOT, points=3, weights=weights, **FAST)
    peak = getattr(result.curves[0].optimum, field) / 1e6
    assert lines(plot_study(result))["RVQ, SIC"][:, 1].max() == pytest.approx(peak)


def test_many_curves_get_a_close_up_of_their_optima():
    result = studies.alpha_curve(*SNAPSHOT, points=3, schemes=["avq-mmse", "avq-sic", "rvq-sic"], **FAST)
    whole, close = plot_study(result).axes
    low, high = close.get_ylim()
    assert whole.get_ylim()[0] < low
    assert all(low < curve.optimum.sum_rate_bps / 1e6 < high for curve in result.curves)


def test_a_region_shows_its_boundary_and_the_bound():
    result = studies.rate_region(*SNAPSHOT, points=3, **FAST)
    drawn = lines(plot_study(result))
    assert drawn["RVQ, SIC"] * 1e6 == pytest.approx(np.array(result.regions[0].boundary_bps))
    assert drawn["Virtual MAC"] * 1e6 == pytest.approx(np.array(result.virtual_mac.boundary_bps))


def test_a_region_of_three_users_shows_weighted_sums():
    snapshot = fronthaul.generate(**SMALL | {"users": 3})
    result = studies.rate_region(*snapshot, weight_vectors=[[1, 0, 0], [1, 1, 1]], **FAST)
    assert lines(plot_study(result))["RVQ, SIC"][0, 1] * 1e6 == pytest.approx(
        result.regions[0].points[0].rates_bps[0]
    )


def test_a_sweep_is_joined_from_left_to_right():
    result = studies.sweep("user_power_dbm", [10, 0, 5], scenario=SMALL, blocks=2, **FAST)
    drawn = plot_study(result).axes[0].containers[0].lines[0].get_xydata()
    assert drawn[:, 0].tolist() == [0, 5, 10]
    assert drawn[:, 1] * 1e6 == pytest.approx(result.series[0].sum_rate_bps.mean[[1, 2, 0]])


def test_a_comparison_marks_a_scheme_that_was_not_served(tmp_path):
    snapshot = fronthaul.generate(**SMALL | {"rus": 9, "antennas": 1})
    result = studies.compare(*snapshot, schemes=["rvq-sic", "dsc-sic"], **FAST)
    axes = plot_study(result, tmp_path / "schemes.SVG", title=r"$\not maths$").axes[0]
    assert [text.get_text() for text in axes.texts][1] == "not served"
    assert axes.patches[0].get_width() * 1e6 == pytest.approx(result.entries[0].result.sum_rate_bps)
    assert "<svg" in (tmp_path / "schemes.SVG").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_dead_links_can_be_drawn(tmp_path):
    dead = {"rf_capacity_bps": [0, 0], "fso_capacity_bps": [0, 0], **FAST}
    plot_allocation(fronthaul.allocate(SNAPSHOT.H, **dead), tmp_path / "allocation.png")
    for study in (studies.alpha_curve, studies.rate_region, studies.compare):
        plot_study(study(SNAPSHOT.H, schemes=["rvq-sic"], **dead), tmp_path / f"{study.__name__}.png")
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_an_unknown_format_or_result_is_refused(tmp_path):
    result = fronthaul.allocate(*SNAPSHOT, **FAST)
    with pytest.raises(fronthaul.InputError, match=r"path: .*\.png"):
        plot_allocation(result, tmp_path / "picture.txt")
    with pytest.raises(fronthaul.InputError, match="the result of a study"):
        plot_study(result)


def test_an_allocation_shows_floors_and_powers():
    snapshot = fronthaul.generate(**SMALL | {"users": 3})
    goal = {"min_rates_bps": [0, 1e10, 0], "weights": [0, 1, 1], "power_control": True}
    result = fronthaul.allocate(*snapshot, **goal, **FAST)
    panels = {axes.get_ylabel(): axes for axes in plot_allocation(result).axes}
    rates, powers = panels["Rate (Mbit/s)"], panels["Power (dBm)"]
    assert [segment[0, 1] for segment in rates.collections[0].get_segments()] == [1e4]
    assert list(rates.containers[1].datavalues) == [result.rates_bps[1] / 1e6]
    assert powers.lines[0].get_xydata()[0] == pytest.approx([1, 10 * np.log10(result.user_power_w[1]) + 30])
    assert (powers.texts[0].get_text(), powers.texts[0].get_position()[0]) == ("silent", 0)


def test_studies_are_drawn_by_their_objective_and_mark_missed_floors():
    goal = {"objective": "max_min", "min_rates_bps": 1e7, **FAST}
    curve = studies.alpha_curve(*SNAPSHOT, points=3, **goal)
    drawn = lines(plot_study(curve))
    assert drawn["RVQ, SIC"][:, 1].max() * 1e6 == pytest.approx(curve.curves[0].optimum.objective_bps)
    assert drawn["Floors not met"][0].tolist() == [0, 0]

    sweep = studies.sweep("user_power_dbm", [-40, 16], scenario=SMALL, blocks=2, **goal)
    means, met = (axes.containers[0].lines[0].get_ydata() for axes in plot_study(sweep).axes)
    assert list(means * 1e6) == pytest.approx(sweep.series[0].objective_bps.mean)
    assert list(met) == [0, 100]

    comparison = studies.compare(*SNAPSHOT, schemes=["rvq-sic"], **goal)
    [axes] = plot_study(comparison).axes
    assert axes.patches[0].get_width() * 1e6 == pytest.approx(comparison.entries[0].result.objective_bps)
    assert axes.get_xlabel() == "Max-min rate (Mbit/s)"
    assert lines(plot_study(studies.rate_region(*SNAPSHOT, points=2, **goal)))["Floors"][0, 0] == 10
