"""Wakes whoever waits for a job. One subscription serves all the waiters of a process.

The store tells every process the id of each job that ends. To the process that submitted the job and
waits for it, the store first sends a small result too, which saves the trip to read it.
"""

import asyncio
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis import RedisError

from worker.connection import API_TIMEOUT_S, AsyncLink
from worker.layout import ENDED_CHANNEL
from worker.logs import Outage

RECONNECT_S = 0.2
PULSE_S = 1.0
PULSE_TIMEOUT_S = 2.0


class News(asyncio.Event):
    """Set whenever a job may have ended."""

    success: list[bytes] | None = None
    """If the store sent them: the job's attempts, start, end and result."""


class Endings:
    def __init__(self, link: AsyncLink) -> None:
        self._link = link
        self._events: dict[str, set[News]] = {}
        self._outage = Outage()
        self._heard = asyncio.Event()
        self.channel = f"{ENDED_CHANNEL}:{secrets.token_hex(8)}"
        self.watchers = 0
        self.closed = False

    @contextmanager
    def watch(self, job_id: str) -> Iterator[News]:
        """Enter before you read the job."""
        event = News()
        self._events.setdefault(job_id, set()).add(event)
        self.watchers += 1
        try:
            yield event
        finally:
            self.watchers -= 1
            self._events[job_id].remove(event)
            if not self._events[job_id]:
                del self._events[job_id]

    def close(self) -> None:
        """Tell every waiter to answer with what it has."""
        self.closed = True
        self._wake_all()

    async def listen(self) -> None:
        """Runs until it is cancelled."""
        while True:
            subscription = self._link.new_connection()
            try:
                async with asyncio.timeout(API_TIMEOUT_S):
                    await subscription.send_command("SUBSCRIBE", ENDED_CHANNEL, self.channel)
                    await subscription.read_response()
                    await subscription.read_response()
                self._wake_all()  # Jobs may have ended while nobody listened.
                async with asyncio.TaskGroup() as both:
                    both.create_task(self._relay(subscription))
                    both.create_task(self._pulse())
            except* (RedisError, OSError) as errors:
                self._outage.failed(errors.exceptions[0])
            finally:
                await subscription.disconnect(nowait=True)
            await asyncio.sleep(RECONNECT_S)

    async def _relay(self, subscription: Any) -> None:
        while True:
            _, _, message = await subscription.read_response()
            job_id, *success = message.split(b" ", 4)
            self._heard.set()
            for event in self._events.get(job_id.decode(), ()):
                event.success = success or event.success
                event.set()

    async def _pulse(self) -> None:
        """Neither a vanished machine nor a demoted primary closes the subscription, so send it a test."""
        while True:
            self._heard.clear()
            await self._link.run("pulse")
            try:
                async with asyncio.timeout(PULSE_TIMEOUT_S):
                    await self._heard.wait()
            except TimeoutError:
                raise ConnectionError("The store no longer tells of jobs that end.") from None
            self._outage.over()
            await asyncio.sleep(PULSE_S)

    def _wake_all(self) -> None:
        for events in self._events.values():
            for event in events:
                event.set()
