"""Connections to the store that fail fast, and leave waiting for it to their callers."""

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

TIMEOUT_S = 3
POOL_SIZE = 16
POOL_WAIT_S = 10
_OPTIONS = {"socket_timeout": TIMEOUT_S, "socket_connect_timeout": 1, "protocol": 2}
# One more try replaces a pooled connection that died with the store. Every script is safe to repeat.
_RETRIED = (redis.ConnectionError,)


def connect(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, retry=Retry(NoBackoff(), 1, _RETRIED), **_OPTIONS)


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url,
        max_connections=POOL_SIZE,
        timeout=POOL_WAIT_S,
        retry=AsyncRetry(NoBackoff(), 1, _RETRIED),
        **_OPTIONS,
    )
    return redis.asyncio.Redis.from_pool(pool)
