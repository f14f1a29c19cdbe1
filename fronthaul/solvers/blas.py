"""Holds BLAS to one thread during a solve, and gives the caller's setting back."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_holdings: list[ExitStack] = []


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is usually the whole process's, and only the thread that set it can be sure to lift it.

    So a solve that starts during another leaves it alone. It would take the limit for the caller's setting.
    """
    if not _lock.acquire(blocking=False):
        yield
        return
    with ExitStack() as holding:
        holding.callback(_lock.release)
        holding.enter_context(threadpool_limits(1))
        _holdings.append(holding)
        holding.callback(_holdings.clear)
        yield


def _lift_in_child() -> None:
    """A forked child lacks its parent's other threads, so their solves never end there."""
    if _holdings:
        _holdings[0].close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_lift_in_child)
