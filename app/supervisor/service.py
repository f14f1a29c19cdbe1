"""Runs the store, the API and the workers: starts them, restarts them, and stops them in order."""

import resource
import signal
import socket
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from redis import RedisError

from app.settings import Settings
from app.supervisor.children import Child, Family, Process, StartError
from app.supervisor.embedded import EmbeddedStore
from app.supervisor.listener import url_of
from worker.layout import FormatError, Lane
from worker.logs import Outage, log, warn
from worker.preflight import UnusableStoreError, check_store
from worker.upkeep import Upkeep

TICK_S = 0.05
SWEEP_S = 0.25
STORE_START_S = 1.0
SLOW_START_S = 5.0
STOP_S = 5.0
OPEN_FILES = 10_240


class Supervisor:
    def __init__(
        self,
        settings: Settings,
        workers: Mapping[Lane, int],
        listener: socket.socket | None = None,
        store: EmbeddedStore | None = None,
        api_processes: int = 1,
    ) -> None:
        self._settings, self._listener = settings, listener
        self._address: dict[str, Any] = {"url": url_of(listener)} if listener else {}
        self._upkeep = Upkeep(settings.redis_url)
        self._family = Family()
        self._store = [Child("store", partial(store.start, self._family))] if store else []
        self._api = [
            Child("api", partial(self._start_api, listener)) for _ in range(api_processes) if listener
        ]
        # One worker a lane starts first, so that the service is ready sooner.
        self._workers = [self._worker(lane, count) for lane, count in workers.items() if count]
        self._later = [self._worker(lane, count) for lane, count in workers.items() for _ in range(count - 1)]
        self._names: dict[Child, str] = {}
        self._dead: list[str] = []
        self._outage = Outage()
        self._started_at = self._sweep_at = time.monotonic()
        self._store_checked = self._ready = self._told_slow = False
        self._stop_requests = 0

    def run(self) -> None:
        """Until SIGTERM or Ctrl-C. Raises `StartError` for an unusable store, or a failed start."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._request_stop)
        allow_many_connections()
        log("starting", **self._address)
        try:
            while not self._stop_requests:
                self._keep_up()  # First, so that nothing is started for a store that refuses us.
                self._revive()
                time.sleep(TICK_S)
        finally:
            self._stop()

    def _request_stop(self, *_: object) -> None:
        self._stop_requests += 1

    def _start_api(self, listener: socket.socket) -> Process:
        descriptor = listener.fileno()
        return self._family.spawn_own(["run-api", str(descriptor)], self._settings, pass_fds=[descriptor])

    def _worker(self, lane: Lane, count: int) -> Child:
        def start() -> Process:
            self._names[child] = uuid.uuid4().hex
            arguments = ["run-worker", lane, self._names[child], str(count)]
            return self._family.spawn_own(arguments, self._settings)

        child = Child(f"{lane} worker", start)
        return child

    def _reap(self, child: Child) -> int | None:
        status = child.reap()
        if status is not None and child in self._names:
            self._dead.append(self._names.pop(child))
        return status

    def _revive(self) -> None:
        self._family.keep_guard()
        for child in (*self._store, *self._api, *self._workers):
            if (self._reap(child) or 0) > 0 and not self._ready:
                raise StartError(f"The {child.role} could not start. The log above says why.")
            # A worker must not touch a store until it is known to be of our format.
            if self._store_checked or child not in self._workers:
                child.revive()

    def _keep_up(self) -> None:
        if time.monotonic() < self._sweep_at and self._ready and not self._dead:
            return
        try:
            if not self._store_checked:
                check_store(self._settings.redis_url)
                self._store_checked = True
            self._sweep()
            self._upkeep.restore()
            if self._api:
                self._upkeep.expire(self._settings.retention_s, int(self._settings.retention_mb * 2**20))
            if not self._ready:
                self._check_ready()
        except (FormatError, UnusableStoreError) as error:
            raise StartError(str(error)) from None
        except RedisError as error:
            if time.monotonic() > self._started_at + STORE_START_S:
                self._outage.failed(error)
        else:
            self._outage.over()
        self._sweep_at = time.monotonic() + SWEEP_S

    def _sweep(self) -> None:
        live = {name: child for child, name in self._names.items() if child.running and not child.frozen}
        stuck = self._upkeep.sweep(live, self._dead)
        self._dead.clear()
        for name in live.keys() & stuck:
            warn("killing a worker that no longer answers", worker=name)
            live[name].kill()

    def _check_ready(self) -> None:
        if len(self._names) == len(self._workers) and self._upkeep.are_warm(self._names.values()):
            self._ready = True
            self._workers += self._later
            log("ready", **self._address)
        elif not self._told_slow and time.monotonic() > self._started_at + SLOW_START_S:
            self._told_slow = True
            log("waiting for the solver to compile: about a minute, on the first start only")

    def _stop(self) -> None:
        """Workers first, while the API can still answer those who wait for their last jobs."""
        log("stopping")
        self._drain(self._workers)
        if self._listener:
            self._listener.close()
        self._drain(self._api)
        self._drain(self._store)
        self._family.close()
        log("stopped")

    def _drain(self, children: Sequence[Child]) -> None:
        """SIGTERM, then SIGKILL for those that take too long. A second Ctrl-C cuts the wait short."""
        for child in children:
            child.terminate()
        give_up_at = time.monotonic() + STOP_S
        while any(child.running for child in children) and time.monotonic() < give_up_at:
            if self._stop_requests > 1:
                break
            self._last_sweep()
            time.sleep(TICK_S)
        for child in children:
            child.kill()
            self._reap(child)
        self._last_sweep()

    def _last_sweep(self) -> None:
        if self._names or self._dead:
            with suppress(RedisError):
                self._sweep()


def allow_many_connections() -> None:
    """Each waiting caller holds a socket, and the usual limit is 256 or 1,024. Children inherit this."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
