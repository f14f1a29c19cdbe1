"""Runs independent pieces of compiled work on several cores."""

import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import Lock, Thread

#: So many processes of ours work side by side, this one included.
_processes = 1
_helpers: list[Thread] = []
_offers: SimpleQueue[Callable[[], None]] = SimpleQueue()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_cores_among(processes: int) -> None:
    """From now on this process keeps to its share of the cores, whatever a request asks for."""
    global _processes
    _processes = processes


def own_cores() -> int:
    """This process's share."""
    return max(usable_cores() // _processes, 1)


def spread(work: Callable[[int], None], count: int, threads: int) -> None:
    """Run `work(0)` to `work(count - 1)` on up to so many threads, of which the caller's is one.

    The pieces run in any order, so each must write to a place of its own. After an error no further piece
    starts, and the error of the lowest piece is raised once none is running.
    """
    if threads < 2 or count < 2:
        for index in range(count):
            work(index)
        return
    pending = deque(range(count))
    errors: dict[int, BaseException] = {}

    def drain() -> None:
        with suppress(IndexError):
            while not errors:
                index = pending.popleft()
                try:
                    work(index)
                except BaseException as error:
                    errors[index] = error

    def join_in(seat: Lock) -> None:
        if seat.acquire(blocking=False):
            drain()
            seat.release()

    # A helper holds its seat while it works. The caller takes every seat at the end, so it waits for the
    # helpers that have started, and never for one that is busy with another caller's work.
    seats = [Lock() for _ in range(_start_helpers(min(threads, count) - 1))]
    try:
        for seat in seats:
            _offers.put(partial(join_in, seat))
        drain()
    finally:
        pending.clear()
        for seat in seats:
            seat.acquire()
    if errors:
        raise errors[min(errors)]


def _start_helpers(wanted: int) -> int:
    """Return how many of them there are. A process that may start no more threads works with fewer."""
    with suppress(RuntimeError):
        while len(_helpers) < wanted:
            helper = Thread(target=_help, name="fronthaul", daemon=True)
            helper.start()
            _helpers.append(helper)
    return min(wanted, len(_helpers))


def _help() -> None:
    while True:
        _offers.get()()


def _forget_helpers() -> None:
    """A forked child has none of its parent's threads."""
    global _offers
    _offers = SimpleQueue()
    _helpers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_helpers)
