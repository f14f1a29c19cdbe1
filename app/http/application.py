"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.http import refusals, spec
from app.http.access import Gate
from app.http.context import Context
from app.http.routes import allocate, console, evaluate, health, jobs, metrics, scenario, studies, upload
from app.settings import Settings

ROUTERS = [
    allocate.router,
    evaluate.router,
    jobs.router,
    studies.router,
    upload.router,
    scenario.router,
    health.router,
    metrics.router,
    console.router,
]


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.context = Context(settings)
        async with app.state.context.running():
            yield

    app: FastAPI = FastAPIOffline(
        title="fronthaul",
        version=version("fronthaul"),
        description="Resource control for a cloud RAN with hybrid RF/FSO fronthaul.",
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    for router in ROUTERS:
        app.include_router(router)
    refusals.install(app)
    app.add_middleware(Gate, settings=settings)
    app.openapi = cache(partial(spec.document, app))  # type: ignore[method-assign]
    return app
