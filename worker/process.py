"""The worker: RQ's loop on one queue, which runs each task in its own warm process."""

import fcntl
import gc
import math
import os
import signal
import time
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from redis import Redis, RedisError
from rq import Queue, SimpleWorker
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now

from fronthaul import CancelledError, Progress, solvers
from worker import layout, tasks
from worker.connection import Link
from worker.layout import Lane
from worker.logs import Outage, log

POP_S = 0.25
#: A store that is out of memory refuses to wait in BLMOVE, so an idle worker then asks this often.
FULL_POLL_S = 0.005
STORE_TIMEOUT_S = 5
RECONNECT_S = 0.2
REPORT_S = 0.1
REGISTER_S = 1.0
#: After SIGTERM a running task has this long to finish. Then it goes back to the queue.
DRAIN_S = 2.0
LONG_LANE_NICENESS = 5

_Reply = TypeVar("_Reply")


def run_worker(redis_url: str, lane: Lane, name: str) -> None:
    """Warm up, then work until SIGTERM. The parent process must renew the lease: see `Upkeep`."""
    _warm_up()
    gc.freeze()  # Else collections walk all of Numba's objects, in the middle of a job and at exit.
    if lane is Lane.LONG:
        os.nice(LONG_LANE_NICENESS)  # With more workers than cores, quick jobs get the CPU first.
    LaneWorker(redis_url, lane, name).work()


def _warm_up() -> None:
    """One process compiles the kernels while the others wait, and then load them from its cache."""
    import numba  # noqa: F401  The slow import need not wait for the lock.

    folder = os.open(Path(solvers.__file__).parent, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
        except OSError:
            log("this file system has no locks, so each worker compiles for itself")
        solvers.warm_up()
    finally:
        os.close(folder)


class LaneWorker(SimpleWorker):
    """Replaces each of RQ's steps that loses or strands a job when a process or the store dies."""

    def __init__(self, redis_url: str, lane: Lane, name: str) -> None:
        client = Redis.from_url(redis_url)  # RQ wants one, but all our steps go through the link.
        super().__init__(
            [lane.queue], name=name, connection=client, serializer=JSONSerializer, prepare_for_work=False
        )
        self.hostname, self.pid = os.uname().nodename, os.getpid()
        self.birth_date = now()
        self._lane = lane
        self._link = Link(redis_url, STORE_TIMEOUT_S)
        self._claim: list[bytes] = []
        self._outage = Outage()
        self._registered_at = -math.inf
        self._drain_by = math.inf
        self._task_id = ""
        self._progress: Progress | None = None
        self._report_at = math.inf
        self._dismissed = False

    def bootstrap(self, *args: Any, **kwargs: Any) -> None:
        """No command channel, whose thread can hang at exit. `heartbeat` registers the worker."""

    def check_for_suspension(self, burst: bool) -> None:
        """Saves a round trip per job, and RQ's version ends the worker if the store is away."""

    def run_maintenance_tasks(self) -> None:
        """`Upkeep` does this, with no lock that a dead worker could keep."""

    def _install_signal_handlers(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.request_stop)

    def request_stop(self, signum: int, frame: Any) -> None:
        self._stop_requested = True
        self._drain_by = min(self._drain_by, time.monotonic() + DRAIN_S)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Registers in full each time, since the entry expires while the store is away."""
        if time.monotonic() < self._registered_at + REGISTER_S:
            return
        self.last_heartbeat = now()
        try:
            self._link.run("register", self._lane, self.name, *chain(*self.serialize().items()))
        except RedisError as error:
            self._outage.failed(error)
            return
        if self._registered_at == -math.inf:
            log("worker ready", lane=self._lane, worker=self.name)
        self._registered_at = time.monotonic()

    def teardown(self) -> None:
        """The parent process unregisters the worker, however it ended."""

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        while not self._stop_requested:
            self.heartbeat()
            self._claim = self._insist(self._wait_for_task)
            if self._claim:
                return Job(self._claim[0].decode(), connection=self.connection), self.queues[0]
        return None

    def _wait_for_task(self) -> list[bytes]:
        queue = self.queues[0]
        pop = ("BLMOVE", queue.key, queue.intermediate_queue_key, "LEFT", "RIGHT", POP_S)
        started = time.monotonic()
        claim: list[bytes] = self._link.run("turn", self._lane, self.name, 1, after=pop)[1:]
        if not claim and time.monotonic() < started + FULL_POLL_S:
            time.sleep(FULL_POLL_S)
        return claim

    def execute_job(self, job: Job, queue: Queue) -> None:
        """Never imports the function that the RQ job names: data in the store cannot run code.

        The trip that ends one task claims the next, so this goes on until the queue is empty.
        """
        while self._claim:
            self._run_task()
            self.heartbeat()

    def _run_task(self) -> None:
        self._task_id = self._claim[0].decode()
        started = time.monotonic()
        self._progress, self._report_at, self._dismissed = None, started + REPORT_S, False
        job_id, index = self._task_id.rsplit("-", 1)
        try:
            task = self._task(job_id, int(index), self._claim[1:])
            verdict, outcome = "succeeded", tasks.perform(task, self._note_progress, self._must_stop)
        except (CancelledError, StopRequested):
            verdict, outcome = "released", b""
        except Exception as error:
            verdict, outcome = "failed", tasks.explain(error, job_id)
        seconds = round(time.monotonic() - started, 6)
        turn = (self._lane, self.name, int(not self._stop_requested), self._task_id, verdict, outcome)
        counted, *self._claim = self._insist(partial(self._link.run, "turn", *turn))
        log(f"task {verdict if counted else 'dropped'}", job=job_id, task=int(index), seconds=seconds)

    def _task(self, job_id: str, index: int, claim: list[Any]) -> tasks.Task:
        stored_format, kind, arrays, parts, output_bytes, data = claim
        layout.check_format(stored_format)
        if data is None:
            inputs = self._insist(
                partial(self._link.call, "HMGET", layout.data_key(job_id), f"in:{index}", "in")
            )
            data = inputs[0] or inputs[1] or b""
            if not data and not 0 < index == int(parts):  # The last task of a batch has no input of its own.
                raise CancelledError
        outputs: Any = []
        if 0 < index == int(parts):
            names = [f"out:{part}" for part in range(index)]
            outputs = self._insist(partial(self._link.call, "HMGET", layout.data_key(job_id), *names))
            if None in outputs:
                raise CancelledError
        return tasks.Task(
            job_id, kind.decode(), arrays.decode(), index, int(parts), data, outputs, int(output_bytes)
        )

    def _note_progress(self, progress: Progress) -> None:
        self._progress = progress

    def _must_stop(self) -> bool:
        """Called between the solver's steps, so it asks the store only now and then."""
        moment = time.monotonic()
        if moment >= self._report_at and not self._dismissed:
            self.heartbeat()
            try:
                fraction, message = self._progress or ("", "")
                report = (self._lane, self._task_id, self.name, str(fraction), message)
                self._dismissed = not self._link.run("report", *report)
            except RedisError as error:
                self._outage.failed(error)
            # A store that times out must not take most of the solver's time.
            self._report_at = time.monotonic() + max(REPORT_S, 4 * (time.monotonic() - moment))
        return self._dismissed or moment >= self._drain_by

    def _insist(self, action: Callable[[], _Reply]) -> _Reply:
        """Repeat until the store answers, so that a finished result outlives an outage."""
        while True:
            try:
                reply = action()
            except RedisError as error:
                self._outage.failed(error)
                if time.monotonic() >= self._drain_by:
                    raise StopRequested from None
                time.sleep(RECONNECT_S)
            else:
                self._outage.over()
                return reply
