"""What a worker computes for each kind of job. Inputs and outputs are JSON."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from fronthaul import CancelledError, InputError, Progress, Request, SolverError, solve
from fronthaul.contract.arrays import BINARY, BORROWED
from fronthaul.contract.records import describe, read_json
from fronthaul.progress import IsCancelled, OnProgress
from fronthaul.studies import STUDIES
from worker.logs import log
from worker.outcomes import JobError

MOST_RESULT_BYTES = 128 * 2**20
#: One allocation cannot be split, so it may take more. The store accepts no value over 512 MiB.
MOST_ALLOCATION_BYTES = 384 * 2**20


class ResultTooLargeError(Exception):
    """The outputs of a job have outgrown what the store keeps for one."""

    def __init__(self, most_bytes: int, remedy: str) -> None:
        super().__init__(f"The result is over {most_bytes >> 20} MiB. {remedy}")


@dataclass(frozen=True)
class Task:
    job_id: str
    kind: str
    arrays: str
    index: int
    parts: int
    input: bytes
    outputs: Sequence[bytes]
    """For the last task: what the parts gave."""
    output_bytes: int
    """What the job's finished parts take so far."""


def perform(task: Task, progress: OnProgress, cancelled: IsCancelled) -> bytes:
    if task.kind == "allocate":
        result = solve(Request.parse(task.input, context=BORROWED), progress=progress, cancelled=cancelled)
        if len(output := dump(result, task.arrays)) > MOST_ALLOCATION_BYTES:
            raise ResultTooLargeError(
                MOST_ALLOCATION_BYTES, "Ask for arrays=base64, omit D, or include less."
            )
        return output
    if task.kind != "batch":
        return _study(task, progress, cancelled)
    if task.index < task.parts:
        return _batch_items(task, progress, cancelled)
    return b'{"items":[%s]}' % b",".join(task.outputs)


def dump(answer: BaseModel, arrays: str) -> bytes:
    return to_json(answer, context=BINARY if arrays == "base64" else None, inf_nan_mode="null")


def parse_item(item: Any) -> Request:
    """A request whose `warm_start`, if it was a job id, has been looked up."""
    if not isinstance(item, dict):
        raise InputError("", describe(item), "an object")
    if isinstance(item.get("warm_start"), str):
        expected = "an allocation, or the id of an allocate job that has succeeded and has not expired"
        raise InputError("warm_start", describe(item["warm_start"]), expected)
    return Request.parse(item, context=BORROWED)


def explain(error: Exception, job_id: str) -> bytes:
    """The error as its caller may see it. A traceback goes to the log only."""
    code, message = "internal_error", "The solver failed unexpectedly. The service's log has the details."
    if isinstance(error, InputError):
        code, message = "invalid_input", str(error)
    elif isinstance(error, SolverError):
        code, message = "solver_error", str(error)
    elif isinstance(error, ResultTooLargeError):
        code, message = "result_too_large", str(error)
    else:
        log("the solver raised an exception", level=logging.ERROR, traceback=True, job=job_id)
    faults = list(error.faults) if isinstance(error, InputError) else []
    return to_json(JobError(code=code, message=message, errors=faults))


def _batch_items(task: Task, progress: OnProgress, cancelled: IsCancelled) -> bytes:
    items = read_json(task.input)
    entries: list[bytes] = []
    size = 0

    def item_progress(update: Progress) -> None:
        progress(Progress((len(entries) + update.fraction) / len(items), update.message))

    for item in items:
        try:
            result = solve(parse_item(item), progress=item_progress, cancelled=cancelled)
            entries.append(b'{"status":"succeeded","result":%s,"error":null}' % dump(result, task.arrays))
        except CancelledError:
            raise
        except Exception as error:
            entries.append(b'{"status":"failed","result":null,"error":%s}' % explain(error, task.job_id))
        size += len(entries[-1])
        _check_size(task, size)
    return b",".join(entries)


def _study(task: Task, progress: OnProgress, cancelled: IsCancelled) -> bytes:
    study = STUDIES[task.kind].parse(task.input)
    if task.index == task.parts:
        return dump(study.combine([read_json(output) for output in task.outputs]), task.arrays)
    output = to_json(study.run_part(task.index, progress=progress, cancelled=cancelled))
    _check_size(task, len(output))
    return output


def _check_size(task: Task, size: int) -> None:
    if task.output_bytes + size > MOST_RESULT_BYTES:
        raise ResultTooLargeError(MOST_RESULT_BYTES, "Split the job.")
