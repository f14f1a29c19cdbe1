"""Runs studies on this machine: in the caller's process, or on a pool of processes."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial

from threadpoolctl import threadpool_limits

from fronthaul import solvers
from fronthaul.contract.records import describe, plain
from fronthaul.errors import InputError
from fronthaul.progress import Control, IsCancelled, OnProgress, Progress
from fronthaul.studies.base import Part, Study
from fronthaul.threads import share_cores_among


def run_parts(
    studies: Sequence[Study],
    *,
    workers: int = 1,
    progress: OnProgress | None = None,
    cancelled: IsCancelled | None = None,
) -> list[list[Part]]:
    """Every part of each study. The number of workers does not change them."""
    if type(plain(workers)) is not int or workers < 1:
        raise InputError("workers", describe(workers), "a whole number, 1 or more")
    tasks = [(study, index) for study in studies for index in range(study.parts)]
    control = Control(math.inf, progress, cancelled)

    def report(done: int, within: Progress) -> None:
        control.report((done + within.fraction) / len(tasks), f"part {done + 1} of {len(tasks)}")

    if workers == 1 or len(tasks) == 1:
        parts = [
            study.run_part(index, progress=partial(report, done), cancelled=cancelled)
            for done, (study, index) in enumerate(tasks)
        ]
    else:
        if any(study.solver.method == "joint" for study in studies):
            solvers.warm_up()  # Compiles once here, and not in every worker.
        # Spawned, since a fork would inherit the locks of BLAS threads and of the progress bar.
        context = multiprocessing.get_context("spawn")
        processes = min(workers, len(tasks))
        pool = ProcessPoolExecutor(processes, context, partial(_prepare_worker, processes))
        try:
            futures = [pool.submit(study.run_part, index) for study, index in tasks]
            for done, future in enumerate(as_completed(futures)):
                future.result()
                control.expired()
                report(done, Progress(1.0, ""))
            parts = [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)
    in_order = iter(parts)
    return [[next(in_order) for _ in range(study.parts)] for study in studies]


def _prepare_worker(processes: int) -> None:
    share_cores_among(processes)
    threadpool_limits(1)
    # Ctrl-C reaches the whole process group. Workers end at once, and only the parent reports it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """The pool's workers would wait for ever if their parent were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
