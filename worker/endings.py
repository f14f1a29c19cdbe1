"""Wakes whoever waits for a job. One subscription serves all the waiters of a process."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from redis import RedisError
from redis.asyncio import Redis

from worker.layout import ENDED_CHANNEL
from worker.logs import Outage

RECONNECT_S = 0.2
PING_S = 2.0


class Endings:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._events: dict[str, set[asyncio.Event]] = {}
        self.watchers = 0
        self.closed = False

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job may have ended. Enter before you read the job."""
        event = asyncio.Event()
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
        outage = Outage()
        while True:
            try:
                await self._relay(outage)
            except (RedisError, OSError) as error:
                outage.failed(error)
                await asyncio.sleep(RECONNECT_S)

    async def _relay(self, outage: Outage) -> None:
        async with self._redis.pubsub() as subscription:
            await subscription.subscribe(ENDED_CHANNEL)
            answered = True
            while True:
                message = await subscription.get_message(timeout=PING_S)
                if message is None:
                    # A store whose machine vanished never closes the connection.
                    if not answered:
                        raise ConnectionError("The store stopped answering.")
                    await subscription.ping()
                elif message["type"] == "message":
                    for event in self._events.get(message["data"].decode(), ()):
                        event.set()
                elif message["type"] == "subscribe":
                    outage.over()
                    self._wake_all()  # Jobs may have ended while nobody listened.
                answered = message is not None

    def _wake_all(self) -> None:
        for events in self._events.values():
            for event in events:
                event.set()
