"""A supervisor's side of the store: leases, recovery and retention.

A worker's parent renews its lease. So a solver step that holds the interpreter for a long time never
looks like a death, and a real death is noticed at once.
"""

import json
import math
import time
from collections.abc import Collection

from rq import Worker

from worker.connection import Link
from worker.layout import Lane
from worker.logs import warn

#: A worker that is this long inside one solver step is stuck, and is killed.
LONGEST_SILENCE_S = {Lane.QUICK: 60, Lane.LONG: 900}
MOST_EXPIRY_CALLS = 50
STORE_TIMEOUT_S = 2
#: Counting tasks misses a vanished one while batches keep several queued, so all jobs are read this often.
AUDIT_S = 60


class Upkeep:
    """Every method raises `RedisError` while the store is away."""

    def __init__(self, redis_url: str) -> None:
        self._link = Link(redis_url, STORE_TIMEOUT_S)
        self._audit_at = -math.inf

    def sweep(self, live: Collection[str], dead: Collection[str]) -> list[str]:
        """Vouch for the workers named in `live`. Returns those of them that must be killed."""
        arguments = [json.dumps(value) for value in (list(live), list(dead), LONGEST_SILENCE_S)]
        stuck, events = self._link.run("sweep", *arguments)
        for job_id, event in events:
            warn(event.decode(), job=job_id.decode())
        return [name.decode() for name in stuck]

    def restore(self) -> None:
        """Queue again the tasks that something else has removed."""
        audit = time.monotonic() >= self._audit_at
        for job_id in self._link.run("restore", int(audit)):
            warn("job requeued: its task had vanished", job=job_id.decode())
        if audit:
            self._audit_at = time.monotonic() + AUDIT_S

    def expire(self, retention_s: float, most_bytes: int) -> None:
        for _ in range(MOST_EXPIRY_CALLS):
            if not self._link.run("expire", retention_s, most_bytes):
                return

    def are_warm(self, names: Collection[str]) -> bool:
        """A worker registers with RQ only once it is warm."""
        return all(self._link.call("EXISTS", Worker.redis_worker_namespace_prefix + name) for name in names)
