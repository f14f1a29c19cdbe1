"""Both clients against a real service."""

import asyncio
import uuid

import numpy as np
import pytest

import fronthaul
from fronthaul import CancelledError, InputError, ServiceError, WaitTimeoutError, studies
from fronthaul.client import bodies, jobs, operations
from fronthaul.contract.arrays import BORROWED

#: Runs for minutes, unless it is cancelled.
LONG_STUDY = {"parameter": "weather", "values": ["haze"], "blocks": 20_000}


def test_single_precision_travels_in_half_the_bytes_and_gives_the_local_answer(client):
    H, F, g = fronthaul.generate(antennas=2, users=2)
    single = {"H": H.astype(np.complex64), "F": F, "g": g}
    sent = bodies.fields_of(bodies.parse_request(single, BORROWED))
    assert (sent["H"]["dtype"], sent["F"]["dtype"]) == ("complex64", "complex128")
    assert client.allocate(**single).sum_rate_bps == fronthaul.allocate(**single).sum_rate_bps


def test_allocate_gives_what_the_library_gives(client, snapshot):
    H, F, g = snapshot
    channels = ([H[0, :1], H[1]], [F[0, :, :1], F[1]], g)
    options = {"weights": np.arange(3), "system": {"user_power_dbm": [9, 16, 20]}, "include": ["receiver"]}
    local, remote = fronthaul.allocate(*channels, **options), client.allocate(*channels, **options)
    assert type(remote) is fronthaul.Result
    assert remote.sum_rate_bps == pytest.approx(local.sum_rate_bps)
    np.testing.assert_allclose(remote.receiver.filters[1], local.receiver.filters[1], rtol=1e-3, atol=1e-9)


def test_a_result_serves_as_warm_start_and_for_evaluate(client, snapshot):
    result = client.allocate(*snapshot)
    assert client.allocate(*snapshot, warm_start=result).sum_rate_bps >= result.sum_rate_bps * (1 - 1e-6)
    verdict = client.evaluate(*snapshot, alpha=result.alpha, D=result.D)
    assert verdict.feasible
    assert verdict.score.sum_rate_bps == pytest.approx(result.sum_rate_bps)


def test_a_422_becomes_an_input_error(client, request_):
    with pytest.raises(InputError) as caught:
        client.solve(request_, max_queue_s=-1)
    assert caught.value.faults[0].field == "max_queue_s"


def test_a_batch_keeps_order_across_jobs_and_errors(client, snapshot, monkeypatch):
    monkeypatch.setattr(operations, "MOST_BATCH_ITEMS", 2)
    shares = [0.2, 0.4, 7, 0.6, 0.8, 1]
    outcomes = client.batch(snapshot._asdict() | {"alpha0": share} for share in shares)
    assert isinstance(outcomes.pop(2), InputError)
    assert [result.alpha[0] for result in outcomes] == pytest.approx([0.2, 0.4, 0.6, 0.8, 1])
    assert client.batch([]) == []


def test_a_study_gives_what_the_library_gives(client, snapshot):
    remote = client.study("alpha-curve", **snapshot._asdict(), points=3)
    local = studies.alpha_curve(*snapshot, points=3)
    np.testing.assert_allclose(remote.curves[0].sum_rate_bps, local.curves[0].sum_rate_bps, rtol=1e-6)


def test_submit_wait_and_list(client, request_, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_PAGE_SIZE", 2)
    label = uuid.uuid4().hex
    submitted = [client.submit(request_, label=label, idempotency_key=f"{label} {i}") for i in (0, 1, 2, 2)]
    assert submitted[2].id == submitted[3].id
    assert {client.wait(job).quantization for job in submitted} == {"rvq"}
    listed = client.jobs(label=label, status="succeeded")
    assert [job.id for job in listed] == [job.id for job in submitted[2::-1]]
    assert client.wait(listed[0]).alpha.tolist() == client.job(listed[0].id).result.alpha.tolist()
    assert len(client.jobs(label=label, limit=1)) == 1


def test_a_job_outlives_a_wait_until_it_is_cancelled(client):
    job, updates = client.submit(studies.STUDIES["sweep"].parse(LONG_STUDY)), []
    with pytest.raises(WaitTimeoutError, match=job.id):
        client.wait(job, wait_s=0, progress=updates.append)
    assert 0 <= updates[0].fraction < 1
    assert client.job(job).pending
    assert client.cancel(job).status == "cancelled"
    with pytest.raises(CancelledError):
        client.wait(job.id)


def test_a_call_that_gives_up_cancels_its_job(connect, service_url):
    client, label = connect(service_url, wait_s=0), uuid.uuid4().hex
    with pytest.raises(WaitTimeoutError):
        client.study("sweep", label=label, **LONG_STUDY)
    assert [job.status for job in client.jobs(label=label)] == ["cancelled"]


def test_ctrl_c_cancels_the_job(service_url):
    def press_ctrl_c(_):
        raise KeyboardInterrupt

    label = uuid.uuid4().hex
    with fronthaul.Client(service_url) as client:
        with pytest.raises(KeyboardInterrupt):
            client.study("sweep", label=label, progress=press_ctrl_c, **LONG_STUDY)
        assert [job.status for job in client.jobs(label=label)] == ["cancelled"]


def test_cancelling_the_task_cancels_the_job(service_url):
    async def scenario(label):
        async with fronthaul.AsyncClient(service_url) as client:
            task = asyncio.create_task(client.study("sweep", label=label, **LONG_STUDY))
            while not await client.jobs(label=label):
                await asyncio.sleep(0.01)
            task.cancel()
            await asyncio.wait([task])
            return task.cancelled(), [job.status for job in await client.jobs(label=label)]

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        assert runner.run(scenario(uuid.uuid4().hex)) == (True, ["cancelled"])


def test_unknown_and_malformed_ids(client):
    with pytest.raises(ServiceError, match="expired") as caught:
        client.job("0" * 32)
    assert (caught.value.code, caught.value.status) == ("job_not_found", 404)
    with pytest.raises(InputError, match="the id of a job"):
        client.cancel("../metrics")


def test_api_keys_and_stale_jobs(start_service, request_, monkeypatch):
    url = start_service("--api-keys", "k" * 16, "--workers", 0).url
    with fronthaul.Client(url, api_key="wrong") as client, pytest.raises(ServiceError, match="API keys"):
        client.jobs()
    monkeypatch.setenv("FRONTHAUL_API_KEY", "k" * 16)
    with fronthaul.Client(url) as client, pytest.raises(ServiceError) as caught:
        client.solve(request_, max_queue_s=0.01)
    assert caught.value.code == "stale"


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"url": "localhost:8000"}, "url"),
        ({"api_key": "se\ncret"}, "api_key"),
        ({"timeout_s": 0}, "timeout_s"),
    ],
)
def test_bad_settings_are_named_and_secrets_are_not(options, field):
    with pytest.raises(InputError, match=f"^{field}") as caught:
        fronthaul.Client(**options)
    assert "cret" not in str(caught.value)


def test_a_remote_result_can_be_changed_in_place_as_a_local_one_can(client, snapshot):
    local, remote = fronthaul.allocate(*snapshot), client.allocate(*snapshot)
    for result in (local, remote):
        result.rates_bps[:] /= 1e6
        result.D[0][:] = 0
    assert remote.rates_bps == pytest.approx(local.rates_bps)
    assert remote.rates_bps.sum() == pytest.approx(remote.sum_rate_bps / 1e6)


def test_job_options_may_be_numpy_numbers_but_not_unknown(client, request_):
    assert client.solve(request_, max_queue_s=np.int64(30)).sum_rate_bps > 0
    with pytest.raises(InputError, match="cancelled: found an unknown option"):
        client.solve(request_, cancelled=lambda: False)


def test_a_job_serves_as_warm_start(client):
    snapshot = fronthaul.generate(antennas=2, users=3, weather="heavy_fog")
    job = client.submit(fronthaul.Request.parse(snapshot._asdict() | {"solver": {"effort": "thorough"}}))
    best = client.wait(job).sum_rate_bps
    # With no time to search, only the warm start can give so good an answer.
    hurried = snapshot._asdict() | {"solver": {"time_limit_s": 1e-9}}
    assert client.allocate(**hurried).sum_rate_bps < best * (1 - 1e-6)
    results = [
        client.allocate(**hurried, warm_start=job.id),
        client.solve(fronthaul.Request.parse(hurried), warm_start=job),
        *client.batch([hurried | {"warm_start": job.id}]),
    ]
    assert min(result.sum_rate_bps for result in results) >= best * (1 - 1e-6)
    with pytest.raises(InputError, match=r"^warm_start.*has not expired"):
        client.allocate(*snapshot, warm_start="0" * 32)


def test_allocate_takes_the_options_of_a_job(client, snapshot):
    label = uuid.uuid4().hex
    assert client.allocate(*snapshot, label=label, max_queue_s=60).sum_rate_bps > 0
    assert len(client.jobs(label=label)) == 1
    with pytest.raises(InputError, match="max_queue_s: found -1"):
        client.allocate(*snapshot, max_queue_s=-1)
