"""HTTP callers that cost little, since they share the cores with the service that they measure."""

import asyncio
import json
import re
import time
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import fronthaul
from fronthaul.contract.arrays import BINARY

FORMS = {"lists": None, "base64": BINARY}
#: The service closes a connection that is idle for 75 s, and a request sent on it would count as lost.
MOST_IDLE_S = 30
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def encode(seed, form, effort="fast", subbands=None, **more):
    """The body of `/allocate` for a draw at the paper's size."""
    band = {"subbands": subbands} if subbands else {}
    channels = fronthaul.generate(seed=seed, **band)._asdict()
    request = fronthaul.Request.parse(channels | band | {"solver": {"effort": effort}})
    return json.dumps(
        request.model_dump(mode="json", exclude_unset=True, context=FORMS[form]) | more, separators=(",", ":")
    ).encode()


def requests(form, **options):
    """Endless whole HTTP requests to `/allocate?wait`, encoded before any clock starts."""
    head = (
        f"POST /allocate?wait=60&arrays={form} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    )
    bodies = [encode(seed, form, **options) for seed in range(20)]
    return cycle(
        [b"%s\r\nContent-Length: %d\r\n\r\n%s" % (head.encode(), len(body), body) for body in bodies]
    )


class Reply(NamedTuple):
    status: int
    body: bytes

    @property
    def succeeded(self):
        return self.status == 200 and b'"status":"succeeded"' in self.body[:100]


class Callers:
    """Each call takes a kept-alive connection that is free, or else opens one."""

    def __init__(self, service):
        self._port = int(service.url.rsplit(":")[-1])
        self._free = []

    async def call(self, request):
        reader, writer = await self._connection()
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(_LENGTH.search(head)[1]))
        self._free.append((reader, writer, time.monotonic()))
        return Reply(int(head.split()[1]), body)

    async def solve(self, request):
        if not (reply := await self.call(request)).succeeded:
            raise RuntimeError(reply.body[:1000])

    async def in_step(self, requests, callers, seconds):
        """Each caller sends again as soon as it is answered. Returns the jobs done and the time taken."""
        started, jobs = time.perf_counter(), 0

        async def caller():
            nonlocal jobs
            while time.perf_counter() < started + seconds:
                await self.solve(next(requests))
                jobs += 1

        await asyncio.gather(*(caller() for _ in range(callers)))
        return jobs, time.perf_counter() - started

    async def _connection(self):
        while self._free:
            reader, writer, used_at = self._free.pop()
            if time.monotonic() < used_at + MOST_IDLE_S:
                return reader, writer
            writer.close()
        return await asyncio.open_connection("127.0.0.1", self._port, limit=2**20)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for _, writer, _ in self._free:
            writer.close()


def cpu_s(pids):
    """From Linux's count of nanoseconds on a core, over all threads."""
    files = [file for pid in pids for file in Path(f"/proc/{pid}/task").glob("*/schedstat")]
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9


def resident_mb(pids, field="VmRSS"):
    """Now, or with `VmHWM` at each process's peak."""
    statuses = [Path(f"/proc/{pid}/status").read_text() for pid in pids]
    return sum(int(re.search(rf"{field}:\s*(\d+)", status)[1]) for status in statuses) * 1024 / 1e6
