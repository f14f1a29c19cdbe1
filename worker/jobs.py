"""The API's side of the store: submit, read, list and cancel jobs."""

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from pydantic_core import to_json

from worker import layout
from worker.connection import AsyncLink
from worker.layout import Arrays, Lane, Status

MOST_PENDING_BYTES = 256 * 2**20
_SUMMARY = (
    *("format", "kind", "label", "status", "arrays", "attempts", "fraction", "message", "error"),
    *("created_at", "started_at", "ended_at"),
)


class QueueFullError(Exception):
    """The lane holds as many jobs, or as many bytes, as it may."""


class KeyReusedError(Exception):
    """The idempotency key belongs to a job with another request."""


@dataclass(frozen=True)
class Plan:
    """Work that is ready to queue."""

    kind: str
    lane: Lane
    inputs: Mapping[str, bytes]
    """`in:{task}` for one task, or `in` for all."""
    parts: int = 0
    """How many tasks run side by side before the one that gives the result."""


class Idempotency(NamedTuple):
    """Digests of a caller's idempotency key and of the request that came with it."""

    key: str
    request: str

    @classmethod
    def of(cls, key: str, *request: bytes) -> Self:
        digest = hashlib.sha256()
        for piece in request:
            digest.update(b"%d:" % len(piece))
            digest.update(piece)
        return cls(hashlib.sha256(key.encode()).hexdigest(), digest.hexdigest())


@dataclass(frozen=True)
class StoredJob:
    """A job as the store has it. Times are Unix seconds; `result` and `error` are JSON."""

    id: str
    kind: str
    status: str
    arrays: str
    created_at: float
    label: str | None = None
    started_at: float | None = None
    ended_at: float | None = None
    attempts: int = 0
    progress: tuple[float, str] | None = None
    result: bytes | None = None
    error: bytes | None = None

    @property
    def pending(self) -> bool:
        return self.status in ("queued", "running")

    def succeeded(self, attempts: bytes, started_at: bytes, ended_at: bytes, result: bytes) -> Self:
        """This job, after the success that `Endings` heard of."""
        times: dict[str, Any] = {"started_at": float(started_at), "ended_at": float(ended_at)}
        return replace(
            self, status="succeeded", attempts=int(attempts), progress=None, result=result, **times
        )

    @classmethod
    def decode(cls, job_id: str, fields: Mapping[str, bytes]) -> Self:
        layout.check_format(fields["format"])
        fraction = fields.get("fraction")
        return cls(
            id=job_id,
            kind=fields["kind"].decode(),
            status=fields["status"].decode(),
            arrays=fields["arrays"].decode(),
            created_at=float(fields["created_at"]),
            label=fields["label"].decode() if "label" in fields else None,
            started_at=float(fields["started_at"]) if "started_at" in fields else None,
            ended_at=float(fields["ended_at"]) if "ended_at" in fields else None,
            attempts=int(fields["attempts"]),
            progress=(float(fraction), fields["message"].decode()) if fraction else None,
            result=fields.get("result"),
            error=fields.get("error"),
        )


class Workers(NamedTuple):
    live: int
    busy: int


class JobStore:
    """An owner sees only its own jobs. Every method raises `RedisError` while the store is away."""

    def __init__(self, link: AsyncLink, most_pending: int) -> None:
        self._link = link
        self._most_pending = most_pending

    @staticmethod
    def new_id() -> str:
        return secrets.token_hex(16)

    async def submit(
        self,
        job_id: str,
        plan: Plan,
        *,
        owner: str,
        arrays: Arrays = "lists",
        label: str | None = None,
        max_queue_s: float | None = None,
        idempotency: Idempotency | None = None,
        waiter: str | None = None,
    ) -> StoredJob:
        """The new job, or the earlier one with the same idempotency key. `waiter` is an `Endings.channel`."""
        fields = {"kind": plan.kind, "lane": plan.lane, "parts": plan.parts, "owner": owner, "arrays": arrays}
        if label:
            fields["label"] = label
        if waiter:
            fields["waiter"] = waiter
        if idempotency:
            fields |= {"retry_key": layout.retry_key(owner, idempotency.key), "request": idempotency.request}
        inputs = [piece for item in plan.inputs.items() for piece in item]
        limits = [max_queue_s or "", self._most_pending, MOST_PENDING_BYTES]
        arguments: list[Any] = [job_id, to_json(fields), *limits, *inputs]
        while True:
            verdict, value = await self._link.run("submit", *arguments)
            if verdict == b"full":
                raise QueueFullError(plan.lane)
            if verdict == b"new":
                return StoredJob(job_id, plan.kind, "queued", arrays, float(value), label)
            if job := await self.read(value.decode(), owner, idempotency):
                return job
            # The earlier job expired just now, so its key is free again.

    async def find(self, owner: str, idempotency: Idempotency) -> StoredJob | None:
        job_id = await self._link.call("GET", layout.retry_key(owner, idempotency.key))
        return await self.read(job_id.decode(), owner, idempotency) if job_id else None

    async def read(self, job_id: str, owner: str, idempotency: Idempotency | None = None) -> StoredJob | None:
        names = (*_SUMMARY, "owner", "request", "result")
        fields = _present(names, await self._link.call("HMGET", layout.job_key(job_id), *names))
        if fields.get("owner") != owner.encode():
            return None
        if idempotency and fields.get("request") != idempotency.request.encode():
            raise KeyReusedError
        return StoredJob.decode(job_id, fields)

    async def cancel(self, job_id: str, owner: str) -> StoredJob | None:
        await self._link.run("cancel", job_id, owner)
        return await self.read(job_id, owner)

    async def page(
        self, owner: str, *, status: Status | None, label: str | None, limit: int, cursor: str | None
    ) -> tuple[list[StoredJob], str | None]:
        """Jobs without their results, newest first, and the cursor of the next page."""
        key = layout.list_key(owner, status or "", label or "")
        newest = f"({cursor}" if cursor else "+inf"
        span = (newest, "-inf", "BYSCORE", "REV", "LIMIT", 0, limit + 1)
        found = await self._link.call("ZRANGE", key, *span, "WITHSCORES")
        ids, sequences = [job_id.decode() for job_id in found[: 2 * limit : 2]], found[1::2]
        reads = [("HMGET", layout.job_key(job_id), *_SUMMARY) for job_id in ids]
        rows = [_present(_SUMMARY, values) for values in await self._link.calls(reads)]
        jobs = [StoredJob.decode(job_id, row) for job_id, row in zip(ids, rows, strict=True) if row]
        next_cursor = str(int(float(sequences[limit - 1]))) if len(sequences) > limit else None
        return [job for job in jobs if status in (None, job.status)], next_cursor

    async def check_writable(self) -> None:
        """Raises if the store is out of memory, or could not put its last write on disk."""
        await self._link.call("SET", "fronthaul:probe", 1, "EX", 60)

    async def workers(self) -> dict[Lane, Workers]:
        census = await self._link.run("census")
        return {lane: Workers(*counts) for lane, counts in zip(Lane, census, strict=True)}

    async def totals(self) -> dict[str, int]:
        stored = await self._link.call("HGETALL", layout.TOTALS_KEY)
        return {name.decode(): int(value) for name, value in zip(stored[::2], stored[1::2], strict=True)}


def _present(names: tuple[str, ...], values: list[bytes | None]) -> dict[str, bytes]:
    return {name: value for name, value in zip(names, values, strict=True) if value is not None}
