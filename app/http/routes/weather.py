"""`POST /upload/weather`: from a table to the `record` of the study `availability`. It makes no job."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic_core import to_json

import fronthaul
from app.http import forms, spec
from app.http.bodies import BODY_REFUSALS
from app.http.refusals import documented
from fronthaul.files.weather.options import WeatherOptions

router = APIRouter(tags=["studies"])


@router.post(
    "/upload/weather",
    responses={200: spec.reply(fronthaul.WeatherRecord, "The record."), **documented(*BODY_REFUSALS)},
    openapi_extra=forms.documented("A weather record in CSV.", WeatherOptions),
)
async def upload_weather(request: Request) -> Response:
    """Read a weather record. The reply is the `record` of `POST /studies/availability`."""
    return await forms.answer(request, WeatherOptions, _read)


def _read(file: bytes, **options: Any) -> bytes:
    record = fronthaul.load_weather(file, **options)
    return to_json(record.model_copy(update={"warnings": list(map(forms.plain_notice, record.warnings))}))
