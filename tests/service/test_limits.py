"""Limits on bodies, queues and retention."""

import gzip
import json
import select
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
import redis

from app.settings import BODIES_AT_ONCE
from benchmarks.processes import Service, eventually
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.request import EvaluationRequest
from tests.service.helpers import QUICK, connection_to, refused, slow, submit

MOST_BYTES = 4 * 2**20
MOST_QUEUED = 5
GOOD = json.dumps(QUICK).encode()


@pytest.fixture(scope="module")
def unstaffed(tmp_path_factory):
    flags = ["--workers", 0, "--max-body-mb", 4, "--max-queue", MOST_QUEUED, "--retention-s", 3]
    with Service(tmp_path_factory.mktemp("limits"), *flags) as service:
        yield service.wait_ready()


@pytest.fixture
def service(unstaffed):
    yield unstaffed
    cancel_all(unstaffed)


def cancel_all(service):
    for job in service.http.get("/jobs?status=queued").json()["jobs"]:
        service.http.delete(f"/jobs/{job['id']}")


def post(service, content, encoding="identity"):
    return service.http.post("/allocate", content=content, headers={"Content-Encoding": encoding})


def test_with_no_worker_the_service_lives_but_is_not_ready(service):
    assert service.http.get("/healthz").is_success
    assert refused(service.http.get("/readyz"), 503)["code"] == "no_workers"


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (gzip.compress(GOOD), "gzip"),
        (zlib.compress(GOOD), "deflate"),
        (gzip.compress(GOOD.rjust(MOST_BYTES)), "gzip"),
        (b"\xef\xbb\xbf" + GOOD, "identity"),
        ([GOOD[:9], GOOD[9:]], "identity"),
    ],
    ids=["gzip", "deflate", "at the limit", "byte order mark", "chunked"],
)
def test_ordinary_ways_to_send_a_body_work(service, content, encoding):
    assert post(service, content, encoding).status_code == 202


@pytest.mark.parametrize(
    ("content", "encoding", "status"),
    [
        pytest.param(b"", "identity", 400, id="empty"),
        pytest.param(GOOD[:-1], "identity", 400, id="cut short"),
        pytest.param(b'{"label": "\xff"}', "identity", 400, id="not UTF-8"),
        pytest.param(b"[" * 100_000, "identity", 400, id="deep"),
        pytest.param(b"[]", "identity", 422, id="not an object"),
        pytest.param(GOOD, "gzip", 400, id="not gzip"),
        pytest.param(gzip.compress(GOOD)[:-4], "gzip", 400, id="gzip cut short"),
        pytest.param(gzip.compress(GOOD) * 2, "gzip", 400, id="two streams"),
        pytest.param(GOOD, "br", 415, id="unknown encoding"),
        pytest.param([b" " * 2**20] * 4 + [GOOD], "identity", 413, id="large and chunked"),
        pytest.param(gzip.compress(GOOD.rjust(MOST_BYTES + 1)), "gzip", 413, id="large once inflated"),
        pytest.param(b'{"H": [%s[]]}' % (b"[]," * 10**6), "identity", 413, id="a million lists"),
    ],
)
def test_a_body_that_cannot_be_read_is_refused(service, content, encoding, status):
    assert refused(post(service, content, encoding), status)["errors"]


def start_upload(connection, declared, sent):
    connection.putrequest("POST", "/allocate")
    connection.putheader("Content-Length", declared)
    connection.endheaders(b" " * sent)


def test_a_body_that_says_it_is_too_large_is_refused_before_it_is_sent(service):
    with connection_to(service) as connection:
        start_upload(connection, MOST_BYTES + 1, 0)
        assert connection.getresponse().status == 413


def test_headers_without_end_are_cut_off(service):
    with connection_to(service) as connection, pytest.raises(ConnectionError):
        connection.request("GET", "/healthz", headers={"X-Padding": "x" * 50 * 2**20})
    assert service.http.get("/healthz").is_success


def test_many_large_bodies_at_once_get_429_and_their_memory_comes_back(service):
    with ExitStack() as stack:
        uploads = [stack.enter_context(connection_to(service)) for _ in range(BODIES_AT_ONCE + 1)]
        for upload in uploads:
            start_upload(upload, MOST_BYTES, MOST_BYTES - 1)
        answered, _, _ = select.select([upload.sock for upload in uploads], [], [], 30)
        assert {upload.getresponse().status for upload in uploads if upload.sock in answered} == {429}
    assert eventually(lambda: post(service, GOOD.rjust(MOST_BYTES)).status_code == 202)


def test_a_full_lane_gives_429_but_serves_retries_and_the_other_lane(service):
    retry = {"headers": {"Idempotency-Key": "first"}}
    first = submit(service, QUICK, **retry)
    replies = [service.http.post("/allocate", json=QUICK) for _ in range(50)]
    assert [reply.status_code for reply in replies].count(202) == MOST_QUEUED - 1
    assert refused(replies[-1], 429)["code"] == "queue_full"
    assert submit(service, QUICK, **retry) == first
    submit(service, slow())
    service.http.delete(f"/jobs/{first}")
    submit(service, QUICK)


def test_expiry_leaves_nothing_of_a_job_in_the_store(service):
    options = {"headers": {"Idempotency-Key": "expires"}}
    job_id = submit(service, {"requests": [QUICK] * 20, "label": "x", "max_queue_s": 99}, "/batch", **options)
    assert service.http.delete(f"/jobs/{job_id}").is_success
    eventually(lambda: service.http.get("/jobs").json()["jobs"] == [])

    assert "expire 3 s after" in refused(service.http.get(f"/jobs/{job_id}"), 404)["detail"]
    with redis.Redis.from_url(service.store_url, decode_responses=True) as store:
        kinds = {key.split(":")[1] for key in store.scan_iter()}
    assert kinds <= {"format", "totals", "swept_at", "probe", "queues", "clean_started_registry"}
    assert not any(value for name, value in service.metrics().items() if "_bytes" in name)
    assert submit(service, QUICK, **options) != job_id


def test_the_oldest_ended_jobs_make_room_for_new_ones(start_service):
    service = start_service("--workers", 0, "--retention-mb", 0.01)
    ids = [submit(service, QUICK) for _ in range(20)]
    for job_id in ids[1:]:
        service.http.delete(f"/jobs/{job_id}")
    eventually(lambda: service.metrics()["fronthaul_kept_bytes"] <= 0.01 * 2**20)
    assert [job["id"] for job in service.http.get("/jobs").json()["jobs"]] == [*ids[:-6:-1], ids[0]]


@pytest.mark.parametrize("encoding", ["gzip", "x-gzip"])
def test_a_gzip_body_may_have_several_members(service, encoding):
    members = [b" " * 2**20, GOOD[:50], b"", GOOD[50:]]
    assert post(service, b"".join(map(gzip.compress, members)), encoding).status_code == 202


def test_a_refused_encoding_is_answered_with_those_that_are_read(service):
    assert post(service, GOOD, "br").headers["accept-encoding"] == "gzip, deflate"


def test_a_slow_evaluation_holds_up_neither_jobs_nor_quick_evaluations(service):
    def evaluation(subbands, users):
        H = 1e-5 * np.random.default_rng(0).standard_normal((subbands, 8, 1, users))
        fields = {"H": H, "D": np.full((subbands, 8, 1, 1), 1e-11), "alpha": [1] + [0] * 8}
        links = {"rf_capacity_bps": 1e9, "fso_capacity_bps": 1e9}
        request = EvaluationRequest(**fields, **links, subbands=subbands, quantization="wz")
        return request.model_dump_json(exclude_unset=True, context=BINARY).encode()

    quick = evaluation(2, 2)
    assert service.http.post("/evaluate", content=quick).is_success
    with ThreadPoolExecutor(1) as pool:
        slow_one = pool.submit(service.http.post, "/evaluate", content=evaluation(6, 128))
        served_meanwhile = 0
        while not slow_one.done():
            served_meanwhile += service.http.post("/evaluate", content=quick).is_success
    assert slow_one.result().is_success
    assert served_meanwhile > 5


def test_a_large_file_holds_up_no_small_one(service):
    def upload(rows):
        lines = (f"{1_600_000_000 + 60 * row},{row % 9000}\n" for row in range(rows))
        return {"url": "/upload/weather", "files": {"file": "time,vis_m\n" + "".join(lines)}}

    small, large = upload(3), upload(200_000)
    with ThreadPoolExecutor(1) as pool:
        slow_one = pool.submit(service.http.post, **large)
        served_meanwhile = 0
        while not slow_one.done():
            served_meanwhile += service.http.post(**small).is_success
    assert slow_one.result().is_success
    assert served_meanwhile > 5
