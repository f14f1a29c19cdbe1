"""A scheme is a quantization and a detection, named as in `rvq-sic`."""

from collections.abc import Sequence
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field

from fronthaul.contract import limits
from fronthaul.contract.records import ANY_CASE, ANY_SEQUENCE
from fronthaul.contract.settings import Solver
from fronthaul.errors import InputError

Scheme = Literal["avq-mmse", "avq-sic", "rvq-mmse", "rvq-sic", "wz-mmse", "wz-sic", "dsc-mmse", "dsc-sic"]
SCHEMES: tuple[str, ...] = get_args(Scheme)


def _each_once(schemes: list[str]) -> list[str]:
    for index, scheme in enumerate(schemes):
        if scheme in schemes[:index]:
            raise InputError(f"[{index}]", f"{scheme} a second time", "each scheme once")
    return schemes


Schemes = Annotated[
    list[Annotated[Scheme, ANY_CASE]],
    Field(min_length=1, max_length=len(SCHEMES)),
    AfterValidator(_each_once),
    ANY_SEQUENCE,
]


def split(scheme: str) -> tuple[str, str]:
    quantization, detection = scheme.split("-")
    return quantization, detection


def about_schemes(error: InputError) -> InputError:
    """A request's refusal, in the words of a study that lists `schemes`."""
    fault = error.faults[0]
    return InputError("schemes", fault.found, fault.expected) if fault.field == "quantization" else error


def refusal(scheme: str, antennas: Sequence[int], users: int, solver: Solver) -> InputError | None:
    """Why the solver cannot serve the scheme at this size, if it cannot."""
    try:
        limits.check_size(antennas, users, split(scheme)[0], solver.method)
    except InputError as error:
        fault = error.faults[0]
        field = {"quantization": "schemes", "solver.method": "solver.method"}.get(fault.field, "scenario")
        return InputError(field, fault.found, fault.expected)
    return None
