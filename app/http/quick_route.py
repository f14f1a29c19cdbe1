"""A route for the busy paths, whose callers send the same query again and again."""

from collections.abc import Callable, Coroutine
from functools import lru_cache
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.datastructures import QueryParams


class QuickRoute(APIRoute):
    """For an `endpoint(request, query)` that returns a `Response`. It parses each query once."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()
        model = get_type_hints(self.endpoint)["query"]

        @lru_cache(64)
        def parse(query: bytes) -> Any:
            return model.model_validate(dict(QueryParams(query)))

        async def handle(request: Request) -> Response:
            try:
                query = parse(request.scope["query_string"])
            except ValidationError:
                return await usual(request)  # FastAPI names the fault.
            return await self.endpoint(request, query)  # type: ignore[no-any-return]

        return handle
