import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fronthaul
from fronthaul import InputError, Scenario, studies
from fronthaul.plots import plot_study
from fronthaul.studies.site import shortcut, turbulence

SYNTHETIC = Path(__file__).parents[2] / "examples" / "synthetic_weather.csv"
SMALL = {"antennas": 2, "users": 2, "cu_antennas": 4}
QUICK = {"scenario": SMALL, "blocks": 6, "solver": {"effort": "fast"}}
CLEAR, FOG = 20_000, 50


def test_the_shortcut_agrees_with_solving_each_hour():
    hours = np.geomspace(100, 20_000, 40)
    network = SMALL | {"fronthaul_distance_m": [300, 800]}
    target_bps, blocks = 3e8, 4
    result = studies.availability(
        {"visibility_m": hours}, target_bps, **QUICK | {"scenario": network, "blocks": blocks}
    )

    fades, weights = turbulence.draw(blocks, 2, 2.23, 1.54, seed=0)
    gains = [Scenario(**network, weather={"visibility_m": metres}).mean_fso_gain for metres in hours]
    for outcome, alpha0 in ((result.hybrid, None), (result.fso_only, 1)):
        rates = np.zeros((blocks, len(hours)))
        for block, hour in np.ndindex(rates.shape):
            H, F, _ = Scenario(**network).draw(block)
            options = {"alpha0": alpha0, "solver": QUICK["solver"]}
            rates[block, hour] = fronthaul.allocate(H, F, gains[hour] * fades[block], **options).sum_rate_bps
        assert 0 < outcome.availability < 1
        assert outcome.availability == pytest.approx(weights @ (rates >= target_bps).mean(axis=1), abs=1e-9)
        assert outcome.mean_bps == pytest.approx(weights @ rates.mean(axis=1), rel=0.003)
        assert outcome.timeline.mean_bps == pytest.approx(weights @ rates, abs=0.015 * rates.max())


def test_the_weighted_turbulence_has_the_deep_fades_of_plain_draws():
    fades, weights = turbulence.draw(100_000, 1, 2.23, 1.54, seed=0)
    random = np.random.default_rng(0)
    plain = random.gamma(2.23, 1 / 2.23, 2_000_000) * random.gamma(1.54, 1 / 1.54, 2_000_000)
    for depth in (1, 0.1, 0.01, 0.002):
        assert weights @ (fades[:, 0] < depth) == pytest.approx(np.mean(plain < depth), rel=0.12)


def test_the_figures_of_a_record_whose_answer_is_known():
    hours = [CLEAR] * 10 + [FOG] * 3 + [None] + [0] * 2 + [CLEAR] * 5
    calm = SMALL | {"turbulence_alpha": 1e4, "turbulence_beta": 1e4}
    result = studies.availability({"visibility_m": hours}, 5e7, **QUICK | {"scenario": calm})
    assert (result.records_used, result.records_missing, result.hours_missing) == (20, 1, 1)
    assert result.nines_supported == pytest.approx(np.log10(20 / 3))
    assert (result.hybrid.availability, result.hybrid.longest_outage_hours) == (1, 0)
    fso = result.fso_only
    assert (fso.availability, fso.outage_hours_per_year) == pytest.approx((0.75, 2190))
    assert fso.longest_outage_hours == 3
    assert fso.timeline.availability[12:15] == [pytest.approx(0), None, pytest.approx(0)]
    assert [p.sum_rate_bps < 1 for p in fso.percentiles] == [p.percent < 25 for p in fso.percentiles]
    assert fso.fading_error == pytest.approx(0)
    assert 0.05 < fso.weather_error == pytest.approx(fso.standard_error)
    assert {"records_missing", "short_record"} == {warning.code for warning in result.warnings}


def test_frequent_reports_in_fog_do_not_count_as_more_fog():
    minutes = [0, 60, 120, 130, 140, 150, 160, 170, 180, 240, 300, 360, 420, 480, 540]
    record = {"visibility_m": [CLEAR] * 2 + [FOG] * 6 + [CLEAR] * 7, "time_s": 60 * np.array(minutes)}
    assert studies.availability(record, 5e7, **QUICK).fso_only.availability == pytest.approx(0.9, abs=1e-3)


def test_the_fading_error_matches_the_spread_between_seeds():
    options = QUICK | {"blocks": 16}
    outcomes = [
        studies.availability({"visibility_m": [400]}, 4e8, **options, seed=s).fso_only for s in range(10)
    ]
    spread = np.std([outcome.availability for outcome in outcomes], ddof=1)
    assert 0.4 < spread / np.mean([outcome.fading_error for outcome in outcomes]) < 1.5


@settings(derandomize=True, max_examples=8, deadline=None)
@given(
    st.lists(st.floats(0, 2000), min_size=1, max_size=20),
    st.floats(1e6, 1e9),
    st.sampled_from(["avq", "rvq"]),
)
def test_hybrid_is_never_below_fso_only(hours, target_bps, quantization):
    options = QUICK | {"blocks": 2, "quantization": quantization, "weights": [1, 5]}
    result = studies.availability({"visibility_m": hours}, target_bps, **options)
    assert result.hybrid.availability >= result.fso_only.availability
    assert result.hybrid.mean_bps >= result.fso_only.mean_bps
    assert (result.hybrid.share_above >= result.fso_only.share_above - 1e-12).all()


def test_continuous_readings_are_rounded_to_few_levels():
    kappa = np.random.default_rng(0).uniform(0.01, 1, 5000)
    levels, which = shortcut.levels(kappa)
    assert len(levels) <= shortcut.MOST_LEVELS
    np.testing.assert_allclose(levels[which], kappa, rtol=0.0075)


def test_own_channels_meet_the_weather_over_their_own_link_lengths():
    H, _, _ = fronthaul.generate(rus=3, **SMALL)
    links = {"fronthaul_distance_m": [200, 400, 900], "turbulence_alpha": 1e6, "turbulence_beta": 1e6}
    own = {"H": H, "rf_capacity_bps": [1e8] * 3, "system": {"user_power_dbm": 5}}
    options = {"detection": "mmse", "system": {"fso_power_dbm": 10}}
    result = studies.availability(
        {"visibility_m": [250]}, 1e8, channels=own, scenario=links, blocks=2, **options
    )
    g = Scenario(rus=3, weather={"visibility_m": 250}, **links).mean_fso_gain
    direct = fronthaul.allocate(g=g, **own | options | {"system": own["system"] | options["system"]})
    assert result.hybrid.mean_bps == pytest.approx(direct.sum_rate_bps, rel=0.005)


def test_a_stations_name_stays_text_in_the_table_and_the_picture(tmp_path):
    record = fronthaul.load_weather(SYNTHETIC).replace(name="=1+$\\x$")
    result = studies.availability(record, 2e8, **QUICK | {"blocks": 2})
    assert (result.records_used, result.records_missing) == (666, 6)
    studies.write_csv(result, tmp_path / "year.csv")
    rows = list(csv.DictReader((tmp_path / "year.csv").read_text().splitlines()))
    assert (rows[1]["station"], float(rows[1]["availability"])) == ("'=1+$\\x$", result.fso_only.availability)
    assert sum(row["table"] == "timeline" for row in rows) == 2 * 672
    over_time, by_rate = plot_study(result, tmp_path / "year.png").axes
    assert over_time.get_title().startswith(record.name)
    assert by_rate.lines[0].get_xdata()[-1] == result.rates_bps[-1] / 1e6


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"record": {"visibility_m": [1, -9900]}}, "record.visibility_m[1]"),
        ({"record": {"visibility_m": [1, "NA"]}}, "record.visibility_m[1]"),
        ({"record": {"visibility_m": [1], "time_s": [0, 1]}}, "record.time_s"),
        ({"record": {"visibility_m": []}}, "record"),
        ({"target_bps": 0}, "target_bps"),
        ({"scenario": {"weather": "haze"}}, "scenario.weather"),
        ({"weights": [1, 2, 3]}, "weights"),
        ({"alpha0": 0.5}, "alpha0"),
        ({"channels": fronthaul.generate(**SMALL)}, "scenario.antennas"),
        (
            {"channels": fronthaul.generate(), "scenario": {"fronthaul_distance_m": [1, 2, 3]}},
            "scenario.fronthaul_distance_m",
        ),
    ],
)
def test_a_study_that_cannot_run_is_refused_by_field(changes, field):
    with pytest.raises(InputError) as refusal:
        studies.availability(**{"record": {"visibility_m": [500]}, "target_bps": 1e8, **QUICK, **changes})
    assert refusal.value.faults[0].field == field


def test_an_hour_with_unmet_floors_is_an_outage():
    hours = np.geomspace(100, 2000, 30)
    H, _, _ = fronthaul.generate(**SMALL)
    calm = {"turbulence_alpha": 1e6, "turbulence_beta": 1e6}
    own = {"H": H, "rf_capacity_bps": 1e7, "min_rates_bps": 5e7, "solver": QUICK["solver"]}
    result = studies.availability(
        {"visibility_m": hours}, 1e5, solver=own.pop("solver"), channels=own, scenario=calm, blocks=2
    )
    gains = [[Scenario(weather={"visibility_m": metres}).mean_fso_gain] * 2 for metres in hours]
    direct = [fronthaul.allocate(g=g, **own, solver=QUICK["solver"]) for g in gains]
    assert min(each.sum_rate_bps for each in direct) > 1e5
    assert 0 < result.hybrid.availability < 1
    assert result.hybrid.availability == pytest.approx(np.mean([each.min_rates_met for each in direct]))
    assert result.visibility_contrast == 0.02


def test_checking_a_study_builds_one_request_for_each_snapshot():
    H, _, _ = fronthaul.generate(**SMALL)
    fields = {"record": {"visibility_m": [500]}, "target_bps": 1e8, "blocks": 3000}
    study = studies.STUDIES["availability"].parse(fields | {"channels": [{"H": H}, {"H": 2 * H}]})
    assert [request.H[0][0, 0] for request in study._typical_requests()] == [H[0, 0, 0], 2 * H[0, 0, 0]]
