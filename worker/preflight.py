"""Checks a store before it is used, and tells faults that waiting cannot mend from those that it can."""

import ssl
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import redis
from redis import exceptions
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from worker import layout, rights
from worker.connection import OPTIONS
from worker.logs import warn

TIMEOUT_S = 2
#: How a store answers that is there, but is busy, full, or in the middle of a failover.
_PASSING = {"BUSY", "MASTERDOWN", "MISCONF", "NOREPLICAS", "OOM", "READONLY"}
#: A proxy with nothing behind it yet hangs up in the middle of the TLS handshake.
_HUNG_UP = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)


class UnusableStoreError(Exception):
    """The address or the store's settings must change. The message is one line, and holds no secret."""


def check_url(url: str) -> None:
    """Raise `ValueError` with what was expected. It never quotes the address, which can hold a password."""
    try:
        options = parse_url(url)
    except ValueError:
        raise ValueError("redis://[[USER]:PASSWORD@]HOST:PORT/DB, rediss://... or unix://PATH") from None
    # redis-py would use database 0 in silence.
    database = "" if "path" in options else urlsplit(url).path.strip("/")
    if database and not (database.isascii() and database.isdecimal()):
        raise ValueError("a whole number as the database, as in redis://HOST:PORT/0")
    try:
        redis.ConnectionPool.from_url(url).make_connection()
    except (TypeError, ValueError, redis.RedisError) as error:
        raise ValueError(f"only options that redis-py has for this scheme ({error})") from None


def check_store(url: str) -> None:
    """Raises `UnusableStoreError` or `FormatError`, or `RedisError` while the store is away."""
    options = OPTIONS | {"socket_timeout": TIMEOUT_S, "retry": Retry(NoBackoff(), 0)}
    address = parse_url(url)
    place = address.get("path") or f"{address.get('host', 'localhost')}:{address.get('port', 6379)}"
    try:
        with redis.Redis.from_url(url, **options) as store:
            fault = _inspect(store)
    except redis.RedisError as error:
        if not (fault := _lasting_fault(error, address)):
            raise
        said = " ".join(str(error).split())
        fault += f" ({said.replace(address['password'], '***') if 'password' in address else said})"
    if fault:
        raise UnusableStoreError(f"The store at {place} {fault}.")


def _inspect(store: Any) -> str | None:
    if missing := rights.missing(store.connection_pool.make_connection()):
        needs = " ".join(missing)
        return f"does not grant these rights: {needs}. Add them with ACL SETUSER, on Redis 6.2 or newer"
    try:
        facts = store.info()
    except exceptions.ResponseError:
        warn("the store denies INFO, so check yourself: appendonly yes, and maxmemory-policy noeviction")
        facts = {}
    if facts.get("cluster_enabled"):
        return "is part of a cluster. Use a single Redis or Valkey"
    if not store.exists(layout.FORMAT_KEY):
        store.setnx(layout.FORMAT_KEY, layout.FORMAT)
    layout.check_format(store.get(layout.FORMAT_KEY))
    if not facts.get("aof_enabled", True):
        warn("the store loses jobs if it is killed: set appendonly yes")
    if facts.get("maxmemory") and str(facts.get("maxmemory_policy")) != "noeviction":
        warn("the store may evict jobs: set maxmemory-policy noeviction")
    return None


def _lasting_fault(error: redis.RedisError, address: dict[str, Any]) -> str | None:
    if isinstance(error, exceptions.AuthenticationError | exceptions.AuthenticationWrongNumberOfArgsError):
        given = "password" in address
        return (
            "refused the user name or password in --redis-url" if given else "needs a password in --redis-url"
        )
    if isinstance(error, exceptions.InvalidResponse):
        return "does not answer as Redis does. Check the host and port in --redis-url"
    if isinstance(error, exceptions.ResponseError) and error.status_code not in _PASSING:
        if "select" in str(error).lower() or "DB index" in str(error):
            remedy = ": grant +select" if isinstance(error, exceptions.NoPermissionError) else ""
            return f"refused database {address.get('db')} in --redis-url{remedy}"
        return "refused the connection"
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "has an untrusted certificate. Check the host and ssl_ca_certs in --redis-url"
        unreadable = isinstance(cause, FileNotFoundError | IsADirectoryError | PermissionError)
        if (isinstance(cause, ssl.SSLError) and not isinstance(cause, _HUNG_UP)) or (
            unreadable and any(name.startswith("ssl_") for name in address)
        ):
            return "cannot be reached over TLS. Check the port and the certificate files in --redis-url"
    return None


def _causes(error: BaseException) -> Iterator[BaseException]:
    cause: BaseException | None = error
    while cause := cause and (cause.__cause__ or cause.__context__):
        yield cause
