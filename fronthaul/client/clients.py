"""The two clients. They differ only in how they carry out the steps that an operation yields."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx

from fronthaul.client import jobs, operations
from fronthaul.client.exchange import Patience, Service, Steps

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

# Each waiting job holds a connection. The service closes idle ones after 5 s.
_LIMITS = httpx.Limits(max_connections=256, max_keepalive_connections=32, keepalive_expiry=4)


class _Base:
    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout_s: float = 30,
        wait_s: float = 900,
        retries: int = 5,
    ) -> None:
        """`api_key` defaults to FRONTHAUL_API_KEY. `timeout_s` bounds each silence of the network, and
        `wait_s` the wait for a job. A call that fails for a passing reason is repeated `retries` times."""
        patience = Patience.parse({"timeout_s": timeout_s, "wait_s": wait_s, "retries": retries})
        self._service = Service.at(url, api_key, patience)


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

    return method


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

    return method


class Client(_Base):
    """Calls a service. Threads may share one. Close it, or use it in a `with` block."""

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

    @cached_property
    def _http(self) -> httpx.Client:
        return httpx.Client(limits=_LIMITS)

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


class AsyncClient(_Base):
    """`Client` for asyncio. Cancelling a task that awaits a solve cancels its job."""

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

    @cached_property
    def _http(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(limits=_LIMITS)

    async def _take(self, step: httpx.Request | float) -> httpx.Response | None:
        return await (self._http.send(step) if isinstance(step, httpx.Request) else asyncio.sleep(step))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.aclose()
