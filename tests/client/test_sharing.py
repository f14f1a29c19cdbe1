"""One client across processes, threads and event loops: each caller gets the answer to its own request."""

import asyncio
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import fronthaul

SHARES = [share / 25 for share in range(1, 25)]

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def in_a_new_loop(coroutine):
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(coroutine)


@pytest.fixture(params=[fronthaul.Client, fronthaul.AsyncClient])
def share_granted(request, service_url, snapshot):
    """Asks for a fixed α0, so that each answer shows whose it is. With no retry to hide a mix-up."""
    client = request.param(service_url, retries=0, timeout_s=10)

    def ask(share):
        answer = client.allocate(*snapshot, alpha0=share, solver={"effort": "fast"})
        return (in_a_new_loop(answer) if asyncio.iscoroutine(answer) else answer).alpha[0]

    ask(1)  # Now it has a connection.
    yield ask
    if isinstance(client, fronthaul.Client):
        client.close()


def test_forked_children(share_granted):
    context = multiprocessing.get_context("fork")
    answers = context.Array("d", len(SHARES))

    def ask_each(indices):
        for index in indices:
            answers[index] = share_granted(SHARES[index])

    children = [context.Process(target=ask_each, args=[range(i, len(SHARES), 4)]) for i in range(1, 4)]
    for child in children:
        child.start()
    ask_each(range(0, len(SHARES), 4))
    for child in children:
        child.join()
    assert list(answers) == pytest.approx(SHARES)


def test_threads(share_granted):
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(share_granted, SHARES)) == pytest.approx(SHARES)


def test_a_used_client_can_be_sent_to_another_process(service_url, request_):
    with fronthaul.Client(service_url) as client:
        rate = client.solve(request_).sum_rate_bps
        with pickle.loads(pickle.dumps(client)) as copy:
            assert copy.solve(request_).sum_rate_bps == rate


def test_an_event_loop_that_ends_leaves_no_connection_open(service_url):
    client = fronthaul.AsyncClient(service_url)
    for _ in range(3):
        in_a_new_loop(client.jobs(limit=1))
    assert [http.is_closed for http, _ in client._http._pools.values()] == [True]
