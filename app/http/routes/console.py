"""The web console: the static files of `app/console`."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from starlette.staticfiles import StaticFiles

from fronthaul import Scenario
from fronthaul.weather.names import WEATHER

router = APIRouter(include_in_schema=False)

_FILES = StaticFiles(directory=Path(__file__).parents[2] / "console")
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # The browser then refuses to parse any string as HTML, so users' text can only ever be text.
    "require-trusted-types-for 'script'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Each load asks whether a file has changed, so an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


@router.get("/")
async def console(request: Request) -> Response:
    return await console_file(request, "index.html")


@router.get("/console/weather.json")
async def weather_names() -> Response:
    return JSONResponse({"named": WEATHER, "usual": Scenario().weather}, headers=_HEADERS)


@router.get("/console/{path:path}")
async def console_file(request: Request, path: str) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response
