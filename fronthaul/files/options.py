"""How to read a file."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fronthaul.contract.records import ANY_SEQUENCE, WHOLE, Record, describe
from fronthaul.contract.request import Request
from fronthaul.errors import InputError
from fronthaul.scenarios.lengths import Lengths
from fronthaul.weather.conditions import Weather

ArrayName = Literal["H", "F", "g", "rf_capacity_bps", "fso_capacity_bps", "H_error_variance"]
Count = Annotated[int, Field(ge=1, le=2**20), WHOLE]
Capacity = Annotated[float | list[float], ANY_SEQUENCE]


def _field_name(name: str) -> str:
    if name not in Request.model_fields:
        raise InputError("", describe(name), f"one of {', '.join(Request.model_fields)}")
    return name


def _for_h(value: Any) -> Any:
    return {"H": value} if isinstance(value, str) else value


def _axis_names(text: str) -> str:
    axes = [re.sub(r"\s*\*\s*", "*", axis.strip()) for axis in text.lower().split(",")]
    names = [name for axis in axes for name in axis.split("*") if name != "_"]
    well_formed = all(re.fullmatch(r"\w{1,40}(\*\w{1,40}){0,2}", axis) for axis in axes)
    if not well_formed or len(set(names)) < len(names) or len(axes) > 16:
        expected = "a different name for each axis, as in antenna,user,ru or ru*antenna,snapshot,user"
        raise InputError("", describe(text), expected)
    return ",".join(axes)


FieldName = Annotated[str, AfterValidator(_field_name)]


class LoadOptions(Record):
    """Which variables of a file hold the channels, how they are laid out, and what the file lacks."""

    variables: Annotated[dict[FieldName, str], BeforeValidator(_for_h)] = Field(default_factory=dict)
    """The name of H in the file, or a name for each field. `a.b` is a field of a struct, `a,b` is a real
    and an imaginary part, and an empty name ignores the variable."""
    axes: Annotated[dict[ArrayName, Annotated[str, AfterValidator(_axis_names)]], BeforeValidator(_for_h)] = (
        Field(default_factory=dict)
    )
    """The axis order of H, or one for each array, from `ru`, `antenna`, `user`, `cu_antenna`, `snapshot`,
    `subband` (or `subcarrier`) and `re_im`. `ru*antenna` is one axis that holds RU after RU. Any other axis
    needs a `select`. Default: the file's own names, or else the order that fits."""
    rus: Count | None = None
    """Splits stacked antennas into this many RUs of one size."""
    antennas: Annotated[Count | list[Count], ANY_SEQUENCE] | None = None
    """Splits stacked antennas into RUs of this size, or of these sizes."""
    select: dict[str, Annotated[int | list[int] | str, ANY_SEQUENCE]] = Field(default_factory=dict)
    """By axis name: an index, a list of them, or text such as `0:6` or `0,5,10:20:2`. Counts from 0."""
    subbands: Count | None = None
    """Reads H as a band, and takes this many evenly spaced subbands of those that are selected."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of a CSV file, where its numbers leave it open."""
    weather: Weather | None = None
    """As in a scenario. Sets g to the paper's mean gain, and draws F if the file has no RF links."""
    fronthaul_distance_m: Lengths | None = None
    """For the links that `weather` sets: one length, or one per RU. Default: 500."""
    seed: Annotated[int, Field(ge=0), WHOLE] = 0
    """For the F that `weather` draws."""
    rf_capacity_bps: Capacity | None = None
    """One number, or one per RU. Replaces the file's RF links."""
    fso_capacity_bps: Capacity | None = None
    """One number, or one per RU. Replaces the file's FSO links."""
    snr_db: Annotated[float, Field(ge=-100, le=150)] | None = None
    """Sets `system.ru_noise_dbm` so that the mean SNR per antenna and user, over the chosen data, is this."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """Other fields of a request, such as `quantization` or `system`. They override the file's."""
