"""The two clients. They differ only in how they carry out the steps that an operation yields."""

import asyncio
import inspect
import time
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar, get_args

import httpx

from fronthaul.client import jobs, operations
from fronthaul.client.connections import AsyncConnections, Connections
from fronthaul.client.exchange import Patience, Service, Steps

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_Method = TypeVar("_Method", bound=Callable[..., Any])
_Connections = TypeVar("_Connections", Connections, AsyncConnections)


class _Base(Generic[_Connections]):
    _connection_type: type[_Connections]

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout_s: float = 30,
        wait_s: float = 900,
        retries: int = 5,
    ) -> None:
        """`url` defaults to FRONTHAUL_URL, or else to where `fronthaul serve` listens, and `api_key` to
        FRONTHAUL_API_KEY. `timeout_s` bounds each silence of the network, and `wait_s` the wait for a job.
        A call that fails for a passing reason is repeated `retries` times."""
        patience = Patience.parse({"timeout_s": timeout_s, "wait_s": wait_s, "retries": retries})
        self._service = Service.at(url, api_key, patience)
        self._http: _Connections = self._connection_type(self._service)


def _signed(method: _Method) -> _Method:
    """So that `help` shows what the method returns, and not the steps that lead to it."""
    signature = inspect.signature(method)
    service, *others = signature.parameters.values()
    method.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[service.replace(name="self", annotation=service.empty), *others],
        return_annotation=get_args(signature.return_annotation)[-1],
    )
    return method


def _blocking(
    operation: Callable[Concatenate[Service, _Arguments], Steps[_Value]],
) -> Callable[Concatenate["Client", _Arguments], _Value]:
    @wraps(operation)
    def method(self: "Client", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Value:
        steps = operation(self._service, *args, **kwargs)
        try:
            step = next(steps)
            while True:
                try:
                    outcome = self._take(step)
                except BaseException as error:
                    step = steps.throw(error)
                else:
                    step = steps.send(outcome)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]

    return _signed(method)


def _awaitable(
    operation: Callable[Concatenate[Service, _Arguments], Steps[_Value]],
) -> Callable[Concatenate["AsyncClient", _Arguments], Coroutine[Any, Any, _Value]]:
    @wraps(operation)
    async def method(self: "AsyncClient", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Value:
        steps = operation(self._service, *args, **kwargs)
        try:
            step = next(steps)
            while True:
                try:
                    outcome = await self._take(step)
                except BaseException as error:
                    step = steps.throw(error)
                else:
                    step = steps.send(outcome)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]

    return _signed(method)


class Client(_Base[Connections]):
    """Calls a service. Threads and processes may share one. Close it, or use it in a `with` block."""

    _connection_type = Connections

    allocate = _blocking(operations.allocate)
    solve = _blocking(operations.solve)
    evaluate = _blocking(operations.evaluate)
    batch = _blocking(operations.batch)
    study = _blocking(operations.study)
    submit = _blocking(jobs.submit)
    wait = _blocking(jobs.wait)
    cancel = _blocking(jobs.cancel)
    job = _blocking(jobs.job)
    jobs = _blocking(jobs.jobs)

    def _take(self, step: httpx.Request | float) -> httpx.Response | None:
        if isinstance(step, httpx.Request):
            return self._http.send(step)
        time.sleep(step)
        return None

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class AsyncClient(_Base[AsyncConnections]):
    """`Client` for asyncio, in any event loop. Cancelling a task that awaits a solve cancels its job."""

    _connection_type = AsyncConnections

    allocate = _awaitable(operations.allocate)
    solve = _awaitable(operations.solve)
    evaluate = _awaitable(operations.evaluate)
    batch = _awaitable(operations.batch)
    study = _awaitable(operations.study)
    submit = _awaitable(jobs.submit)
    wait = _awaitable(jobs.wait)
    cancel = _awaitable(jobs.cancel)
    job = _awaitable(jobs.job)
    jobs = _awaitable(jobs.jobs)

    async def _take(self, step: httpx.Request | float) -> httpx.Response | None:
        return await (self._http.send(step) if isinstance(step, httpx.Request) else asyncio.sleep(step))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.aclose()
