"""How to read a weather record."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fronthaul.contract.records import ANY_SEQUENCE, Record
from fronthaul.weather.conditions import Contrast

Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[
    list[Name],
    Field(max_length=16),
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    ANY_SEQUENCE,
]


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class WeatherOptions(Record):
    """Whatever is left out is found from the file where that is safe, and asked for otherwise."""

    visibility_column: Name | None = None
    """Default: the one name with a word such as `visibility`, `visib`, `Hvis`, `vsby` or `MOR`."""
    visibility_unit: Name | None = None
    """`m`, `km`, `mi`, `nmi` or `ft`, or a multiple such as `10 m`."""
    visibility_contrast: Contrast | None = None
    """The share of the light that is left at that range. Default: 0.05 for a column named MOR, else 0.02."""
    rain_column: Name | None = None
    """Default: the name with `rain` and a rate as its unit. Give it for a depth in each hour."""
    rain_unit: Name | None = None
    """`mm/h` or `in/h`."""
    snow_column: Name | None = None
    """The same for `snow`."""
    snow_unit: Name | None = None
    """`mm/h` or `in/h`, as melted water."""
    attenuation_column: Name | None = None
    """Default: the name that ends in `dB/km` or `dB/m`."""
    attenuation_unit: Name | None = None
    """`dB/km` or `dB/m`."""
    station: Annotated[Name, BeforeValidator(_as_text)] | None = None
    """Which one, in a table of several."""
    station_column: Name | None = None
    time_columns: Names | None = None
    """One with both date and time; or a date, then a time; or year, month, day, hour and minute."""
    date_format: Name | None = None
    """For `strptime`, as in `%d/%m/%Y`. The time of day may be left out."""
    step_s: Annotated[float, Field(ge=1, le=86_400)] | None = None
    """Ignore the file's times, and take the rows as this far apart."""
    missing: Names = Field(default_factory=list)
    """More marks for a missing value."""
    encoding: Name | None = None
    """Default: UTF-8, 16 or 32, or else Windows-1252, which keeps the numbers right."""
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
