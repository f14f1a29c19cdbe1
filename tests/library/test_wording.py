"""A result says what it is for, in the words and the numbers of the network that it is about."""

import re

import numpy as np
import pytest

import fronthaul
from fronthaul import studies
from fronthaul.plots import plot_allocation, plot_study

pytestmark = pytest.mark.quick

H = fronthaul.generate(rus=2, antennas=2, users=3, seed=4).H
CABLES = {"fso_capacity_bps": 1.2e9, "rf_capacity_bps": 0}
CODEC = {"name": "bfp", "widths": [9, 12, 14]}


def drawn(result):
    figure = plot_allocation(result)
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(lambda part: hasattr(part, "get_text"))]


def test_every_answer_names_its_bandwidth():
    network = {"H": H, **CABLES, "system": {"rf_bandwidth_hz": 98.28e6}}
    result = fronthaul.allocate(**network)
    verdict = fronthaul.evaluate(**network, alpha=result.alpha, D=result.D)
    curve = studies.alpha_curve(**network, points=2)
    assert result.bandwidth_hz == verdict.score.bandwidth_hz == curve.bandwidth_hz == 98.28e6
    for text in (result, verdict, curve, drawn(result), plot_study(curve).get_supxlabel()):
        assert "98.28 MHz" in str(text)


def test_a_result_of_an_earlier_release_claims_no_bandwidth():
    fields = fronthaul.allocate(H, **CABLES).model_dump(mode="json", exclude={"bandwidth_hz"})
    assert "MHz" not in str(fronthaul.Result.parse(fields))


@pytest.mark.parametrize("options", [{}, {"codec": CODEC}, {"alpha0": 0.5}])
def test_on_cables_nothing_speaks_of_the_hybrid_links(options):
    result = fronthaul.allocate(H, **CABLES, **options)
    assert not re.search(r"(?i)\b(fso|fog|rf)\b", f"{result} {result!r} {drawn(result)}")


def test_time_for_an_ru_without_rf_is_idle():
    result = fronthaul.allocate(H, **CABLES, alpha0=0.75)
    assert re.search(r"Idle time +0\.2500", str(result))
    assert "Idle\n25%" in drawn(result)


def test_a_plan_that_silences_the_users_warns():
    result = fronthaul.allocate(H, fso_capacity_bps=3e8, rf_capacity_bps=0, codec=CODEC)
    assert 0 < result.alpha[0] < 0.5
    assert "idle_time" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("cable_bps", "limit"), [(1e9, "fso"), (2e9, "fso"), (1e10, "none")])
def test_a_plan_is_limited_by_a_link_that_cannot_carry_every_stream(cable_bps, limit):
    result = fronthaul.allocate(H, fso_capacity_bps=cable_bps, rf_capacity_bps=0, alpha0=1, codec=CODEC)
    assert result.limited_by == [limit, limit]


def test_single_precision_breaks_no_constraint():
    network = {"H": H, "rf_capacity_bps": 2e8, "fso_capacity_bps": 1e10, "D": [1e-10 * np.eye(2)] * 2}
    power_w = np.nextafter(np.full(3, 10**1.6 / 1e3, np.float32), np.float32(1))
    for scores in np.exp(np.random.default_rng(1).normal(0, 0.3, (10, 3)).astype(np.float32)):
        assert fronthaul.evaluate(**network, alpha=scores / scores.sum(), user_power_w=power_w).feasible
    assert not fronthaul.evaluate(**network, alpha=[0.5, 0.25, 0.250002]).feasible


def test_users_and_rus_keep_their_numbers_in_the_file(tmp_path):
    np.savez(path := tmp_path / "all.npz", H=fronthaul.generate(rus=8, antennas=2, users=40).H)
    options = {"axes": "ru,antenna,user", **CABLES, "settings": {"min_rates_bps": 1e12}}
    loaded = fronthaul.load(path, select={"user": [30, 13, 25], "ru": "5,7"}, **options)
    [result] = loaded.solve()
    assert [row["user"] for row in result.rows("user")] == [30, 13, 25]
    assert [row["ru"] for row in result.rows("ru")] == [5, 7]
    assert "users [30, 13, 25] get less" in str(result)
    assert re.findall(r"(?m)^ +(\d+) ", str(result)) == ["5", "7", "30", "13", "25"]
    assert {"30", "13", "25", "5", "7"} <= set(drawn(result))

    for name in ("part.npz", "part.mat", "part.json"):
        fronthaul.save(tmp_path / name, loaded.requests[0])
        assert fronthaul.load(tmp_path / name, select={"user": 2}).requests[0].user_numbers == [25]
        fronthaul.save(tmp_path / name, result)
        assert fronthaul.load_result(tmp_path / name).ru_numbers == [5, 7]


@pytest.mark.parametrize("numbers", [[1, 2], [1, 2, 2]])
def test_each_user_needs_a_number_of_its_own(numbers):
    with pytest.raises(fronthaul.InputError, match=r"user_numbers.*3 different numbers"):
        fronthaul.allocate(H, **CABLES, user_numbers=numbers)
