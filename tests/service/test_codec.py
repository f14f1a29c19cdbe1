"""A codec's plan over HTTP, in plain JSON."""

import pytest

import fronthaul
from tests.library.cells import CARRIER, cell
from tests.service.helpers import body_for, ended, reaches, refused, slow, submit

CODEC = {"name": "bfp", "widths": [6, 9]}
BODY = body_for(antennas=3, users=3, weather="heavy_fog") | {"codec": CODEC}


def result_of(service, body, path="/allocate"):
    job = ended(service, submit(service, body, path))
    assert job["status"] == "succeeded", job
    return job["result"]


def test_a_served_plan_delivers_and_can_be_changed_and_judged(service):
    result = result_of(service, BODY | {"include": ["receiver"]})
    sent = fronthaul.codec.transmit(**BODY, plan=fronthaul.Result.parse(result), symbols=24_000)
    assert sent.delivered_bps == pytest.approx(result["rates_bps"], rel=0.03)

    own = BODY | {"alpha": result["alpha"], "quantizers": result["quantizers"]}
    verdict = service.http.post("/evaluate", json=own).json()
    assert verdict["feasible"]
    assert verdict["score"]["rates_bps"] == pytest.approx(result["rates_bps"])
    own["quantizers"]["widths"][0][0] = 16
    verdict = service.http.post("/evaluate", json=own).json()
    assert [(v["constraint"], v["rus"]) for v in verdict["violations"]] == [
        ("width", [0]),
        ("fronthaul", [0]),
    ]
    problem = refused(service.http.post("/evaluate", json=BODY | {"alpha": result["alpha"]}), 422)
    assert problem["detail"].startswith("quantizers: found nothing")


def test_a_job_starts_from_the_plan_of_another(service):
    first = ended(service, submit(service, BODY | {"omit": ["D"]}))
    again = result_of(service, BODY | {"warm_start": first["id"], "solver": {"time_limit_s": 1e-6}})
    assert again["sum_rate_bps"] >= first["result"]["sum_rate_bps"] * (1 - 1e-9)


def test_a_running_plan_is_cancelled(service):
    job_id = submit(service, slow() | {"codec": CODEC})
    reaches(service, job_id, status="running")
    service.http.delete(f"/jobs/{job_id}")
    assert ended(service, job_id)["status"] == "cancelled"


def test_the_four_rates_as_a_job(service):
    entries = result_of(service, BODY, "/studies/compare")["entries"]
    here = fronthaul.studies.compare(**BODY).entries
    assert [entry["variant"] for entry in entries] == ["ideal", "plan", "no_transforms", "fixed_9_bits"]
    assert [e["result"]["sum_rate_bps"] for e in entries] == pytest.approx(
        [e.result.sum_rate_bps for e in here]
    )


@pytest.mark.parametrize(
    ("changes", "detail"),
    [
        ({"codec": CODEC | {"widths": [1]}}, "codec.widths[0]: found 1; expected at least 2"),
        ({"codec": CODEC | {"widths": [8, 8.5]}}, "codec.widths[1]: found 8.5"),
        ({"codec": {"name": "bfp"}}, "codec.widths: found nothing"),
        ({"codec": CODEC | {"name": "mu-law"}}, "codec.name: found 'mu-law'"),
        ({"codec": CODEC | {"restore": "round"}}, "codec.restore: found 'round'"),
        ({"codec": CODEC | {"bundle": 0}}, "codec.bundle: found 0"),
        ({"codec": CODEC | {"most_streams": 0}}, "codec.most_streams: found 0"),
        ({"quantization": "wz"}, "quantization: found wz with a codec"),
        ({"solver": {"method": "gss-maco"}}, "solver.method: found gss-maco with a codec"),
    ],
)
def test_a_bad_codec_is_a_422(service, changes, detail):
    assert refused(service.http.post("/allocate", json=BODY | changes), 422)["detail"].startswith(detail)


def test_a_cells_job_gives_its_beams_and_its_packets(service, tmp_path):
    body = fronthaul.Request.parse(cell()).model_dump(mode="json", exclude_unset=True)
    job = ended(service, submit(service, body))
    batch = ended(service, submit(service, {"requests": [{}, body | {"warm_start": job["id"]}]}, "/batch"))
    assert (job["result"]["D"], job["result"]["carrier"]["resource_blocks"]) == (None, 24)
    plan = fronthaul.Result.parse(job["result"])
    fronthaul.codec.write_beams(plan, tmp_path / "beams.json")
    fronthaul.codec.write_pcap(plan, tmp_path / "slot.pcap", 1)
    for path, name in (("beams?format=json", "beams.json"), ("pcap?ru=1", "slot.pcap")):
        assert service.http.get(f"/jobs/{job['id']}/{path}").content == (tmp_path / name).read_bytes()
    assert service.http.get(f"/jobs/{batch['id']}/beams?item=1").content.startswith(b"PK")
    for path, field in ((f"{job['id']}/pcap?ru=2", "ru"), (f"{batch['id']}/beams", "item")):
        assert refused(service.http.get(f"/jobs/{path}"), 422)["detail"].startswith(field)
    refused(service.http.get("/jobs/none/beams"), 404)
    problem = refused(
        service.http.post("/allocate", json=body | {"carrier": CARRIER | {"resource_blocks": 51}}), 422
    )
    assert "1, 3, 17, 51" in problem["detail"]
