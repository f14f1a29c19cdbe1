"""The library's functions, carried out by a service. Input is checked here, before anything is sent."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Unpack, cast

from numpy.typing import ArrayLike
from pydantic_core import to_json

from fronthaul.client import jobs
from fronthaul.client.bodies import fields_of, parse_request
from fronthaul.client.exchange import Service, Steps
from fronthaul.client.jobs import RunOptions, WaitOptions
from fronthaul.client.replies import understood
from fronthaul.contract.arrays import BORROWED, byte_count
from fronthaul.contract.manual import with_options
from fronthaul.contract.options import AllocateOptions, Channels, EvaluateOptions
from fronthaul.contract.records import describe
from fronthaul.contract.request import EvaluationRequest, Request
from fronthaul.contract.result import Evaluation, Result
from fronthaul.contract.service import MOST_BATCH_ITEMS
from fronthaul.errors import FronthaulError, InputError
from fronthaul.progress import OnProgress, Progress

# Within a service's default limit on bodies.
_BATCH_BYTES = 16 * 2**20


class RemoteOptions(AllocateOptions, WaitOptions, total=False):
    pass


@with_options
def allocate(
    service: Service,
    /,
    H: Channels,
    F: Channels | None = None,
    g: ArrayLike | None = None,
    **options: Unpack[RemoteOptions],
) -> Steps[Result]:
    """As `fronthaul.allocate`, on the service.

    H is (RU, RU antenna, user), F is (RU, CU antenna, RU antenna) and g is (RU,), all linear gains.
    """
    fields: dict[str, Any] = {"H": H, "F": F, "g": g, **options}
    of_job = {name: fields.pop(name) for name in WaitOptions.__annotations__ if name in fields}
    return solve(service, parse_request(fields, BORROWED), **of_job)


@with_options
def solve(service: Service, /, request: Request, **options: Unpack[RunOptions]) -> Steps[Result]:
    """As `fronthaul.solve`. In place of `cancelled`, interrupt it or use `submit` and `cancel`."""
    return jobs.run(service, request, options)


@with_options
def evaluate(
    service: Service,
    /,
    H: Channels,
    F: Channels | None = None,
    g: ArrayLike | None = None,
    *,
    alpha: ArrayLike,
    D: Channels | None = None,
    **options: Unpack[EvaluateOptions],
) -> Steps[Evaluation]:
    """As `fronthaul.evaluate`, on the service.

    `alpha` is (1 + RU,), with the users' share first, and `D` is (RU, RU antenna, RU antenna), in watts.
    """
    request = EvaluationRequest.parse({"H": H, "F": F, "g": g, "alpha": alpha, "D": D, **options})
    body = to_json(fields_of(request))
    reply = yield from service.call(service.request("POST", "/evaluate", body, arrays="base64"))
    with understood():
        return Evaluation.parse(reply)


def study(service: Service, /, name: str, **fields: Any) -> Steps[Any]:
    """Run a study of `fronthaul.studies.STUDIES`. The keywords are its fields, and those of `solve`."""
    from fronthaul.studies import STUDIES

    if name not in STUDIES:
        raise InputError("name", describe(name), f"one of {', '.join(STUDIES)}")
    options = {option: fields.pop(option) for option in RunOptions.__annotations__ if option in fields}
    return jobs.run(service, STUDIES[name].parse(fields), cast(RunOptions, options))


@with_options
def batch(
    service: Service, /, requests: Iterable[Request | Mapping[str, Any]], **options: Unpack[RunOptions]
) -> Steps[list[Result | FronthaulError]]:
    """Each request's result or error, in order. A long list is sent as several jobs, one after another."""
    items = [_parsed(request) for request in requests]
    sound = [item for item in items if isinstance(item, Request)]
    progress = options.get("progress")
    outcomes: list[Result | FronthaulError] = []
    for chunk in _chunks(sound):
        options["progress"] = progress and partial(_report, progress, len(outcomes), len(chunk), len(sound))
        outcomes += yield from jobs.run(service, chunk, options.copy())
    in_order = iter(outcomes)
    return [next(in_order) if isinstance(item, Request) else item for item in items]


def _parsed(request: Request | Mapping[str, Any]) -> Request | InputError:
    try:
        return request if isinstance(request, Request) else parse_request(request)
    except InputError as error:
        return error


def _chunks(requests: list[Request]) -> Iterator[list[Request]]:
    chunk: list[Request] = []
    size = 0
    for request in requests:
        start = request.warm_start
        parts = (
            request.H,
            request.F,
            start and start.D,
            start and start.quantizers and start.quantizers.transforms,
        )
        more = sum(byte_count(part) for part in parts if part is not None)
        if chunk and (len(chunk) == MOST_BATCH_ITEMS or size + more > _BATCH_BYTES):
            yield chunk
            chunk, size = [], 0
        chunk.append(request)
        size += more
    if chunk:
        yield chunk


def _report(progress: OnProgress, done: int, size: int, total: int, within: Progress) -> None:
    progress(Progress((done + within.fraction * size) / total, within.message))
