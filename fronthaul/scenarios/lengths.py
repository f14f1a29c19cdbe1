"""The lengths of the fronthaul links: one for all RUs, or one each."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from fronthaul.contract.records import describe, plain
from fronthaul.errors import InputError

LEAST_M, MOST_M = 1e-3, 1e6
Metres = Annotated[float, Field(ge=LEAST_M, le=MOST_M)]


def _read_length(value: Any, field: str) -> float:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not LEAST_M <= value <= MOST_M:
        raise InputError(field, describe(value), f"a length from {LEAST_M:g} to {MOST_M:,.0f} m")
    return float(value)


def _read_lengths(value: Any) -> float | list[float]:
    if isinstance(value := plain(value), list | tuple):
        return [_read_length(length, f"[{index}]") for index, length in enumerate(value)]
    return _read_length(value, "")


Lengths = Annotated[
    float | list[float], PlainValidator(_read_lengths, json_schema_input_type=Metres | list[Metres])
]


def per_ru(lengths_m: float | list[float], rus: int) -> list[float]:
    if not isinstance(lengths_m, list):
        return [lengths_m] * rus
    if len(lengths_m) != rus:
        expected = f"one number, or one for each of the {rus} RUs"
        raise InputError("fronthaul_distance_m", f"{len(lengths_m)} entries", expected)
    return lengths_m
