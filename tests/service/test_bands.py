"""Lanes, limits and retention count subbands."""

import json

import numpy as np
import pytest

import fronthaul
from fronthaul.contract.arrays import BINARY, write_matrices
from fronthaul.contract.limits import most_subbands
from tests.service.helpers import ended, refused, submit

SIZE = {"rus": 4, "antennas": 4, "users": 8}


def band(subbands, form="base64", **more):
    channels = fronthaul.generate(subbands=subbands, cu_antennas=4, **SIZE)._asdict()
    request = fronthaul.Request.parse(channels | {"subbands": subbands, "solver": {"effort": "fast"}} | more)
    return request.model_dump(mode="json", exclude_unset=True, context=BINARY if form == "base64" else None)


def solved(service, body, form="base64"):
    job = service.http.post("/allocate", params={"wait": 60, "arrays": form}, json=body).json()
    assert job["status"] == "succeeded", job
    return job


@pytest.mark.parametrize(("subbands", "lane"), [(2, "quick"), (4096, "long")])
def test_the_same_network_takes_the_long_lane_with_many_subbands(service, subbands, lane):
    job_id = submit(service, band(subbands))
    service.http.delete(f"/jobs/{job_id}")
    assert [event["lane"] for event in service.events("job accepted") if event["job"] == job_id] == [lane]


@pytest.mark.parametrize("form", ["lists", "base64"])
def test_a_band_is_solved_as_in_the_library_and_is_a_warm_start_by_its_id(service, form):
    body = band(128, form)
    job = solved(service, body, form)
    rate_bps = job["result"]["sum_rate_bps"]
    assert rate_bps == pytest.approx(fronthaul.solve(fronthaul.Request.parse(body)).sum_rate_bps, rel=1e-9)
    again = solved(service, body | {"warm_start": job["id"], "solver": {"time_limit_s": 1e-6}}, form)
    assert again["result"]["sum_rate_bps"] >= rate_bps * (1 - 1e-6)


def test_the_inputs_of_a_large_batch_reach_their_tasks(service):
    items = [band(subbands, omit=["D"], solver={"time_limit_s": 1e-6}) for subbands in (64, 65)]
    job = service.http.post("/batch", params={"wait": 60}, json={"requests": items}).json()
    assert [item["result"]["subbands"] for item in job["result"]["items"]] == [64, 65]


def test_a_band_past_the_stated_size_is_refused_before_it_is_queued(service):
    most = most_subbands([1] * 2, 128)
    H = np.full((most + 1, 2, 1, 128), 1e-5 + 0j)
    links = {"rf_capacity_bps": [1e8] * 2, "fso_capacity_bps": [1e8] * 2}
    body = {"H": write_matrices(H, binary=True), "subbands": most + 1} | links
    (fault,) = refused(service.http.post("/allocate", json=body), 422)["errors"]
    assert fault["field"] == "subbands"
    assert f"1 to {most}" in fault["expected"]


def test_a_band_counts_by_its_size_and_a_warm_start_only_by_what_it_uses(start_service):
    service = start_service("--max-body-mb", 0.75)

    def kept_bytes(body):
        before = service.metrics()["fronthaul_kept_bytes"]
        ended(service, submit(service, body))
        return service.metrics()["fronthaul_kept_bytes"] - before

    assert kept_bytes(band(64)) > 8 * kept_bytes(band(4))
    assert kept_bytes(band(64, omit=["D"])) < kept_bytes(band(4))

    large = solved(service, band(100, include=["quantizers", "receiver"]), "lists")
    assert len(service.http.get(f"/jobs/{large['id']}").content) > 0.75 * 2**20
    solved(service, band(100) | {"warm_start": large["id"]})
    refused(service.http.post("/batch", json={"requests": [{"warm_start": large["id"]}] * 4}), 413)

    larger = solved(service, band(250), "lists")
    assert len(json.dumps([band(250), larger["result"]["D"]], separators=",:")) > 0.75 * 2**20
    solved(service, band(250) | {"warm_start": larger["id"]})
