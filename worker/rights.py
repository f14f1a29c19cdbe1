"""The least rights that the store's user needs, in the words of ACL SETUSER. See examples/store.md."""

from typing import Any

from redis.exceptions import NoPermissionError, ResponseError
from rq.defaults import RQ_KEY_PREFIX

from worker.layout import ENDED_CHANNEL, Lane

#: Each command, with as many arguments as it needs at least.
COMMANDS = {
    **{"evalsha": 2, "script|load": 1, "time": 0, "publish": 2, "subscribe": 1},
    **{"del": 1, "unlink": 1, "exists": 1, "expire": 2, "get": 1, "set": 2, "setnx": 2},
    **{"hget": 2, "hmget": 2, "hgetall": 1, "hkeys": 1, "hset": 3, "hincrby": 3, "hdel": 2},
    **{"lpush": 2, "rpush": 2, "lpop": 1, "blmove": 5, "lrem": 3, "llen": 1, "lrange": 3},
    **{"sadd": 2, "srem": 2, "scard": 1, "sismember": 2, "smembers": 1},
    **{"zadd": 3, "zrem": 2, "zcard": 1, "zscore": 2, "zrange": 3},
}
_OWN_KEYS = ("format", "totals", "kept", "deadlines", "swept_at", "probe")
_OWN_FAMILIES = ("job", "data", "tasks", "list", "retry")
_RQ_PER_LANE = ("queue", "wip", "workers", "clean_started_registry")
#: A key of each kind.
_KEYS = [
    *(f"fronthaul:{name}" for name in _OWN_KEYS),
    *(f"fronthaul:{family}:any" for family in _OWN_FAMILIES),
    *(f"{RQ_KEY_PREFIX}:{name}" for name in ("queues", "workers", "job:any", "worker:any")),
    *(f"{RQ_KEY_PREFIX}:{family}:{lane.queue}" for family in _RQ_PER_LANE for lane in Lane),
]


def missing(connection: Any) -> list[str]:
    """The rights that this user lacks. Closes the connection.

    Inside MULTI the store checks each command and only queues it, so none of them runs.
    """
    try:
        connection.connect()
        if _refusal(connection, "multi"):
            return ["+multi"]
        lacking = []
        for command, count in COMMANDS.items():
            refusal = _refusal(
                connection, *command.split("|"), *[ENDED_CHANNEL] * count
            )  # Fits as a key too.
            if "to run" in refusal or "unknown command" in refusal:
                lacking.append(f"+{command}")
        for key in _KEYS:
            if "to access" in _refusal(connection, "lpop", key):  # It both reads and writes.
                lacking.append(f"~{key.split(':')[0]}:*")
        for channel in (ENDED_CHANNEL, f"{ENDED_CHANNEL}:any"):
            if "to access" in _refusal(connection, "publish", channel, ""):
                lacking.append("&fronthaul:*")
        return list(dict.fromkeys(lacking))
    finally:
        connection.disconnect()


def _refusal(connection: Any, *command: str) -> str:
    """What the store says if it denies the command or does not know it. Other errors are raised for MULTI."""
    connection.send_command(*command)
    try:
        connection.read_response()
    except ResponseError as error:
        if isinstance(error, NoPermissionError) or "unknown command" in str(error):
            return str(error)
        if command == ("multi",):
            raise  # The next commands would run.
    return ""
