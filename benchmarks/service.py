"""The service: jobs a second, processor time per job, and the round trips that `speed` prints.

    python -m benchmarks service

It runs as `fronthaul serve` starts it on two cores. Jobs are at the paper's size and at `fast`.
"""

import asyncio
import tempfile
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import uvloop

from benchmarks import release
from benchmarks.callers import FORMS, Callers, cpu_s, requests
from benchmarks.processes import Service
from benchmarks.tables import print_table

OLD, NEW = release.COMMIT, "now"
CALLERS = 32
PARTS = ("api", "store", "quick worker")


async def round_trips(services, form, repeats=700, warm_up=20):
    """The seconds of each, for the release and for today."""
    work, times = requests(form), {name: [] for name in services}
    with ExitStack() as stack:
        callers = {name: stack.enter_context(Callers(service)) for name, service in services.items()}
        for _ in range(warm_up + repeats):
            request = next(work)
            for name, caller in callers.items():
                await asyncio.sleep(0.003)  # Lets the one before finish its bookkeeping.
                started = time.perf_counter()
                await caller.solve(request)
                times[name].append(time.perf_counter() - started)
    return [np.array(times[name][warm_up:]) for name in (OLD, NEW)]


async def throughput(service, form, seconds=10):
    pids = {part: service.children(part) for part in PARTS}
    with Callers(service) as callers:
        before = {part: cpu_s(pids[part]) for part in PARTS}
        jobs, seconds = await callers.in_step(requests(form), CALLERS, seconds)
        spent = {part: cpu_s(pids[part]) - before[part] for part in PARTS}
    return {
        f"{CALLERS} callers": form,
        "jobs a second": f"{jobs / seconds:.0f}",
        **{f"{part}, CPU ms": f"{1e3 * spent[part] / jobs:.2f}" for part in PARTS},
    }


@contextmanager
def both_services():
    trees = {OLD: release.released(), NEW: release.TODAY}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        services = {
            name: stack.enter_context(
                Service(f"{folder}/{name}", "--workers", 2, environment=release.environment(tree))
            )
            for name, tree in trees.items()
        }
        for service in services.values():
            service.wait_for_workers(2)
        yield services


def main():
    with tempfile.TemporaryDirectory() as folder, Service(folder, "--workers", 2) as service:
        service.wait_for_workers(2)
        print_table(uvloop.run(throughput(service, form)) for form in FORMS)
