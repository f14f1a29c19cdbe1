"""`POST /scenario`: random channels for callers who have none of their own."""

from typing import Annotated, Self

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, model_validator

from app.http import spec
from app.http.bodies import BODY_REFUSALS, parse_object
from app.http.context import Context
from app.http.refusals import documented
from app.http.replies import json_reply
from app.http.schemas import ArraysQuery
from fronthaul import Scenario
from fronthaul.contract import limits
from fronthaul.contract.arrays import BINARY, BandMatrices, Matrices
from fronthaul.contract.records import WHOLE
from fronthaul.contract.result import Answer
from fronthaul.contract.settings import System
from fronthaul.contract.vectors import Vector
from fronthaul.scenarios.requests import request_fields
from fronthaul.weather.conditions import unit_warnings

#: A body of a few bytes must not buy a huge reply. This many entries of H or F are about 12 MB of JSON.
MOST_ENTRIES = 2**18
#: A header, since the reply must stay a body for `POST /allocate`.
WARNING = "Fronthaul-Warning"

router = APIRouter(tags=["allocate"])


class ScenarioRequest(Scenario):
    """The network to draw channels for. The defaults are the paper's."""

    seed: Annotated[int, Field(ge=0, le=2**53 - 1), WHOLE] = 0
    """The same seed gives the same fading in any weather."""

    @model_validator(mode="after")
    def _is_small_enough(self) -> Self:
        antennas = self.rus * self.antennas
        limits.at_most("antennas", antennas, limits.MOST_ANTENNAS, "as rus × antennas")
        entries = antennas * self.cu_antennas
        limits.at_most("cu_antennas", entries, MOST_ENTRIES, "as rus × antennas × cu_antennas")
        entries = (self.subbands or 1) * antennas * self.users
        limits.at_most("subbands", entries, MOST_ENTRIES, "as subbands × rus × antennas × users")
        return self


class Channels(Answer):
    """One fading block. It is a valid body for `POST /allocate`."""

    H: BandMatrices
    """`[RU][RU antenna][user]`, for a band with a first axis of subbands."""
    F: Matrices
    """`[RU][CU antenna][RU antenna]`."""
    g: Vector
    """FSO gain per RU."""
    subbands: int | None = None
    """Only for a band."""
    system: System | None = None
    """Only if `bandwidth_hz` is not the default."""


_EXAMPLE = {"rus": 2, "antennas": 2, "users": 2, "cu_antennas": 4, "weather": "heavy_fog", "seed": 1}


@router.post(
    "/scenario",
    responses={200: spec.reply(Channels, "The channels."), **documented(*BODY_REFUSALS)},
    openapi_extra={"requestBody": spec.body(ScenarioRequest, _EXAMPLE)},
)
async def scenario(request: Request, query: Annotated[ArraysQuery, Query()]) -> Response:
    """Draw one snapshot from the paper's channel model. It answers at once and makes no job."""
    context = Context.of(request)
    async with context.bodies.read(request) as body:
        return await context.parsing.run(lambda: _draw(body, query.arrays))


def _draw(body: bytes, arrays: str) -> Response:
    wanted = ScenarioRequest.parse(parse_object(body))
    channels = Channels.parse(request_fields(wanted, wanted.seed))
    reply = json_reply(
        channels.model_dump_json(exclude_unset=True, context=BINARY if arrays == "base64" else None).encode()
    )
    for notice in unit_warnings(wanted.weather):
        reply.headers.append(WARNING, f"{notice.code}: {notice.message}")
    return reply
