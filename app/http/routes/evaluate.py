"""`POST /evaluate`. It searches for nothing, so it answers at once and makes no job."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.http import examples, spec
from app.http.bodies import BODY_REFUSALS, parse_object
from app.http.context import Context
from app.http.refusals import documented
from app.http.replies import json_reply
from app.http.schemas import ArraysQuery
from fronthaul import Evaluation
from fronthaul.allocation import assess
from fronthaul.contract.cost import scoring_seconds
from fronthaul.contract.request import EvaluationRequest
from worker.tasks import dump

router = APIRouter(tags=["allocate"])

#: An evaluation that is likely to take longer waits only behind others like it.
QUICK_S = 0.05


@router.post(
    "/evaluate",
    responses={200: spec.reply(Evaluation, "The verdict, feasible or not."), **documented(*BODY_REFUSALS)},
    openapi_extra={"requestBody": spec.body(EvaluationRequest, examples.EVALUATE, examples.MORE_EVALUATE)},
)
async def evaluate(request: Request, query: Annotated[ArraysQuery, Query()]) -> Response:
    """Score your own α and D, and name each constraint that they break and by how much."""
    context = Context.of(request)
    async with context.bodies.read(request) as body:
        asked = await context.parsing.run(lambda: EvaluationRequest.parse(parse_object(body)))
    sideline = context.slow_scoring if scoring_seconds(asked) > QUICK_S else context.parsing
    return json_reply(await sideline.run(lambda: dump(assess(asked), query.arrays)))
