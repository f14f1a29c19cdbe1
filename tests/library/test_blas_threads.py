"""A call leaves the caller's BLAS threads as it found them."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import fronthaul
import fronthaul.solvers.paper

SNAPSHOT = fronthaul.generate(antennas=2, users=2, weather="heavy_fog")._asdict()
REQUEST = fronthaul.Request.parse(SNAPSHOT | {"solver": {"method": "gss-maco"}})


def threads():
    return [pool["num_threads"] for pool in threadpool_info()]


@pytest.fixture
def callers_threads():
    """Set by a thread that then ends, since threadpoolctl lets only one live thread set limits."""

    def set_to(limits):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(threadpool_limits, limits).result()

    before = threadpool_info()
    set_to(2)
    assert 2 in threads()
    yield threads()
    set_to(before)


@contextmanager
def solve_in_progress():
    """Gives a function that ends the solve, by way of an exception."""
    began, may_end = threading.Event(), threading.Event()

    def pause(_):
        began.set()
        may_end.wait(60)
        raise InterruptedError

    def end():
        may_end.set()
        assert isinstance(solving.exception(), InterruptedError)

    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(fronthaul.solve, REQUEST, progress=pause)
        assert began.wait(60)
        try:
            yield end
        finally:
            end()


def test_solves_that_overlap(callers_threads):
    with solve_in_progress() as end_first, solve_in_progress():
        assert set(threads()) == {1}
        end_first()
    assert threads() == callers_threads


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_during_another_threads_solve(callers_threads):
    context = multiprocessing.get_context("fork")
    seen = context.SimpleQueue()
    with solve_in_progress():
        child = context.Process(target=lambda: seen.put(threads()))
        child.start()
        child.join()
    assert seen.get() == callers_threads
