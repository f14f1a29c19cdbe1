"""One service, as the documented least user, behind an address that moves between two stores."""

import re
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from rq import Queue
from rq.job import Job

from benchmarks.processes import OutsideRedis, Service, eventually
from tests.service.helpers import QUICK, ended, frozen, reaches, slow, submit, waiting_for

RECIPE = (Path(__file__).parents[2] / "examples" / "store.md").read_text()
LEAST_USER = re.search(r"(ACL SETUSER .*?)```", RECIPE, re.DOTALL)[1].split()


class Address:
    """Like a DNS name or a proxy: new connections go to `primary`, and open ones stay where they are."""

    def __init__(self, primary, spare):
        self.primary, self.spare = primary, spare
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://fronthaul:PASSWORD@127.0.0.1:{self._listener.getsockname()[1]}/0"
        threading.Thread(target=self._accept, daemon=True).start()

    def replicate(self):
        self.spare.client.replicaof("127.0.0.1", self.primary.port)
        eventually(lambda: self.spare.client.info()["master_link_status"] == "up")
        # The primary counts it as online only after its first acknowledgement.
        eventually(lambda: self.primary.client.info()["slave0"]["state"] == "online")

    def move(self):
        self.primary, self.spare = self.spare, self.primary

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(("127.0.0.1", self.primary.port))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._forward, args=ends, daemon=True).start()

    @staticmethod
    def _forward(source, sink):
        with source, suppress(OSError):
            while data := source.recv(2**16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    # As on Redis 6.2, a new user starts with every channel.
    options = ["--masterauth", "both", "--repl-diskless-sync-delay", 0, "--acl-pubsub-default", "allchannels"]
    with ExitStack() as stack:
        folders = [tmp_path_factory.mktemp("redis") for _ in range(2)]
        stores = [stack.enter_context(OutsideRedis(folder, "both", options=options)) for folder in folders]
        for store in stores:
            store.client.execute_command(*LEAST_USER)
        address = Address(*stores)
        stack.callback(address.close)
        yield address


@pytest.fixture(scope="module")
def service(address, tmp_path_factory):
    with Service(tmp_path_factory.mktemp("outside"), "--redis-url", address.url) as started:
        yield started.wait_ready()


@pytest.fixture
def blocker(service):
    """Keeps the long worker busy. Call it to let the queue move."""
    job_id = reaches(service, submit(service, slow()), status="running")["id"]
    return lambda: eventually(lambda: service.http.delete(f"/jobs/{job_id}").is_success)


def long_batch(service):
    return submit(service, {"requests": [QUICK] * 40}, "/batch")


def assert_whole(service, batch):
    assert [item["status"] for item in ended(service, batch)["result"]["items"]] == ["succeeded"] * 40


def rq(address, *arguments):
    command = [sys.executable, "-m", "rq.cli", *arguments, "--url", address.primary.url]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_rq_info_sees_the_service_and_what_rq_empty_removes_runs_in_order(service, address, blocker):
    first, second, batch = submit(service, slow(0.3)), submit(service, slow(0.3)), long_batch(service)
    assert "queue fronthaul-long 4" in (seen := rq(address, "info", "--raw"))
    assert seen.count("worker ") == 2
    assert "4 jobs removed" in rq(address, "empty", "fronthaul-long")
    eventually(lambda: len(service.events("job requeued: its task had vanished")) == 3)
    blocker()
    assert ended(service, first)["ended_at"] <= ended(service, second)["started_at"]
    assert_whole(service, batch)


@pytest.mark.parametrize("meddle", ["delete", "cancel", "forget", "repeat", "intrude"])
def test_a_job_ends_whole_whatever_is_done_to_its_task(service, address, blocker, meddle):
    store, batch = address.primary.client, long_batch(service)
    task, queue = Job.fetch(f"{batch}-0", store, "json"), Queue("fronthaul-long", store)
    {
        "delete": task.delete,
        "cancel": task.cancel,
        "forget": lambda: store.delete(task.key),
        "repeat": lambda: queue.push_job_id(task.id),
        "intrude": lambda: queue.enqueue("os.abort", job_id="foreign", at_front=True),
    }[meddle]()
    workers = service.children("worker")
    blocker()
    assert_whole(service, batch)
    assert service.children("worker") == workers


def test_a_planned_failover_loses_nothing(service, address, blocker):
    address.replicate()
    batch = long_batch(service)
    with waiting_for(service, batch) as reply:
        address.move()
        address.spare.client.execute_command("FAILOVER", "TO", "127.0.0.1", address.primary.port)
        eventually(lambda: address.primary.client.info()["role"] == "master")
        blocker()
        assert reply()["status"] == "succeeded"
    assert_whole(service, batch)
    assert service.http.get("/readyz").is_success


def test_a_new_primary_that_lags_runs_again_what_it_has_not_seen_end(service, address, blocker):
    address.replicate()
    blocker()
    running = reaches(service, submit(service, slow(1)), status="running")["id"]
    batch = long_batch(service)
    eventually(lambda: address.spare.client.exists(f"fronthaul:job:{batch}"))
    address.spare.client.replicaof("no", "one")
    assert_whole(service, batch)

    address.move()
    address.spare.client.replicaof("127.0.0.1", 1)  # Demoted, and cut off from the new primary.
    eventually(lambda: address.primary.client.hget(f"fronthaul:job:{batch}", "status") == b"succeeded")
    assert ended(service, running)["status"] == "succeeded"
    # A waiter that nobody woke would outlast the test's time limit.
    with waiting_for(service, submit(service, slow(0.3))) as reply:
        assert reply()["status"] == "succeeded"


def test_a_primary_that_falls_silent_is_left_for_its_replica(service, address):
    address.replicate()
    running = reaches(service, submit(service, slow(1)), status="running")["id"]
    eventually(lambda: address.spare.client.exists(f"fronthaul:job:{running}"))
    with frozen(address.primary.process.pid):
        address.spare.client.replicaof("no", "one")
        address.move()
        assert ended(service, running)["status"] == "succeeded"


def test_nothing_but_info_was_denied_to_the_least_user(service, address):
    retry = {"headers": {"Idempotency-Key": "least"}}
    assert ended(service, submit(service, QUICK | {"max_queue_s": 60}, **retry))["status"] == "succeeded"
    assert service.http.get("/jobs").json()["jobs"]
    assert service.metrics()
    denied = {
        entry["object"] for store in (address.primary, address.spare) for entry in store.client.acl_log()
    }
    assert denied - {"client|setinfo"} == {"info"}
