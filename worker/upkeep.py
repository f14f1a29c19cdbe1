"""A supervisor's side of the store: leases, recovery and retention.

A worker's parent renews its lease. So a solver step that holds the interpreter for a long time never
looks like a death, and a real death is noticed at once.
"""

import json
from collections.abc import Collection
from typing import Any

from rq import Worker

from worker import layout
from worker.connection import connect
from worker.layout import Lane
from worker.logs import warn

#: A worker that is this long inside one solver step is stuck, and is killed.
LONGEST_SILENCE_S = {Lane.QUICK: 60, Lane.LONG: 900}
MOST_EXPIRY_CALLS = 50
STORE_TIMEOUT_S = 2


class Upkeep:
    """Every method raises `RedisError` while the store is away."""

    def __init__(self, redis_url: str) -> None:
        self._redis: Any = connect(redis_url, STORE_TIMEOUT_S)
        self._sweep = self._redis.register_script(layout.script("sweep"))
        self._expire = self._redis.register_script(layout.script("expire"))

    def check_store(self) -> None:
        """Raise `FormatError` for a store of another format, and warn of settings that can lose jobs."""
        if not self._redis.exists(layout.FORMAT_KEY):
            self._redis.setnx(layout.FORMAT_KEY, layout.FORMAT)
        layout.check_format(self._redis.get(layout.FORMAT_KEY))
        facts = self._redis.info()
        if not facts.get("aof_enabled", True):
            warn("the store loses jobs if it is killed: set appendonly yes")
        if facts.get("maxmemory") and str(facts.get("maxmemory_policy")) != "noeviction":
            warn("the store may evict jobs: set maxmemory-policy noeviction")

    def sweep(self, live: Collection[str], dead: Collection[str]) -> list[str]:
        """Vouch for the workers named in `live`. Returns those of them that must be killed."""
        arguments = [json.dumps(value) for value in (list(live), list(dead), LONGEST_SILENCE_S)]
        stuck, events = self._sweep(args=arguments)
        for job_id, event in events:
            warn(event.decode(), job=job_id.decode())
        return [name.decode() for name in stuck]

    def expire(self, retention_s: float, most_bytes: int) -> None:
        for _ in range(MOST_EXPIRY_CALLS):
            if not self._expire(args=[retention_s, most_bytes]):
                return

    def are_warm(self, names: Collection[str]) -> bool:
        """A worker registers with RQ only once it is warm."""
        return all(self._redis.exists(Worker.redis_worker_namespace_prefix + name) for name in names)
