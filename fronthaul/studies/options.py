"""Records made of a request's own fields, so that a study takes every option that `solve` does."""

from collections.abc import Collection
from typing import Any

from pydantic import BaseModel, create_model

from fronthaul.contract.records import Record
from fronthaul.contract.request import Request


def with_request_fields(name: str, doc: str, *, less: Collection[str]) -> type[Record]:
    """Each field is checked alone. They are checked together once they make a request."""
    fields: dict[str, Any] = {
        field: (info.annotation, info) for field, info in Request.model_fields.items() if field not in less
    }
    return create_model(name, __base__=Record, __doc__=doc, __module__=__name__, **fields)


def given(record: BaseModel, among: type[BaseModel]) -> dict[str, Any]:
    """The fields that the caller set."""
    return {name: getattr(record, name) for name in among.model_fields if name in record.model_fields_set}
