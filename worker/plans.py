"""Turns requests into plans: which lane, and how many tasks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic_core import to_json

from fronthaul import InputError, Request
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.cost import expected_seconds
from fronthaul.studies import STUDIES
from worker.jobs import Plan
from worker.layout import Lane
from worker.tasks import parse_item

#: Work that is expected to take longer goes to the long lane.
QUICK_S = 0.25
#: A batch is cut into tasks of about this length, which makes the queue's own cost small.
TASK_S = 0.1
FEWEST_BATCH_TASKS = 8
MOST_QUICK_ITEMS = 32


def allocation(fields: dict[str, Any], text: bytes | None = None) -> Plan:
    """`text` is the JSON of just these fields, if the caller has it."""
    request = parse_item(fields)
    # A warm start can be a whole result, of which the request keeps only a part.
    stored = _in_binary(request) if _has_lists(fields) or "warm_start" in fields else text or to_json(fields)
    return Plan("allocate", _lane(_expected_seconds(request)), {"in": stored})


def batch(items: Sequence[Any]) -> Plan:
    """The workers report each bad item. The first few items judge the cost."""
    seconds, sampled, stored = 0.0, 0, []
    for item in items:
        is_sample, has_lists = sampled < MOST_QUICK_ITEMS and seconds <= QUICK_S, _has_lists(item)
        request = _parsed(item) if is_sample or has_lists else None
        if is_sample:
            sampled += 1
            seconds += _expected_seconds(request) if request else 0.0
        stored.append(_in_binary(request) if request and has_lists else to_json(item))
    size = math.ceil(len(items) / FEWEST_BATCH_TASKS)
    if seconds > 0:
        size = max(1, min(size, int(TASK_S * sampled / seconds)))
    inputs = {
        f"in:{task}": b"[%s]" % b",".join(stored[start : start + size])
        for task, start in enumerate(range(0, len(items), size))
    }
    return Plan("batch", _lane(seconds) if sampled == len(items) else Lane.LONG, inputs, len(inputs))


def study(name: str, fields: Mapping[str, Any]) -> Plan:
    return Plan(name, Lane.LONG, {"in": to_json(fields)}, STUDIES[name].parse(fields).parts)


def _in_binary(request: Request) -> bytes:
    """Half the size of lists, which would also take a worker nearly as long to read as to solve."""
    return request.model_dump_json(context=BINARY, exclude_unset=True).encode()


def _has_lists(item: Any) -> bool:
    arrays = (item.get("H"), item.get("F")) if isinstance(item, dict) else ()
    return any(isinstance(array, dict) and "re" in array for array in arrays)


def _parsed(item: Any) -> Request | None:
    try:
        return parse_item(item)
    except InputError:
        return None


def _lane(seconds: float) -> Lane:
    return Lane.QUICK if seconds <= QUICK_S else Lane.LONG


def _expected_seconds(request: Request) -> float:
    # The paper's methods take seconds to load CVXPY, however short their time limit.
    return expected_seconds(request) if request.solver.method == "joint" else math.inf
