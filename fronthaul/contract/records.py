"""The base of every typed record: strict parsing, with errors that name the field."""

import reprlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, from_json

from fronthaul.contract.foreign import as_array, is_array
from fronthaul.contract.misplaced import advice
from fronthaul.errors import Fault, InputError

MOST_FAULTS = 10
LONGEST_TEXT = 120
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = LONGEST_TEXT
_LIMITS = {
    "gt": "greater than",
    "ge": "at least",
    "min_length": "at least",
    "lt": "less than",
    "le": "at most",
    "max_length": "at most",
}


def plain(value: Any) -> Any:
    """Turn arrays and their scalars into Python lists and numbers."""
    return as_array(value).tolist() if is_array(value) else value


def _whole(value: Any) -> Any:
    if type(value) is int:
        return value
    value = plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple | range) else plain(value)


def _lowered(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


# Each goes last in `Annotated[...]`, after the bounds, or the JSON schema loses them.
WHOLE = BeforeValidator(_whole)
ANY_SEQUENCE = BeforeValidator(_listed)
ANY_CASE = BeforeValidator(_lowered)


class Record(BaseModel):
    """An immutable record that refuses unknown fields, and text or booleans in place of numbers."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise as_input_error(error, type(self)) from None

    # Else pydantic would send every parse through this method.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def __eq__(self, other: object) -> bool:
        return other.__class__ is self.__class__ and _equal(vars(self), vars(other))

    @classmethod
    def parse(cls, data: bytes | str | Mapping[str, Any], *, context: object = None) -> Self:
        """Build the record from JSON text or a mapping, or raise `InputError`."""
        fields = read_json(data) if isinstance(data, (bytes, str)) else data
        try:
            return cls.__pydantic_validator__.validate_python(fields, context=context)  # type: ignore[no-any-return]
        except ValidationError as error:
            raise as_input_error(error, cls) from None

    @classmethod
    def unchecked(cls, **fields: Any) -> Self:
        """A record of every field, whose values are known to be right. Far quicker than `model_construct`."""
        return cls.holding(fields)

    @classmethod
    def holding(cls, fields: dict[str, Any]) -> Self:
        """The same, which takes over this dictionary."""
        record, write = object.__new__(cls), object.__setattr__
        write(record, "__dict__", fields)
        write(record, "__pydantic_fields_set__", _all_fields(cls))
        write(record, "__pydantic_extra__", None)
        write(record, "__pydantic_private__", None)
        return record

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return self.parse({name: getattr(self, name) for name in self.model_fields_set} | changes)


@cache
def _all_fields(record: type[Record]) -> set[str]:
    """Records can share it, since they are frozen."""
    return set(record.model_fields)


def _equal(left: Any, right: Any) -> bool:
    """Python's own comparison cannot judge arrays."""
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and all(_equal(left[key], right[key]) for key in left)
    if isinstance(left, tuple | list) and isinstance(right, tuple | list):
        return len(left) == len(right) and all(map(_equal, left, right))
    return bool(left == right)


def read_json(text: bytes | str) -> Any:
    """NaN and Infinity are let through, so that the field which holds them can be named."""
    try:
        return from_json(text, allow_inf_nan=True)
    except ValueError as error:
        raise InputError("", f"text that is not JSON ({error})", "a JSON object in UTF-8") from None


def describe(value: Any) -> str:
    """A short rendering of a refused value, in JSON's words."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}.get(str(value), str(value))
    if type(value).__name__ in ("NAType", "NaTType"):
        return f"a missing value ({value!r})"
    if isinstance(value, np.ma.MaskedArray) and not value.ndim and value.mask:
        return "a masked value"
    if isinstance(value, np.generic) and value.dtype.kind in "biufSU":
        return describe(value.item())
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of shape {value.shape}"
    text = shortened(_SHORT.repr(value))
    if "..." in text and isinstance(value, str | bytes | list | tuple | dict):
        return f"{text} ({len(value):,} {'characters' if isinstance(value, str | bytes) else 'entries'})"
    return text


def shortened(text: str) -> str:
    """Both ends of a long text: the end of a name or a path is what tells it from its neighbours."""
    half = LONGEST_TEXT // 2
    return text if len(text) <= LONGEST_TEXT else f"{text[:half]}...{text[-half:]}"


def field_path(location: Sequence[int | str]) -> str:
    parts = (f"[{s}]" if isinstance(s, int) else f".{shortened(s)}" for s in location if s != "")
    return "".join(parts).replace(".[", "[").removeprefix(".")


def as_input_error(error: ValidationError, record: type[Record]) -> InputError:
    details = error.errors(include_url=False)[:MOST_FAULTS]
    first, *more = [fault for detail in details for fault in _faults(detail, record)][:MOST_FAULTS]
    return InputError(first.field, first.found, first.expected, more)


def _faults(detail: ErrorDetails, record: type[Record]) -> list[Fault]:
    context = detail.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        return [Fault(field_path([*detail["loc"], f.field]), f.found, f.expected) for f in cause.faults]
    field = field_path(detail["loc"])
    if detail["type"] == "missing":
        return [Fault(field, "nothing", "a value: this field is required")]
    if detail["type"] == "extra_forbidden":
        return [Fault(field, "an unknown field", advice(record, detail["loc"]))]
    if detail["type"] in ("model_type", "dict_type"):
        return [Fault(field, describe(detail["input"]), "an object")]
    if limit := next((name for name in _LIMITS if name in context), None):
        found = describe(detail["input"])
        if detail["type"] in ("too_short", "too_long"):
            found = f"{len(detail['input']):,} entries"
        unit = " characters" if detail["type"].startswith("string") else ""
        return [Fault(field, found, f"{_LIMITS[limit]} {context[limit]:,.10g}{unit}")]
    expected = detail["msg"].removeprefix("Value error, ").removeprefix("Input should be ")
    return [Fault(field, describe(detail["input"]), expected)]
