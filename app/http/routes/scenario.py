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
from fronthaul.contract.arrays import Matrices, Vector
from fronthaul.contract.records import WHOLE
from fronthaul.contract.result import Answer
from fronthaul.weather.conditions import unit_warnings
from worker.tasks import dump

#: A body of a few bytes must not buy a huge reply. This many entries of F are about 12 MB of JSON.
MOST_F_ENTRIES = 2**18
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
        limits.at_most("cu_antennas", entries, MOST_F_ENTRIES, "as rus × antennas × cu_antennas")
        return self


class Channels(Answer):
    """One fading block. It is a valid body for `POST /allocate`."""

    H: Matrices
    """`[RU][RU antenna][user]`."""
    F: Matrices
    """`[RU][CU antenna][RU antenna]`."""
    g: Vector
    """FSO gain per RU."""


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
        return await context.aside(lambda: _draw(body, query.arrays))


def _draw(body: bytes, arrays: str) -> Response:
    wanted = ScenarioRequest.parse(parse_object(body))
    reply = json_reply(dump(Channels.parse(wanted.draw(wanted.seed)._asdict()), arrays))
    for notice in unit_warnings(wanted.weather):
        reply.headers.append(WARNING, f"{notice.code}: {notice.message}")
    return reply
