"""The service beside the last release: jobs a second, and processor time per job.

    python -m benchmarks service

Both run at once as `fronthaul serve` starts them on two cores, and take turns. Jobs are at the paper's size
and at `fast`.
"""

import asyncio
import tempfile
import time
from collections import Counter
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


async def throughput(services, form, turns=5, turn_s=2):
    work, totals = requests(form), {name: Counter() for name in services}
    for _ in range(turns):
        for name, service in services.items():
            pids = {part: service.children(part) for part in PARTS}
            with Callers(service) as callers:
                totals[name].subtract({part: cpu_s(pids[part]) for part in PARTS})
                jobs, seconds = await callers.in_step(work, CALLERS, turn_s)
                totals[name].update({part: cpu_s(pids[part]) for part in PARTS}, jobs=jobs, seconds=seconds)
    rates = {name: total["jobs"] / total["seconds"] for name, total in totals.items()}
    return [
        {
            f"{CALLERS} callers": f"{form}, {name}",
            "jobs a second": f"{rates[name]:.0f}",
            f"× {OLD}": f"{rates[name] / rates[OLD]:.2f}",
            **{f"{part}, CPU ms": f"{1e3 * total[part] / total['jobs']:.2f}" for part in PARTS},
        }
        for name, total in totals.items()
    ]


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
    with both_services() as services:
        print_table([row for form in FORMS for row in uvloop.run(throughput(services, form))])
