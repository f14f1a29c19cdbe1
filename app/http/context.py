"""What the routes of one API process share."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import TypeVar, cast

from fastapi import Request

from app.http.bodies import Bodies
from app.http.refusals import Refusal
from app.settings import Settings
from worker.connection import AsyncLink
from worker.endings import Endings
from worker.jobs import JobStore

MOST_ASIDE = 256
MOST_UPLOADS = 16
SMALL_FILE_BYTES = 2**20
MOST_SLOW_EVALUATIONS = 8

_Value = TypeVar("_Value")


class Sideline:
    """Threads for one kind of slow work, off the event loop, which goes on serving quick jobs."""

    def __init__(self, places: int, what: str, threads: int = 1) -> None:
        self._threads = ThreadPoolExecutor(threads)
        self._free, self._refusal = places, f"{places} {what} are already in progress."

    async def run(self, work: Callable[[], _Value]) -> _Value:
        if not self._free:
            raise Refusal(429, "busy", self._refusal)
        self._free -= 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work)
        finally:
            self._free += 1

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


class Context:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._link = AsyncLink(settings.redis_url)
        self.jobs = JobStore(self._link, settings.max_queue)
        self.endings = Endings(self._link)
        self.bodies = Bodies(int(settings.max_body_mb * 2**20))
        # One thread, so that only one large body is ever expanded into objects.
        self.parsing = Sideline(MOST_ASIDE, "large requests")
        # These can take long however small their bodies are, and must not hold up the parsing of jobs.
        self._large_files = Sideline(MOST_UPLOADS, "large files")
        self._small_files = Sideline(MOST_UPLOADS, "files", threads=2)
        self.slow_scoring = Sideline(MOST_SLOW_EVALUATIONS, "slow evaluations")

    def for_files(self, size: int) -> Sideline:
        """Large files take turns, which bounds the memory. Small ones do not wait for them."""
        return self._large_files if size > SMALL_FILE_BYTES else self._small_files

    @staticmethod
    def of(request: Request) -> "Context":
        return cast(Context, request.app.state.context)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        listener = asyncio.create_task(self.endings.listen())
        try:
            yield
        finally:
            listener.cancel()
            with suppress(asyncio.CancelledError):
                await listener
            for sideline in (self.parsing, self._large_files, self._small_files, self.slow_scoring):
                sideline.close()
            await self._link.reset()
