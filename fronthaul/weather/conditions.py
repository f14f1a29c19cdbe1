"""The `weather` of any call: a name, what was observed, or the attenuation κ itself."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from fronthaul.contract.records import ANY_CASE, Record, describe, plain
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.model.types import Real
from fronthaul.weather import laws
from fronthaul.weather.names import WEATHER

#: What can be observed, and the most of each that is believed.
OBSERVED = {"visibility_m": 5e5, "rain_mm_per_h": 3e3, "snow_mm_per_h": 3e3, "db_per_km": laws.MOST_DB_PER_KM}
#: The densest fog in the usual tables. Clear air in dB/km is a larger number.
PLAUSIBLE_DB_PER_M = 0.125
#: The laws tell no shorter visibility from this one. Most visibilities in km or miles are smaller numbers.
LEAST_VISIBILITY_M = 17

Contrast = Annotated[float, Field(ge=0.01, le=0.1)]


class Optics(Record):
    """What it takes to turn an observation into an attenuation."""

    wavelength_nm: Annotated[float, Field(ge=400, le=12_000)] = 1550.0
    """Of the FSO link."""
    snow: Annotated[Literal["wet", "dry"], ANY_CASE] = "wet"
    """Which kind `snow_mm_per_h` is. Heavy snow costs more when it is dry."""

    def db_per_m(self, observed: Mapping[str, ArrayLike], contrast: float = laws.KIM_CONTRAST) -> Real:
        """The largest κ that any observation implies: a visibility already includes the rain and snow."""
        causes = {
            "visibility_m": lambda value: laws.fog_db_per_km(value, self.wavelength_nm, contrast),
            "rain_mm_per_h": laws.rain_db_per_km,
            "snow_mm_per_h": lambda value: laws.snow_db_per_km(value, self.wavelength_nm, self.snow),
            "db_per_km": np.asarray,
        }
        losses = [causes[name](value) for name, value in observed.items()]  # type: ignore[operator]
        return np.asarray(np.minimum(np.fmax.reduce(losses), laws.MOST_DB_PER_KM) / 1000)


class Conditions(Optics):
    """Weather as it is observed. Give at least one observation; of several, the worst counts."""

    visibility_m: Annotated[float, Field(ge=0, le=OBSERVED["visibility_m"])] | None = None
    """Becomes an attenuation by Kim's law. The paper's moderate and heavy fog are 340 m and 212 m."""
    rain_mm_per_h: Annotated[float, Field(ge=0, le=OBSERVED["rain_mm_per_h"])] | None = None
    """Becomes 1.076·R^0.67 dB/km, by Carbonneau's law."""
    snow_mm_per_h: Annotated[float, Field(ge=0, le=OBSERVED["snow_mm_per_h"])] | None = None
    """As melted water."""
    db_per_km: Annotated[float, Field(ge=0, le=OBSERVED["db_per_km"])] | None = None
    """A measured attenuation."""
    visibility_contrast: Contrast = laws.KIM_CONTRAST
    """The share of the light that is left at `visibility_m`: 0.05 for a station's optical range (MOR)."""

    @property
    def observed(self) -> dict[str, float]:
        return {name: value for name in OBSERVED if (value := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.observed:
            raise InputError("", "no observation", f"at least one of {', '.join(OBSERVED)}")
        return self


class _Derived(float):
    """A κ that remembers its conditions, so that it is written as them and never taken for a bare number."""

    conditions: Conditions


def attenuation_db_per_m(weather: Any) -> float:
    """κ, from any form of `weather`."""
    weather = plain(weather)
    if isinstance(weather, _Derived):
        return weather
    if isinstance(weather, Mapping | Conditions):
        conditions = weather if isinstance(weather, Conditions) else Conditions.parse(dict(weather))
        derived = _Derived(conditions.db_per_m(conditions.observed, conditions.visibility_contrast))
        derived.conditions = conditions
        return derived
    if isinstance(weather, str):
        if (name := weather.lower().replace("-", "_").replace(" ", "_")) in WEATHER:
            return WEATHER[name]
    elif isinstance(weather, int | float) and not isinstance(weather, bool) and 0 <= weather <= 1:
        return float(weather)
    expected = f"κ from 0 to 1 dB/m, one of {', '.join(WEATHER)}, or an object with {' or '.join(OBSERVED)}"
    raise InputError("", describe(weather), expected)


def unit_warnings(weather: Any) -> list[Notice]:
    """A warning for a bare number that was likely meant in dB/km, or a visibility in km."""
    kappa = attenuation_db_per_m(weather)
    if isinstance(kappa, _Derived):
        metres = kappa.conditions.visibility_m
        if not metres or metres >= LEAST_VISIBILITY_M:
            return []
        message = f"The visibility is only {metres:g} m. visibility_m is in metres, not km or miles."
        return [Notice(code="implausible_weather", message=message)]
    if kappa <= PLAUSIBLE_DB_PER_M:
        return []
    message = (
        f"A bare number for weather is in dB/m, so {kappa:g} means {1000 * kappa:g} dB/km: fog with a"
        f" visibility of {17 / kappa:.0f} m. If you meant {kappa:g} dB/km, give the weather as db_per_km."
    )
    return [Notice(code="implausible_weather", message=message)]


def as_given(kappa: float) -> float | dict[str, Any]:
    return kappa.conditions.model_dump(exclude_unset=True) if isinstance(kappa, _Derived) else kappa


WeatherForms = Annotated[float, Field(ge=0, le=1)] | Literal[*WEATHER] | Conditions  # type: ignore[valid-type]
Weather = Annotated[
    float | str | Mapping[str, Any],
    PlainValidator(attenuation_db_per_m, json_schema_input_type=WeatherForms),
    PlainSerializer(as_given),
]
