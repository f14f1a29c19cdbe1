"""The OpenAPI document. Routes read their bodies themselves, for speed, so they describe them here."""

from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field, RootModel, create_model
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from app.http.access import PUBLIC_PATHS
from app.http.bodies import BODY_REFUSALS
from app.http.codes import CODES
from app.http.generators import suit_generators
from app.http.refusals import Problem, documented
from app.http.schemas import RESULT_TYPES, JobOptions, JobSummary
from app.http.submission import MOST_KEY_LENGTH

_REFERENCE = "#/components/schemas/{model}"
#: Every model that a route mentions, gathered as the routes are defined.
_models: dict[type[BaseModel], JsonSchemaMode] = {Problem: "serialization"}

_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A retry with the same key and body gives the same job, for as long as the job is kept.",
    "schema": {"type": "string", "minLength": 1, "maxLength": MOST_KEY_LENGTH},
}


def _job_model(kind: str, result: Any) -> type[BaseModel]:
    only_this_kind: Any = Literal[kind]
    return create_model(
        kind.title().replace("-", "") + "Job",
        __base__=JobSummary,
        __doc__=f"A job of the kind `{kind}`.",
        kind=only_this_kind,
        result=(result | None, Field(description="Set when `status` is `succeeded`.")),
    )


_JOBS = {kind: _job_model(kind, result) for kind, result in RESULT_TYPES.items()}
_ANY_JOB: Any = reduce(or_, _JOBS.values())


class Job(RootModel[Annotated[_ANY_JOB, Field(discriminator="kind")]]):
    """A piece of work. It ends as `succeeded`, `failed` or `cancelled`. `kind` tells its result's shape."""


def reply(model: type[BaseModel], description: str) -> dict[str, Any]:
    return {"description": description, "content": _json(model, "serialization")}


def body(
    model: type[BaseModel], example: dict[str, Any], more: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The `requestBody` of a route. `more` has further examples, by title."""
    examples = {title: {"value": value} for title, value in ({"Basic": example} | (more or {})).items()}
    return {"required": True, "content": _json(model, "validation", examples=examples)}


def job_body(
    model: type[BaseModel], example: dict[str, Any], more: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The `requestBody` of a route that makes a job: the model's fields and `JobOptions`."""
    name = model.__name__.removesuffix("Request") + "Body"
    return body(create_model(name, __base__=(JobOptions, model), __doc__=model.__doc__), example, more)


def job_route(kind: str, request_body: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `router.post` for a route that answers with `submit`."""
    location = {"headers": {"Location": {"description": "`/jobs/{id}`", "schema": {"type": "string"}}}}
    return {
        "responses": {
            200: reply(_JOBS[kind], "The job has ended.") | location,
            202: reply(_JOBS[kind], "The job is stored and will end.") | location,
            **documented(*BODY_REFUSALS, 409, 503),
        },
        "openapi_extra": {"requestBody": request_body, "parameters": [_IDEMPOTENCY_KEY]},
    }


def document(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, definitions = models_json_schema(list(_models.items()), ref_template=_REFERENCE)
    components = spec.setdefault("components", {})
    components["schemas"] = dict(sorted((components.get("schemas", {}) | definitions["$defs"]).items()))
    suit_generators(components["schemas"])
    for name, codes in CODES.items():
        components["schemas"][name]["properties"]["code"]["x-codes"] = codes
    components["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    guarded = {str(status): refusal for status, refusal in documented(401, 403).items()}
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            if path not in PUBLIC_PATHS:
                operation["security"] = [{"apiKey": []}, {}]
                operation["responses"] = dict(sorted((operation["responses"] | guarded).items()))
    return spec


def _json(model: type[BaseModel], mode: JsonSchemaMode, **more: Any) -> dict[str, Any]:
    _models[model] = mode
    return {"application/json": {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}, **more}}
