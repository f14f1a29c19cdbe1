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

_Value = TypeVar("_Value")


class Context:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._link = AsyncLink(settings.redis_url)
        self.jobs = JobStore(self._link, settings.max_queue)
        self.endings = Endings(self._link)
        self.bodies = Bodies(int(settings.max_body_mb * 2**20))
        # One thread, so that only one large body is ever expanded into objects.
        self._thread = ThreadPoolExecutor(1)
        self._aside = 0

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
            self._thread.shutdown(wait=False, cancel_futures=True)
            await self._link.reset()

    async def aside(self, work: Callable[[], _Value]) -> _Value:
        """Run slow work off the event loop, which goes on serving quick jobs."""
        if self._aside >= MOST_ASIDE:
            raise Refusal(429, "busy", "Too many large requests are in progress.")
        self._aside += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        finally:
            self._aside -= 1
