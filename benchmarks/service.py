"""The service beside the last release: round trip, jobs a second, and processor time per job.

    python -m benchmarks service

Both run at once as `fronthaul serve` starts them on two cores, and take turns. Jobs are at the paper's size
and at `fast`.
"""

import asyncio
import tempfile
import time
from collections import Counter
from contextlib import ExitStack

import numpy as np
import uvloop

from benchmarks import release
from benchmarks.callers import FORMS, Callers, cpu_s, requests
from benchmarks.processes import Service
from benchmarks.tables import print_table

OLD, NEW = release.NAME, "now"
CALLERS = 32
PARTS = ("api", "store", "quick worker")


async def round_trips(services, form, repeats=700, warm_up=20):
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
    old, new = (1e3 * np.percentile(times[name][warm_up:], [50, 99]) for name in (OLD, NEW))
    return {
        "round trip, one caller": form,
        f"{OLD}: p50, p99 ms": "{:.2f}, {:.2f}".format(*old),
        f"{NEW}: p50, p99 ms": "{:.2f}, {:.2f}".format(*new),
        "times quicker: p50, p99": "{:.2f}, {:.2f}".format(*old / new),
    }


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


def main():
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
        print_table([uvloop.run(round_trips(services, form)) for form in FORMS])
        print_table([row for form in FORMS for row in uvloop.run(throughput(services, form))])
