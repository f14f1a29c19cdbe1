"""What the store holds, and the scripts that change it.

A job is what a caller sees. It runs as one RQ job per task: tasks 0 to `parts - 1` side by side,
then task `parts`, whose output is the result. RQ moves a job between its queue and its registries in
several steps, and a kill between two of them strands it. So each move here is one Lua script on
RQ's own keys, timed by the store's clock. `lua/common.lua` lists the keys.
"""

import hashlib
from enum import StrEnum
from functools import cache
from importlib.resources import files
from typing import Literal

from rq.defaults import RQ_KEY_PREFIX

#: Raise it whenever a stored key or field changes its meaning.
FORMAT = 1
FORMAT_KEY = "fronthaul:format"
TOTALS_KEY = "fronthaul:totals"
ENDED_CHANNEL = "fronthaul:ended"

#: A worker whose supervisor has been silent for this long is taken for dead.
LEASE_S = 5
MOST_ATTEMPTS = 3
HISTOGRAM_BOUNDS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 60, 600)

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Arrays = Literal["lists", "base64"]


class Lane(StrEnum):
    """Each lane has its own queue and workers, so that long work never holds up quick work."""

    QUICK = "quick"
    LONG = "long"

    @property
    def queue(self) -> str:
        return f"fronthaul-{self}"


class FormatError(Exception):
    """The store holds data that this version cannot read."""

    def __init__(self, found: bytes) -> None:
        super().__init__(
            f"The store holds jobs in format {found.decode(errors='replace')}, but this version of fronthaul"
            f" reads format {FORMAT}. Run the version that wrote them, or use an empty store."
        )


def check_format(found: bytes) -> None:
    if found != b"%d" % FORMAT:
        raise FormatError(found)


def job_key(job_id: str) -> str:
    return f"fronthaul:job:{job_id}"


def data_key(job_id: str) -> str:
    return f"fronthaul:data:{job_id}"


def list_key(owner: str, status: str, label: str) -> str:
    return f"fronthaul:list:{owner}:{status}:{label}"


def retry_key(owner: str, digest: str) -> str:
    return f"fronthaul:retry:{owner}:{digest}"


@cache
def script(name: str) -> str:
    """The source of `lua/{name}.lua`, behind the constants and functions that all scripts share."""
    constants = {
        "RQ": f"'{RQ_KEY_PREFIX}'",
        "FORMAT": FORMAT,
        "TOTALS": f"'{TOTALS_KEY}'",
        "ENDED_CHANNEL": f"'{ENDED_CHANNEL}'",
        "LEASE_S": LEASE_S,
        "MOST_ATTEMPTS": MOST_ATTEMPTS,
        "LANES": "{" + ", ".join(f"'{lane}'" for lane in Lane) + "}",
        "HISTOGRAM_BOUNDS_S": "{" + ", ".join(map(str, HISTOGRAM_BOUNDS_S)) + "}",
    }
    folder = files("worker") / "lua"
    sources = [(folder / f"{part}.lua").read_text(encoding="utf-8") for part in ("common", name)]
    return "\n".join([*(f"local {key} = {value}" for key, value in constants.items()), *sources])


@cache
def script_digest(name: str) -> str:
    """The name by which the store knows a script."""
    return hashlib.sha1(script(name).encode(), usedforsecurity=False).hexdigest()
