"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware

import fronthaul
from app.http import refusals, spec
from app.http.access import Gate
from app.http.context import Context
from app.http.envelope import Envelope
from app.http.routes import (
    allocate,
    console,
    evaluate,
    exports,
    health,
    jobs,
    metrics,
    scenario,
    studies,
    upload,
    weather,
)
from app.settings import Settings
from fronthaul.contract.service import REQUEST_ID

ROUTERS = [
    allocate.router,
    evaluate.router,
    jobs.router,
    exports.router,
    studies.router,
    upload.router,
    weather.router,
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
        version=fronthaul.__version__,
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
    # The last one added runs first. A browser's preflight has no key, so CORS runs before the gate.
    app.add_middleware(Gate, settings=settings)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["*"],
            allow_private_network=True,
            expose_headers=["Location", "Retry-After", REQUEST_ID, scenario.WARNING],
        )
    app.add_middleware(Envelope)
    app.openapi = cache(partial(spec.document, app))  # type: ignore[method-assign]
    return app
