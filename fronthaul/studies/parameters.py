"""What a sweep can vary, and how one value is put in its place."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from fronthaul.contract.records import Record, describe, plain
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.scenarios.channels import Scenario
from fronthaul.scenarios.layout import Layout
from fronthaul.weather.conditions import Conditions, as_given

_GROUPS = {
    "scenario": [
        *(name for name in Scenario.model_fields if name not in ("layout", "bandwidth_hz")),
        *(f"weather.{name}" for name in Conditions.model_fields if name != "snow"),
        *(f"layout.{name}" for name in Layout.model_fields if not name.endswith("xy_m")),
    ],
    "system": list(System.model_fields),
}
_PARAMETERS = {name: f"{group}.{name}" for group, names in _GROUPS.items() for name in names}


def _full_name(parameter: str) -> str:
    name = _PARAMETERS.get(parameter, parameter)
    if name not in _PARAMETERS.values():
        expected = f"a field of scenario or system: {', '.join(_PARAMETERS)}"
        raise InputError("", describe(parameter), expected)
    return name


def _read_value(value: Any) -> float | str | dict[str, Any]:
    value = plain(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError("", describe(value), "a number, or a weather")
    return value


Parameter = Annotated[str, AfterValidator(_full_name)]
Value = Annotated[Any, PlainValidator(_read_value, json_schema_input_type=float | str | Conditions)]


def changed(record: Record, path: str, value: Any) -> Any:
    """A checked copy with one field changed, or one field of its weather or its layout."""
    name, _, part = path.partition(".")
    if part:
        whole = as_given(vars(record)[name]) if name == "weather" else record.model_dump()[name]
        value = (whole if isinstance(whole, dict) else {}) | {part: value}
    return record.replace(**{name: value})
