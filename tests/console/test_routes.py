"""The static files and `POST /scenario`. These need no browser."""

import numpy as np
import pytest

import fronthaul


def test_the_page_has_a_strict_policy(service):
    policy = service.http.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_an_unchanged_file_is_not_sent_again(service):
    tag = service.http.get("/console/js/main.js").headers["etag"]
    assert service.http.get("/console/js/main.js", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("path", ["", "js", "missing.js", "%2e%2e/main.py", "%00", "x" * 300])
def test_only_the_consoles_files_are_served(service, path):
    reply = service.http.get(f"/console/{path}")
    assert (reply.status_code, reply.headers["content-type"]) == (404, "application/problem+json")


@pytest.mark.parametrize("arrays", ["lists", "base64"])
def test_a_scenario_gives_the_librarys_channels(service, arrays):
    fields = {"rus": 3, "antennas": 2, "users": 4, "cu_antennas": 5, "weather": "haze", "seed": 7}
    reply = service.http.post("/scenario", params={"arrays": arrays}, json=fields)
    request = fronthaul.Request.parse(reply.content)
    for found, expected in zip((request.H, request.F, request.g), fronthaul.generate(**fields), strict=True):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        ({"rus": 0}, "rus"),
        ({"seed": -1}, "seed"),
        ({"seed": 10**40}, "seed"),
        ({"weather": "snow"}, "weather"),
        ({"colour": 1}, "colour"),
        ({"rus": 128, "antennas": 128}, "antennas"),
        ({"rus": 32, "antennas": 32, "cu_antennas": 1024}, "cu_antennas"),
        ([], ""),
    ],
)
def test_a_bad_scenario_is_refused_by_field(service, fields, at_fault):
    reply = service.http.post("/scenario", json=fields)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, at_fault)


@pytest.mark.parametrize(("near", "far"), [(1e-3, 1e6), (1e6, 1e-3)])
def test_an_extreme_scenario_gives_finite_channels(service, near, far):
    fields = {"access_distance_m": near, "fronthaul_distance_m": near, "reference_distance_m": far}
    fields |= {"rf_wavelength_m": far, "path_loss_exponent": 10, "turbulence_alpha": 0.01, "weather": 1}
    channels = service.http.post("/scenario", json=fields).json()
    assert all(np.isfinite(part).all() for part in (channels["H"]["re"], channels["F"]["im"], channels["g"]))


def test_a_weather_that_looks_like_db_per_km_is_warned_of_in_a_header(service):
    assert "430 dB/km" in service.http.post("/scenario", json={"weather": 0.43}).headers["Fronthaul-Warning"]
    observed = service.http.post("/scenario", json={"weather": {"db_per_km": 430}})
    assert observed.status_code == 200
    assert "Fronthaul-Warning" not in observed.headers
