"""Links to the store that fail fast, follow a failover, and leave waiting to their callers.

After a failover, an open connection still leads to the old primary, while a new one reaches whatever
the address now means. So a link drops all its connections at any sign of trouble.

The links use redis-py's connections directly: its client and pool add work to every call.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import redis
import redis.asyncio
from redis.exceptions import NoScriptError, OutOfMemoryError, ReadOnlyError

from worker import layout

API_TIMEOUT_S = 5
POOL_SIZE = 16
POOL_WAIT_S = 10
_PIECE = 2**20
OPTIONS: dict[str, Any] = {"socket_connect_timeout": 1, "protocol": 2}
#: A new connection may do better at once. Every script is safe to repeat.
_RETRIED = (redis.ConnectionError, ReadOnlyError)
#: These come from a healthy primary.
_HARMLESS = (NoScriptError, OutOfMemoryError)

Word = str | bytes | float
Command = Sequence[Word]


class Link:
    """One connection, for a process with one thread."""

    def __init__(self, url: str, timeout_s: float) -> None:
        pool = redis.ConnectionPool.from_url(url, socket_timeout=timeout_s, **OPTIONS)
        self._connection: Any = pool.make_connection()

    def call(self, *command: Word, after: Command = ()) -> Any:
        """The reply to a command. `after` runs first, in the same trip, and its reply is dropped."""
        try:
            return self._exchange(command, after)
        except _RETRIED:
            return self._exchange(command, after)

    def run(self, script: str, *arguments: Word, after: Command = ()) -> Any:
        command = ("EVALSHA", layout.script_digest(script), 0, *arguments)
        try:
            return self.call(*command, after=after)
        except NoScriptError:
            return self.call(*command, after=("SCRIPT", "LOAD", layout.script(script)))

    def _exchange(self, command: Command, after: Command) -> Any:
        connection = self._connection
        try:
            connection.send_packed_command(_pieces(connection.pack_commands(filter(None, (after, command)))))
            if after:
                with suppress(*_HARMLESS):
                    connection.read_response()
            return connection.read_response()
        except BaseException as error:
            if not isinstance(error, _HARMLESS):
                connection.disconnect()
            raise


def _pieces(chunks: list[bytes]) -> list[memoryview]:
    """The timeout holds for each piece, so a large result on a slow link does not look like silence."""
    return [memoryview(chunk)[at : at + _PIECE] for chunk in chunks for at in range(0, len(chunk), _PIECE)]


class AsyncLink:
    """A few connections, for the API."""

    def __init__(self, url: str) -> None:
        # One timeout around each exchange is cheaper than redis-py's on each step of it.
        self._pool: Any = redis.asyncio.ConnectionPool.from_url(url, socket_timeout=None, **OPTIONS)
        self._room = asyncio.Semaphore(POOL_SIZE)
        self._idle: list[Any] = []

    async def call(self, *command: Word) -> Any:
        return (await self.calls([command]))[0]

    async def calls(self, commands: Sequence[Command]) -> list[Any]:
        """The replies to several commands, in one trip."""
        try:
            return await self._exchange(commands)
        except _RETRIED:
            return await self._exchange(commands)

    async def run(self, script: str, *arguments: Word) -> Any:
        command = ("EVALSHA", layout.script_digest(script), 0, *arguments)
        try:
            return await self.call(*command)
        except NoScriptError:
            return (await self.calls([("SCRIPT", "LOAD", layout.script(script)), command]))[1]

    def new_connection(self) -> Any:
        """One that is the caller's to keep and to close, as for a subscription."""
        return self._pool.make_connection()

    async def reset(self) -> None:
        """Close the idle connections now, and the others when their exchanges end."""
        stale, self._idle = self._idle, []
        for connection in stale:
            await connection.disconnect(nowait=True)

    async def _exchange(self, commands: Sequence[Command]) -> list[Any]:
        limit_s = API_TIMEOUT_S + (POOL_WAIT_S if self._room.locked() else 0)
        try:
            async with asyncio.timeout(limit_s), self._room:
                return await self._on_a_connection(commands)
        except (redis.RedisError, TimeoutError) as error:
            if not isinstance(error, _HARMLESS):
                await self.reset()
            if isinstance(error, TimeoutError):
                raise redis.TimeoutError(f"The store did not answer in {limit_s} s.") from None
            raise

    async def _on_a_connection(self, commands: Sequence[Command]) -> list[Any]:
        idle = self._idle
        connection = idle.pop() if idle else self.new_connection()
        in_step = False
        try:
            await connection.send_packed_command(connection.pack_commands(commands))
            replies = [await connection.read_response() for _ in commands]
            in_step = True
        except _HARMLESS:
            in_step = len(commands) == 1
            raise
        finally:
            if in_step and idle is self._idle:
                idle.append(connection)
            else:
                await connection.disconnect(nowait=True)
        return replies
