import io
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fronthaul
from fronthaul import InputError, Scenario
from fronthaul.weather.conditions import unit_warnings

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("weather", "db_per_km"),
    [
        ({"visibility_m": 340}, 50),
        ({"visibility_m": 0}, 1000),
        ({"visibility_m": 800}, 15.573),
        ({"visibility_m": 2000}, 4.290),
        ({"visibility_m": 10_000}, 0.4421),
        ({"visibility_m": 10_000, "wavelength_nm": 550}, 1.7),
        ({"visibility_m": 100_000}, 0.03240),
        ({"rain_mm_per_h": 25}, 9.299),
        ({"snow_mm_per_h": 5}, 12.566),
        ({"snow_mm_per_h": 5, "snow": "dry"}, 51.43),
        ({"db_per_km": 0.43}, 0.43),
        ({"visibility_m": 2000, "rain_mm_per_h": 25}, 9.299),
    ],
)
def test_an_observation_gives_the_attenuation_of_its_law(weather, db_per_km):
    assert Scenario(weather=weather).weather == pytest.approx(db_per_km / 1000, rel=1e-3)


def test_a_visibility_of_340_m_is_the_papers_moderate_fog():
    observed, named = (fronthaul.generate(weather=w).g for w in ({"visibility_m": 340}, "moderate_fog"))
    np.testing.assert_allclose(observed, named, rtol=1e-12)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(0, 1e5), st.floats(0, 1e5), st.floats(550, 1e4))
@pytest.mark.filterwarnings("ignore:The visibility is only")
def test_seeing_farther_never_costs_more(near, more, wavelength_nm):
    kappas = [
        Scenario(weather={"visibility_m": metres, "wavelength_nm": wavelength_nm}).weather
        for metres in (near, near + more)
    ]
    assert 1 >= kappas[0] >= kappas[1] * (1 - 1e-12) > 0


def test_only_a_bare_number_that_looks_like_db_per_km_is_warned_of():
    for make in (fronthaul.generate, Scenario):
        with pytest.warns(UserWarning, match="430 dB/km.*db_per_km"):
            make(weather=0.43)
    with warnings.catch_warnings(action="error"):
        for weather in (0.08, "heavy_fog", {"db_per_km": 430}, {"visibility_m": 40}):
            fronthaul.generate(weather=weather)


def test_a_visibility_that_looks_like_km_is_warned_of():
    with pytest.warns(UserWarning, match="0.3 m.*not km"):
        fronthaul.generate(weather={"visibility_m": 0.3})
    assert not unit_warnings({"visibility_m": 0})


@pytest.mark.parametrize(
    ("record", "count"),
    [
        ({"visibility_m": [10, 0.3, 16]}, 1),
        (fronthaul.load_weather(b"visibility_m,temp\n10,1\n0.3,1\n16,1\n"), 1),
        ({"visibility_m": [10_000, 0, 16_000]}, 0),
    ],
)
def test_a_record_that_looks_like_km_is_warned_of_once(record, count):
    result = fronthaul.studies.availability(record, 1e8, scenario={"antennas": 1, "users": 1}, blocks=2)
    assert [warning.code for warning in result.warnings].count("implausible_weather") == count


def test_an_observation_stays_one_when_copied_or_sent():
    scenario = Scenario(weather={"visibility_m": 40})
    copies = scenario.replace(rus=3), pickle.loads(pickle.dumps(scenario))
    for copy in (*copies, Scenario.parse(scenario.model_dump_json())):
        assert copy.weather == pytest.approx(0.425)
        assert not unit_warnings(copy.weather)


def test_a_channel_file_takes_observations_and_lengths():
    np.savez(file := io.BytesIO(), H=fronthaul.generate(antennas=4, users=3).H)
    links = {"weather": {"rain_mm_per_h": 25}, "fronthaul_distance_m": [300, 900]}
    assert np.array_equal(
        fronthaul.load(file.getvalue(), **links).requests[0].g, Scenario(**links).mean_fso_gain
    )
    assert "implausible_weather" in [w.code for w in fronthaul.load(file.getvalue(), weather=0.43).warnings]


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        ({}, "weather: found no observation"),
        ({"visibility_km": 1}, "weather.visibility_km: found an unknown field"),
        ({"rain_mm_per_h": -1}, "weather.rain_mm_per_h: found -1"),
        ({"visibility_m": 9, "wavelength_nm": 1.55}, "weather.wavelength_nm: found 1.55"),
        (20, "weather: found 20.*db_per_km"),
    ],
)
def test_weather_that_makes_no_sense_is_refused(weather, message):
    with pytest.raises(InputError, match=message):
        Scenario(weather=weather)
