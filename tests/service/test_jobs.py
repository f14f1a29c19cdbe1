"""Cancelling, lanes, idempotency, listing, metrics and logs."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import redis
from rq import Queue, Worker
from rq.serializers import JSONSerializer

from benchmarks.processes import eventually
from tests.service.helpers import (
    QUICK,
    body_for,
    connection_to,
    ended,
    frozen,
    reaches,
    refused,
    slow,
    submit,
    waiting_for,
)


@pytest.fixture
def busy(service):
    """The id of a job that occupies the long lane's worker."""
    job_id = submit(service, slow())
    reaches(service, job_id, status="running")
    yield job_id
    service.http.delete(f"/jobs/{job_id}")


@pytest.mark.parametrize("status", ["queued", "running"])
def test_cancelling_wakes_waiters_and_frees_the_worker(service, busy, status):
    job_id = busy if status == "running" else submit(service, slow())
    workers = service.children("worker")
    with waiting_for(service, job_id) as reply:
        assert service.http.get(f"/jobs/{job_id}").json()["status"] == status
        assert service.http.delete(f"/jobs/{job_id}").json()["status"] == "cancelled"
        assert reply()["status"] == "cancelled"
    service.http.delete(f"/jobs/{busy}")
    assert ended(service, submit(service, slow(0.3)))["status"] == "succeeded"
    assert ended(service, job_id)["result"] is None
    assert service.children("worker") == workers


def test_cancelling_an_ended_job_changes_nothing(service):
    job = ended(service, submit(service, QUICK))
    assert service.http.delete(f"/jobs/{job['id']}").json() == job


def test_long_work_does_not_hold_up_quick_jobs(service, busy):
    waiting = [
        submit(service, QUICK | {"solver": {"method": "gss-maco", "time_limit_s": 0.01}}),
        submit(service, {"requests": [QUICK] * 200}, "/batch"),
        submit(service, {"parameter": "user_power_dbm", "values": [0]}, "/studies/sweep"),
    ]
    assert ended(service, submit(service, body_for(seed=0)))["status"] == "succeeded"
    assert ended(service, submit(service, {"requests": [QUICK] * 4}, "/batch"))["status"] == "succeeded"
    for job_id in waiting:
        assert service.http.delete(f"/jobs/{job_id}").json()["started_at"] is None


def test_the_papers_methods_report_progress(service):
    job_id = submit(service, body_for(seed=0) | {"solver": {"method": "gss-maco"}})
    progress = eventually(lambda: service.http.get(f"/jobs/{job_id}").json()["progress"])
    assert 0 <= progress["fraction"] <= 1
    assert progress["message"]
    assert service.http.delete(f"/jobs/{job_id}").json()["progress"] is None


def test_a_snapshot_that_goes_stale_in_the_queue_fails(service, busy):
    job = ended(service, submit(service, slow() | {"max_queue_s": 0.05}))
    assert (job["status"], job["error"]["code"], job["started_at"]) == ("failed", "stale", None)
    assert "max_queue_s (0.05 s)" in job["error"]["message"]


def test_max_queue_s_does_not_limit_the_solve(service):
    eventually(lambda: not service.metrics()['fronthaul_workers{lane="long",state="busy"}'])
    assert ended(service, submit(service, slow(1.5) | {"max_queue_s": 1}))["status"] == "succeeded"


def test_concurrent_retries_give_one_job(service):
    body, headers = QUICK | {"label": "retried"}, {"Idempotency-Key": "concurrent"}
    with ThreadPoolExecutor(16) as pool:
        ids = set(pool.map(lambda _: submit(service, body, headers=headers), range(32)))
    assert ids == {job["id"] for job in service.http.get("/jobs?label=retried").json()["jobs"]}
    assert len(ids) == 1
    again = service.http.post("/allocate?wait=60&arrays=base64", json=body, headers=headers).json()
    assert again["id"] in ids
    assert "base64" in again["result"]["D"]


@pytest.mark.parametrize("change", [{"weights": [2, 1]}, {"label": "other"}, {"weights": "bad"}])
def test_the_same_key_with_another_body_is_refused(service, change):
    headers = {"Idempotency-Key": "reused"}
    submit(service, QUICK, headers=headers)
    problem = refused(service.http.post("/allocate", json=QUICK | change, headers=headers), 422)
    assert problem["code"] == "idempotency_key_reused"


def test_jobs_are_listed_newest_first_in_pages_by_status_and_label(service):
    label = 'zelle ü: "7"\n*'
    done = [ended(service, submit(service, QUICK | {"label": label}))["id"] for _ in range(5)]
    cancelled = submit(service, slow() | {"label": label})
    service.http.delete(f"/jobs/{cancelled}")

    def pages(**filters):
        cursor = ""
        while cursor is not None:
            page = service.http.get("/jobs", params={"limit": 2, "cursor": cursor, **filters}).json()
            yield [job["id"] for job in page["jobs"]]
            cursor = page["next_cursor"]

    assert list(pages(label=label)) == [[cancelled, done[4]], [done[3], done[2]], [done[1], done[0]]]
    assert list(pages(label=label, status="succeeded")) == [done[:2:-1], done[2:0:-1], done[:1]]
    assert list(pages(label=label, status="queued")) == [[]]
    assert next(pages(status="cancelled"))[0] == cancelled
    assert {event["label"] for event in service.events("job accepted") if event["job"] in done} == {label}


@pytest.mark.parametrize("method", ["GET", "DELETE"])
def test_a_missing_job_is_a_404_that_mentions_expiry(service, method):
    assert "expire" in refused(service.http.request(method, "/jobs/missing"), 404)["detail"]


def test_unknown_paths_and_methods_are_problems_too(service):
    assert refused(service.http.get("/nowhere"), 404)["code"] == "not_found"
    assert refused(service.http.get("/allocate"), 405)["code"] == "method_not_allowed"


def test_rqs_own_tools_see_the_queues_and_workers(service, busy):
    queued = submit(service, slow())
    with redis.Redis.from_url(service.store_url) as store:
        queue = Queue("fronthaul-long", store, serializer=JSONSerializer)
        assert [(job.id, job.func_name) for job in queue.jobs] == [(f"{queued}-0", "worker.tasks.perform")]
        assert queue.started_job_registry.get_job_ids() == [f"{busy}-0"]
        assert [worker.pid for worker in Worker.all(queue=queue)] == service.children("long worker")
    service.http.delete(f"/jobs/{queued}")


def test_metrics_count_depth_times_outcomes_and_workers(service, busy):
    before = service.metrics()
    ended(service, submit(service, QUICK))
    queued = submit(service, slow())
    during = service.metrics()
    service.http.delete(f"/jobs/{queued}")
    change = {name: value - before[name] for name, value in service.metrics().items()}

    assert during['fronthaul_queue_depth{lane="long"}'] == 1
    assert during['fronthaul_workers{lane="long",state="busy"}'] == 1
    assert during['fronthaul_workers{lane="quick",state="idle"}'] == 1
    assert change['fronthaul_queue_depth{lane="long"}'] == 0
    for status in ("succeeded", "cancelled"):
        assert change[f'fronthaul_jobs_total{{kind="allocate",status="{status}"}}'] == 1
    for histogram in ("wait", "solve"):
        assert change[f'fronthaul_{histogram}_seconds_count{{lane="quick"}}'] == 1
        assert change[f'fronthaul_{histogram}_seconds_sum{{lane="quick"}}'] > 0


def test_the_api_and_the_worker_both_log_a_job_by_its_id(service):
    job_id = ended(service, submit(service, QUICK))["id"]
    eventually(lambda: any(event["job"] == job_id for event in service.events("task succeeded")))
    assert {event["process"] for event in service.events() if event.get("job") == job_id} == {"api", "worker"}


def test_500_concurrent_waiters_are_all_answered(service):
    body = json.dumps(QUICK | {"solver": {"effort": "fast"}})
    with ExitStack() as stack:
        waiters = [stack.enter_context(connection_to(service)) for _ in range(500)]
        with frozen(*service.children("quick worker")):
            for waiter in waiters:
                waiter.request("POST", "/allocate?wait=300", body)
            eventually(lambda: service.metrics()['fronthaul_queue_depth{lane="quick"}'] == len(waiters))
        jobs = [json.load(waiter.getresponse()) for waiter in waiters]
    assert {job["status"] for job in jobs} == {"succeeded"}
    assert len({job["id"] for job in jobs}) == len(waiters)


@pytest.mark.parametrize("users", [2, 24], ids=["sent to the waiter", "too large to send"])
def test_the_reply_to_a_wait_is_the_job_as_it_is_stored(service, users):
    body = body_for(antennas=users, users=users) | {"label": "two words", "solver": {"effort": "fast"}}
    reply = service.http.post("/allocate?wait=60", json=body)
    assert reply.json()["status"] == "succeeded"
    assert (len(reply.content) > 2**15) == (users == 24)
    assert service.http.get(reply.headers["Location"]).content == reply.content
