"""Child processes that never outlive this one, however it ends."""

import logging
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from app.settings import Settings
from worker.logs import log, warn

#: A child that ended with an error would most likely do so again at once.
RESTART_AFTER_ERROR_S = 1.0
_ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
#: glibc would return each large body's memory to the system, and fetching it again doubles a process's work.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20)}

Process = subprocess.Popen[bytes]


class StartError(Exception):
    """The service cannot start. The message is for the person who started it."""


class Family:
    """A process group with a guard: a shell that kills the group when its pipe from us closes.

    The kernel closes that pipe even after SIGKILL. The separate group also keeps Ctrl-C from the
    children, so that they can be stopped in order.
    """

    def __init__(self) -> None:
        self._guard = self._start_guard(0)
        self._group = self._guard.pid

    def spawn(
        self, command: Sequence[str], variables: Mapping[str, str] | None = None, **options: Any
    ) -> Process:
        self.keep_guard()
        environment = {**_KEEP_FREED_MEMORY, **os.environ, **(variables or {})}
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, process_group=self._group, env=environment, **options
        )

    def spawn_own(self, arguments: Sequence[str], settings: Settings, **options: Any) -> Process:
        """Run one of our hidden commands. `-P` keeps the user's own `app` or `worker` off its path."""
        variables = _ONE_BLAS_THREAD | settings.to_environment()
        command = [sys.executable, "-P", "-m", "fronthaul_command", *arguments]
        return self.spawn(command, variables, **options)

    def keep_guard(self) -> None:
        if self._guard.poll() is None:
            return
        try:
            self._guard = self._start_guard(self._group)
        except PermissionError:  # The group has no member left.
            self._guard = self._start_guard(0)
            self._group = self._guard.pid

    def close(self) -> None:
        self._guard.communicate()

    @staticmethod
    def _start_guard(group: int) -> Process:
        script = "trap '' HUP INT TERM; read line; kill -s KILL 0"
        return subprocess.Popen(["/bin/sh", "-c", script], stdin=subprocess.PIPE, process_group=group)


class Child:
    """A place for one process, which `revive` fills again when it is empty."""

    def __init__(self, role: str, start: Callable[[], Process]) -> None:
        self.role = role
        self._start = start
        self._process: Process | None = None
        self._start_at = -math.inf
        self._told_to_stop = False

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def frozen(self) -> bool:
        """Whether a signal has stopped it. Python has no `waitid` on macOS before 3.13."""
        if self._process and hasattr(os, "waitid"):
            with suppress(ChildProcessError):
                return (
                    os.waitid(os.P_PID, self._process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
                )
        return False

    def reap(self) -> int | None:
        """The exit status, once, if the process has ended. A negative one is a signal."""
        if self._process is None or (status := self._process.poll()) is None:
            return None
        level = logging.INFO if self._told_to_stop else logging.WARNING
        log("process ended", level=level, role=self.role, child=self._process.pid, status=status)
        self._process = None
        self._start_at = time.monotonic() + (RESTART_AFTER_ERROR_S if status > 0 else 0)
        return status

    def revive(self) -> None:
        if self._process is None and time.monotonic() >= self._start_at:
            try:
                self._process = self._start()
            except OSError as error:
                warn("a process could not be started", role=self.role, reason=str(error))
                self._start_at = time.monotonic() + RESTART_AFTER_ERROR_S
            else:
                log("process started", role=self.role, child=self._process.pid)

    def terminate(self) -> None:
        self._told_to_stop = True
        if self._process:
            self._process.terminate()

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
