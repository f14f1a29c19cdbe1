import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import fronthaul
from fronthaul import solvers, threads
from fronthaul.solvers.repair import silent
from fronthaul.threads import spread
from tests.library.networks import network


def meet(count=3):
    """Ends only if so many threads work at once."""
    barrier = threading.Barrier(count, timeout=20)
    spread(lambda _: barrier.wait(), count, count)


@pytest.mark.parametrize(("count", "most"), [(0, 2), (1, 4), (50, 1), (50, 2), (3, 8)])
def test_each_piece_runs_once_on_no_more_threads_than_allowed(count, most):
    done = []
    spread(lambda index: done.append((index, threading.get_ident())), count, most)
    assert sorted(index for index, _ in done) == list(range(count))
    assert len({thread for _, thread in done}) <= most


def test_callers_may_be_many_and_nested():
    def total(_):
        done = []
        spread(lambda outer: spread(lambda inner: done.append(10 * outer + inner), 10, 3), 10, 3)
        return sorted(done)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(40))) == [list(range(100))] * 40


def test_the_lowest_pieces_error_is_raised_and_the_helpers_live_on():
    barrier = threading.Barrier(2, timeout=20)

    def fail(index):
        barrier.wait()
        raise IndexError(f"piece {index}")

    with pytest.raises(IndexError, match="piece 0"):
        spread(fail, 9, 2)
    meet()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_gets_helpers_of_its_own():
    meet()
    child = multiprocessing.get_context("fork").Process(target=meet)
    child.start()
    child.join()
    assert child.exitcode == 0


@pytest.mark.parametrize(
    ("processes", "asked", "allowed"),
    [(1, None, 8), (1, 3, 3), (1, 99, 8), (3, None, 2), (3, 8, 2), (9, 4, 1)],
)
def test_a_solver_is_given_no_more_than_its_processs_share_of_the_cores(
    monkeypatch, processes, asked, allowed
):
    def solve(problem, settings, start, control):
        return solvers.Solution(silent(problem), "converged", control.threads, 0)

    monkeypatch.setattr(solvers, "create", lambda _: SimpleNamespace(prepare=id, solve=solve))
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setattr(threads, "_processes", 1)
    threads.share_cores_among(processes)
    assert fronthaul.allocate(**network(), solver={"threads": asked}).solver.iterations == allowed
