"""Connections to the store that fail fast, and leave waiting for it to their callers."""

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

API_TIMEOUT_S = 5
POOL_SIZE = 16
POOL_WAIT_S = 10
_OPTIONS = {"socket_connect_timeout": 1, "protocol": 2}
# One more try replaces a pooled connection that died with the store. Every script is safe to repeat.
_RETRIED = (redis.ConnectionError,)


def connect(url: str, timeout_s: float) -> redis.Redis:
    return redis.Redis.from_url(
        url, socket_timeout=timeout_s, retry=Retry(NoBackoff(), 1, _RETRIED), **_OPTIONS
    )


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url,
        max_connections=POOL_SIZE,
        timeout=POOL_WAIT_S,
        socket_timeout=API_TIMEOUT_S,
        retry=AsyncRetry(NoBackoff(), 1, _RETRIED),
        **_OPTIONS,
    )
    return redis.asyncio.Redis.from_pool(pool)
