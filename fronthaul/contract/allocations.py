"""An allocation as a caller gives it: to start from, or to have scored."""

from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from fronthaul.contract.arrays import BandMatrices, PerRu
from fronthaul.contract.records import ANY_SEQUENCE, WHOLE, Record, describe, plain
from fronthaul.contract.result import Quantizers, Result
from fronthaul.contract.vectors import Vector
from fronthaul.errors import InputError
from fronthaul.model.codec import LEAST_WIDTH, MOST_WIDTH

Order = Annotated[list[Annotated[int, WHOLE]], Field(fail_fast=True), ANY_SEQUENCE]

_Width = Annotated[int, Field(ge=0, le=MOST_WIDTH)]
_WIDTHS = {0, *range(LEAST_WIDTH, MOST_WIDTH + 1)}


def _read_widths(value: Any, depth: int = 0) -> Any:
    value = plain(value)
    if depth and type(value) is list and set(map(type, value)) == {int} and _WIDTHS.issuperset(value):
        return value
    if isinstance(value, list | tuple) and depth < 3:
        try:
            entries = []
            for entry in value:
                entries.append(_read_widths(entry, depth + 1))
            return entries
        except InputError as error:
            fault = error.faults[0]
            raise InputError(f"[{len(entries)}]{fault.field}", fault.found, fault.expected) from None
    if depth < 2:
        raise InputError("", describe(value), "a list: [RU][stream], or for a band [subband][RU][stream]")
    if isinstance(value, bool) or not isinstance(value, int | float) or value not in _WIDTHS:
        raise InputError("", describe(value), f"a whole number from {LEAST_WIDTH} to {MOST_WIDTH}, or 0")
    return int(value)


@cache
def _other_fields(record: type[Record], whole: type[Record]) -> set[str]:
    return whole.model_fields.keys() - record.model_fields.keys()


def _own_fields(record: type[Record], value: Any, whole: type[Record]) -> Any:
    """Of a `whole` answer or its JSON, the part that a smaller record takes."""
    fields, others = vars(value) if isinstance(value, whole) else value, _other_fields(record, whole)
    if not isinstance(fields, dict):
        return value
    return {name: fields[name] for name in fields if name not in others}


class Streams(Record):
    """What the RUs do under a codec. A result's `quantizers` are accepted too."""

    transforms: BandMatrices
    """`[RU][stream][RU antenna]`, for a band with a first axis of subbands. A row's scale means nothing."""
    widths: Annotated[list[list[_Width]] | list[list[list[_Width]]], BeforeValidator(_read_widths)]
    """`[RU][stream]`, likewise: the mantissa's bits, or 0 for a stream that is not sent."""

    @model_validator(mode="before")
    @classmethod
    def _take_from_result(cls, value: Any) -> Any:
        return _own_fields(cls, value, Quantizers)


class Allocation(Record):
    """A time split and the quantizers. A whole earlier result is accepted too."""

    alpha: Vector
    """`[α0, α1 … αM]`."""
    D: BandMatrices | None = None
    """The diagonal blocks of D in watts: one per RU, or one in all for `dsc`. For a band, per subband."""
    quantizers: Streams | None = None
    """With a codec, in place of D."""
    decompression_order: Order | None = None
    """For `wz` with more than 8 RUs: the RUs, first decompressed first."""
    user_power_w: Vector | None = None
    """Where power control starts."""
    decoding_order: Order | None = None
    """Where the search for an order starts."""

    @property
    def matrices(self) -> PerRu:
        """Those whose columns are the antennas that it was made for."""
        return self.quantizers.transforms if self.quantizers else self.D

    @model_validator(mode="before")
    @classmethod
    def _take_from_result(cls, value: Any) -> Any:
        fields = _own_fields(cls, value, Result)
        if isinstance(fields, dict) and (quantizers := fields.get("quantizers")) is not None:
            given = vars(quantizers) if isinstance(quantizers, Record) else quantizers
            if isinstance(given, dict) and "bits" in given and given.get("widths") is None:
                del fields["quantizers"]  # ideal ones, which D already states
        return fields
