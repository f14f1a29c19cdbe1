"""A data folder written in format 1 must open in every later version, or be refused clearly.

`format_1/` is the store of a service that was killed with jobs in every status. Never regenerate it.
"""

import shutil
from pathlib import Path

import pytest
import redis

from benchmarks.processes import Service
from tests.service.helpers import ended, refused
from worker.layout import FORMAT_KEY, job_key

FIXTURE = Path(__file__).with_name("format_1")
FOREVER = ("--retention-s", 1e12)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    old = Service(tmp_path_factory.mktemp("format"), *FOREVER)
    shutil.copytree(FIXTURE, old.data_dir / "store")
    with old:
        yield old.wait_ready()


def labelled(service, label):
    (job,) = service.http.get("/jobs", params={"label": label}).json()["jobs"]
    return ended(service, job["id"])


def test_ended_jobs_are_as_they_were(service):
    assert labelled(service, "succeeded")["result"]["sum_rate_bps"] == 227744276.0160912
    assert labelled(service, "stale")["error"]["code"] == "stale"
    assert labelled(service, "cancelled")["status"] == "cancelled"


def test_pending_jobs_are_finished(service):
    assert labelled(service, "queued")["status"] == "succeeded"
    assert labelled(service, "running").items() >= {"status": "succeeded", "attempts": 2}.items()
    assert [item["status"] for item in labelled(service, "half done")["result"]["items"]] == ["succeeded"] * 3
    assert labelled(service, "study")["result"]["entries"]


def test_an_idempotency_key_still_gives_its_job(service):
    body = (FIXTURE / "request.json").read_bytes()
    reply = service.http.post("/allocate", content=body, headers={"Idempotency-Key": "kept"})
    assert reply.json() == labelled(service, "succeeded")


def test_a_record_or_a_store_of_another_format_is_refused(service, tmp_path):
    job_id = service.http.post("/allocate?wait=60", content=(FIXTURE / "request.json").read_bytes()).json()[
        "id"
    ]
    with redis.Redis.from_url(service.store_url) as store:
        store.hset(job_key(job_id), "format", 2)
        store.set(FORMAT_KEY, 2)
        assert "format 2" in refused(service.http.get(f"/jobs/{job_id}"), 409)["detail"]
        store.delete(job_key(job_id))
    with Service(tmp_path, "--redis-url", service.store_url) as attempt:
        assert attempt.process.wait(60) == 1
    assert "format 2" in attempt.log_text()
