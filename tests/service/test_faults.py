"""No accepted job is lost, whichever real process is killed, on both kinds of store."""

import os
import resource
import signal
import time
from contextlib import contextmanager

import pytest
import redis

from benchmarks.processes import Deployment, Supervised, eventually, is_alive
from tests.service.helpers import QUICK, ended, frozen, reaches, refused, slow, submit, waiting_for
from worker.layout import LEASE_S, MOST_ATTEMPTS


@pytest.fixture(scope="module", params=["embedded", "outside"])
def deployment(request, tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("faults"), request.param) as started:
        yield started


@pytest.fixture
def service(deployment):
    """Whatever the test before did to it, the service recovers by itself."""
    service = deployment.service
    eventually(lambda: service.http.get("/readyz").is_success)
    yield service
    for status in ("queued", "running"):
        for job in service.http.get("/jobs", params={"status": status}).json().get("jobs", []):
            service.http.delete(f"/jobs/{job['id']}")


@pytest.fixture
def store(deployment):
    with redis.Redis.from_url(deployment.store_url) as client:
        yield client


def running(service, body, **options):
    return reaches(service, submit(service, body, **options), status="running")["id"]


def outcome(service, job_id):
    job = ended(service, job_id)
    return job["status"], job["attempts"]


def test_a_job_whose_worker_dies_before_it_reads_its_claim_runs(service):
    (worker,) = service.children("quick worker")

    def job_claimed_by_the_frozen_worker():
        os.kill(worker, signal.SIGSTOP)  # Nearly always while it waits in BLMOVE.
        job_id = submit(service, QUICK)
        if service.http.get(f"/jobs/{job_id}").json()["status"] == "running":
            return job_id
        os.kill(worker, signal.SIGCONT)
        ended(service, job_id)

    job_id = eventually(job_claimed_by_the_frozen_worker)
    os.kill(worker, signal.SIGKILL)
    assert outcome(service, job_id) == ("succeeded", 2)


def test_a_task_that_was_popped_and_never_claimed_runs(service, store):
    blocker = running(service, slow())
    job_id = submit(service, slow(0.3))
    assert store.lmove("rq:queue:fronthaul-long", "rq:queue:fronthaul-long:intermediate")
    eventually(lambda: store.llen("rq:queue:fronthaul-long"))
    service.http.delete(f"/jobs/{blocker}")
    assert outcome(service, job_id) == ("succeeded", 1)


def test_a_dead_workers_job_runs_again_but_not_for_ever(service):
    job_id = submit(service, slow())
    for attempt in range(1, MOST_ATTEMPTS + 1):
        reaches(service, job_id, status="running", attempts=attempt)
        service.kill_child("long worker")
    job = ended(service, job_id)
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "worker_died", MOST_ATTEMPTS)


def test_a_job_outlives_the_api(service, deployment):
    job_id = running(service, slow(1))
    api = service.children("api")
    deployment.kill("api")
    eventually(lambda: service.children("api") not in ([], api))
    assert outcome(service, job_id) == ("succeeded", 1)


def test_a_job_on_a_lost_machine_runs_again_and_a_live_one_does_not(service, deployment, tmp_path):
    live = running(service, slow())
    with Supervised(tmp_path, ["worker", "--redis-url", deployment.store_url, "--lane", "long"]) as machine:
        lost = running(service, slow(2))
        machine.kill()
    reaches(service, lost, status="queued")  # A whole lease has passed.
    assert service.http.delete(f"/jobs/{live}").json()["attempts"] == 1
    assert outcome(service, lost) == ("succeeded", 2)


@contextmanager
def store_down(deployment):
    if deployment.outside:
        deployment.outside.kill()
        yield
        deployment.outside.start()
        return
    pid = deployment.store_pid
    with frozen(deployment.service.process.pid):  # Else it restarts the store at once.
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: not is_alive(pid))
        yield


def assert_unavailable(service):
    assert refused(service.http.post("/allocate", json=QUICK), 503)["code"] == "store_unavailable"
    refused(service.http.get("/readyz"), 503)
    assert service.http.get("/healthz").is_success


def test_jobs_outlive_the_store_and_an_outage_is_not_a_death(service, deployment):
    workers = service.children("worker")
    ends_meanwhile, queued = running(service, slow(1)), submit(service, slow(0.3))
    with store_down(deployment):
        assert_unavailable(service)
        refused(service.http.get(f"/jobs/{queued}"), 503)
        time.sleep(LEASE_S + 0.5)
    assert outcome(service, ends_meanwhile) == outcome(service, queued) == ("succeeded", 1)
    assert service.children("worker") == workers
    assert "password" not in service.log_text()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_gives_503_until_there_is_room(service, deployment):
    earlier = submit(service, slow(0.5))
    with frozen(service.process.pid, *service.children("worker")):  # So that ours is the write that fails.
        limits = resource.prlimit(deployment.store_pid, resource.RLIMIT_FSIZE)
        resource.prlimit(deployment.store_pid, resource.RLIMIT_FSIZE, (1, limits[1]))
        assert_unavailable(service)
    assert_unavailable(service)
    resource.prlimit(deployment.store_pid, resource.RLIMIT_FSIZE, limits)
    assert outcome(service, earlier) == ("succeeded", 1)


def test_a_store_out_of_memory_gives_503_until_there_is_room(service, store):
    store.config_set("maxmemory", 1)
    try:
        assert_unavailable(service)
    finally:
        store.config_set("maxmemory", 0)
    assert outcome(service, submit(service, QUICK)) == ("succeeded", 1)


def test_accepted_jobs_end_in_a_store_that_is_out_of_memory(service, store):
    blocker = running(service, slow())
    unwanted, batch = submit(service, slow()), submit(service, {"requests": [QUICK] * 50}, "/batch")
    store.config_set("maxmemory", 1)
    try:
        service.kill_child("long worker")  # Its successor must register, claim and report.
        eventually(lambda: reaches(service, blocker, status="running", attempts=2)["progress"])
        assert service.metrics()['fronthaul_workers{lane="long",state="busy"}'] == 1
        for job_id in (unwanted, blocker):
            assert service.http.delete(f"/jobs/{job_id}").json()["status"] == "cancelled"
        assert outcome(service, batch) == ("succeeded", 1)
    finally:
        store.config_set("maxmemory", 0)


def test_the_job_that_fills_the_store_is_acknowledged(service, store):
    blocker = running(service, slow())
    store.config_set("maxmemory", store.info("memory")["used_memory"] + 2**20)
    try:
        replies = [service.http.post("/allocate", json=slow() | {"label": "filling"}) for _ in range(12)]
    finally:
        store.config_set("maxmemory", 0)
    assert {reply.status_code for reply in replies} == {202, 503}
    stored = service.http.get("/jobs?label=filling").json()["jobs"]
    assert {job["id"] for job in stored} == {reply.json()["id"] for reply in replies if reply.is_success}
    service.http.delete(f"/jobs/{blocker}")


def test_jobs_and_their_keys_outlive_everything_at_once(service, deployment):
    done = ended(service, submit(service, QUICK))
    retry = {"headers": {"Idempotency-Key": "before the crash"}}
    (worker,) = service.children("long worker")
    started = running(service, slow(1), **retry)
    os.kill(worker, signal.SIGSTOP)  # So that the job is still running at the crash.
    batch = submit(service, {"requests": [QUICK] * 50}, "/batch")
    children = service.children()
    deployment.kill("all")
    assert not any(map(is_alive, children))

    service.wait_ready()
    assert ended(service, done["id"]) == done
    assert submit(service, slow(1), **retry) == started
    assert outcome(service, started) == ("succeeded", 2)
    assert [item["status"] for item in ended(service, batch)["result"]["items"]] == ["succeeded"] * 50


def test_sigterm_answers_waiters_and_puts_a_running_job_back(service):
    job_id = running(service, slow())
    children = service.children()
    with waiting_for(service, job_id) as reply:
        assert service.stop() == 0
        assert reply()["status"] == "queued"
    assert not any(map(is_alive, children))
    service.start().wait_ready()
    assert reaches(service, job_id, status="running")["attempts"] == 1
