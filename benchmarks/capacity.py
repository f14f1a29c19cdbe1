"""How many cells a service carries. Each sends snapshots at a fixed rate, whatever the replies do.

    python -m benchmarks capacity                        # loads up to and past saturation
    python -m benchmarks.capacity --steady [--load 0.5]  # ten minutes at one load, with memory

A delay counts from the moment when the snapshot was due, so a sender that falls behind hides nothing.
"""

import argparse
import asyncio
import json
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import uvloop

from app.supervisor.service import allow_many_connections
from benchmarks.callers import Callers, requests, resident_mb
from benchmarks.processes import Service
from benchmarks.tables import print_table

#: Shares of the most jobs a second that callers get who wait for each reply.
LOADS = (0.25, 0.5, 0.75, 0.9, 1.1, 1.5)
STEP_S = 5
#: A controller has no use for an older snapshot, so it lets the service drop it.
MAX_QUEUE_S = 0.5
STEADY_RETENTION_MB = 32


class Kind(NamedTuple):
    name: str
    subbands: int | None
    period_s: float

    def requests(self):
        return requests("base64", subbands=self.subbands, max_queue_s=MAX_QUEUE_S)


KINDS = (Kind("flat", None, 0.1), Kind("51 subbands", 51, 0.2))


class Tally:
    def __init__(self):
        self.delays_s, self.outcomes = [], Counter()

    def add(self, reply, delay_s):
        if reply and reply.succeeded:
            self.delays_s.append(delay_s)
            self.outcomes["answered"] += 1
        elif reply and reply.status in (429, 503):
            self.outcomes["refused"] += 1
        elif reply and reply.status == 200 and json.loads(reply.body)["error"]["code"] == "stale":
            self.outcomes["stale"] += 1
        else:
            self.outcomes["lost"] += 1
            print("lost:", reply.body[:300] if reply else "the connection broke", file=sys.stderr)

    def columns(self, prefix=""):
        p50, p99 = 1e3 * np.percentile(self.delays_s or [np.nan], [50, 99])
        return {f"{prefix}p50 ms": f"{p50:,.1f}", f"{prefix}p99 ms": f"{p99:,.1f}"}


def losses(outcomes):
    """`lost` is every outcome but an answer, a refusal, or the error of a stale snapshot."""
    shares = {name: f"{outcomes[name] / outcomes.total():.1%}" for name in ("stale", "refused")}
    return shares | {"lost": str(outcomes["lost"])}


async def send(service, kind, cells, seconds, note):
    """Each cell has its own phase. `note(when it was due, reply or None, delay)` hears every outcome."""
    work, chance = kind.requests(), random.Random(0)
    phases = sorted(chance.uniform(0, kind.period_s) for _ in range(cells))
    started = time.perf_counter()

    async def call(due_s):
        try:
            reply = await callers.call(next(work))
        except (OSError, EOFError):
            reply = None
        note(due_s, reply, time.perf_counter() - started - due_s)

    with Callers(service) as callers:
        async with asyncio.TaskGroup() as calls:
            for period in range(round(seconds / kind.period_s)):
                for due_s in (period * kind.period_s + phase for phase in phases):
                    # Timers count whole milliseconds, and can fire early.
                    while (early_s := started + due_s - time.perf_counter()) > 0:
                        await asyncio.sleep(max(early_s, 0.001))
                    calls.create_task(call(due_s))


async def cells_at_saturation(service, kind):
    with Callers(service) as callers:
        jobs, seconds = await callers.in_step(requests("base64", subbands=kind.subbands), 16, 3)
    return jobs / seconds * kind.period_s


async def step(service, kind, cells):
    tally, last_s = Tally(), STEP_S

    def note(due_s, reply, delay_s):
        nonlocal last_s
        tally.add(reply, delay_s)
        last_s = max(last_s, due_s + delay_s)

    await send(service, kind, cells, STEP_S, note)
    return {
        f"cells, {kind.name}": str(cells),
        "sent a second": f"{cells / kind.period_s:.0f}",
        "answered a second": f"{tally.outcomes['answered'] / last_s:.0f}",
        **tally.columns(),
        **losses(tally.outcomes),
    }


async def steady(service, load, minutes):
    """Each kind of cell brings half of the load."""
    cells = {kind: max(1, round(load / 2 * await cells_at_saturation(service, kind))) for kind in KINDS}
    tallies, memory = defaultdict(Tally), []
    parts = {part: service.children(part) for part in ("api", "store", "quick worker")}

    def note_for(kind):
        return lambda due_s, reply, delay_s: tallies[int(due_s // 60), kind].add(reply, delay_s)

    async def watch_memory():
        for _ in range(minutes):
            await asyncio.sleep(60)
            memory.append({f"{part} MB": f"{resident_mb(pids):.0f}" for part, pids in parts.items()})

    await asyncio.gather(
        watch_memory(), *(send(service, k, n, 60 * minutes, note_for(k)) for k, n in cells.items())
    )
    print(", ".join(f"{count} cells, {kind.name}" for kind, count in cells.items()) + ":\n")
    print_table(
        {
            "minute": str(minute + 1),
            **{name: text for k in KINDS for name, text in tallies[minute, k].columns(f"{k.name}: ").items()},
            **losses(sum((tallies[minute, kind].outcomes for kind in KINDS), Counter())),
            **memory[minute],
        }
        for minute in range(minutes)
    )


@contextmanager
def serving(*flags):
    allow_many_connections()
    with tempfile.TemporaryDirectory() as folder, Service(folder, "--workers", 2, *flags) as service:
        yield service.wait_for_workers(2)


def main():
    with serving() as service:
        for kind in KINDS:
            most = uvloop.run(cells_at_saturation(service, kind))
            print_table(uvloop.run(step(service, kind, max(1, round(load * most)))) for load in LOADS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--steady", action="store_true")
    parser.add_argument("--load", type=float, default=0.5, help="for --steady: the share of saturation")
    parser.add_argument("--minutes", type=int, default=10, help="for --steady")
    given = parser.parse_args()
    if given.steady:
        # The store grows until it holds as many results as it may, which this makes a matter of a minute.
        with serving("--retention-mb", STEADY_RETENTION_MB) as steady_service:
            uvloop.run(steady(steady_service, given.load, given.minutes))
    else:
        main()
