"""`POST /studies/{name}`: one route for each study of the library."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.http import examples, spec
from app.http.schemas import ReplyQuery
from app.http.submission import Submission, submit
from fronthaul.studies import STUDIES, Study
from worker import plans
from worker.jobs import Plan

router = APIRouter(tags=["studies"])


def _add_route(name: str, study: type[Study]) -> None:
    async def plan(submission: Submission) -> Plan:
        return await submission.context.parsing.run(lambda: plans.study(name, submission.fields()))

    @router.post(
        f"/studies/{name}",
        name=name.replace("-", "_"),
        description=study.__doc__,
        **spec.job_route(name, spec.job_body(study, examples.STUDIES[name])),
    )
    async def run(request: Request, query: Annotated[ReplyQuery, Query()]) -> Response:
        return await submit(request, query, plan)


for _name, _study in STUDIES.items():
    _add_route(_name, _study)
