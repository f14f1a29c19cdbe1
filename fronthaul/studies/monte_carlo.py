"""Mean rates over random fading blocks, as one parameter is swept."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract.records import ANY_SEQUENCE, WHOLE, Record
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.model.types import Real
from fronthaul.scenarios.channels import Scenario, Snapshot
from fronthaul.scenarios.requests import on_band
from fronthaul.studies.base import MOST_SOLVES, Part, Study
from fronthaul.studies.figures import Figures
from fronthaul.studies.options import given, with_request_fields
from fronthaul.studies.parameters import Parameter, Value, changed
from fronthaul.studies.results import Estimate, Gain, Series, SweepResult
from fronthaul.studies.schemes import Schemes, about_schemes, refusal, split
from fronthaul.weather.conditions import attenuation_db_per_m, unit_warnings

MOST_VALUES = 64
_SIZES = ("rus", "antennas", "users", "cu_antennas")
_SAMPLE = {"rus": 1, "antennas": 8, "users": 8, "cu_antennas": 8, "subbands": None, "layout": None}
#: No fading block will exceed the largest of 64 sampled gains by this factor.
_FADING_MARGIN = 5


#: The scenario gives the channels, `schemes` the scheme, and no single answer is returned.
_NOT_OPTIONS = (
    *("H", "F", "g", "rf_capacity_bps", "fso_capacity_bps", "quantization", "detection", "decoding_order"),
    *("solver", "system", "warm_start", "include", "omit", "user_numbers", "ru_numbers"),
)

if TYPE_CHECKING:

    class _Options(Record):
        subbands: int | None = None
        carrier: Any = None
        objective: str = "weighted_sum"
        min_rates_bps: Any = None

else:
    _Options = with_request_fields("SweepOptions", "", less=_NOT_OPTIONS)


class Setting(NamedTuple):
    scenario: Scenario
    system: System


class Samples(NamedTuple):
    """Each array is (scheme, value, block)."""

    alpha0: Real
    sum_rate_bps: Real
    weighted_sum_rate_bps: Real
    objective_bps: Real
    min_rates_met: Real
    warnings: list[Notice]


class Sweep(Study, _Options):
    """Means with standard errors. Every value and scheme sees the same fading, so differences are paired."""

    result_type: ClassVar[type[Answer]] = SweepResult

    parameter: Parameter
    """A field of `scenario` or `system`, such as `user_power_dbm` or `scenario.weather`."""
    values: Annotated[list[Value], Field(min_length=1, max_length=MOST_VALUES), ANY_SEQUENCE]
    """1 to 64 numbers, or weathers."""
    scenario: Scenario = Scenario()
    system: System = System()
    schemes: Schemes = Field(default=["rvq-sic"])
    blocks: Annotated[int, Field(ge=2, le=MOST_SOLVES), WHOLE] = 100
    """Independent fading blocks."""
    seed: Annotated[int, Field(ge=0, lt=2**32), WHOLE] = 0
    """Block b is the scenario's draw with the seed `seed`·2³² + b."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        for scenario, _ in self._settings:
            _check_it_matters(self.parameter, scenario)
            for scheme in self.schemes:
                if error := refusal(scheme, [scenario.antennas] * scenario.rus, scenario.users, self.solver):
                    raise error
        self._check_work("blocks")
        return self

    @property
    def solves(self) -> int:
        return math.prod(self._shape)

    def combine(self, parts: Sequence[Part]) -> SweepResult:
        alpha0, total, weighted, objective, met, warnings = self.samples(parts)
        has_floors = np.any(self.min_rates_bps)
        series = [
            Series(
                scheme=scheme,
                sum_rate_bps=estimate(total[i]),
                weighted_sum_rate_bps=estimate(weighted[i]),
                alpha0=estimate(alpha0[i]),
                change_bps=estimate(total[i] - total[i, 0]),
                objective_bps=estimate(objective[i]),
                objective_change_bps=estimate(objective[i] - objective[i, 0]),
                min_rates_met=estimate(met[i]) if has_floors else None,
            )
            for i, scheme in enumerate(self.schemes)
        ]
        gains = [
            Gain(
                scheme=self.schemes[j],
                over=self.schemes[i],
                sum_rate_bps=estimate(total[j] - total[i]),
                objective_bps=estimate(objective[j] - objective[i]),
            )
            for i, j in combinations(range(len(self.schemes)), 2)
        ]
        doubts = [notice for scenario, _ in self._settings for notice in unit_warnings(scenario.weather)]
        read = attenuation_db_per_m if self.parameter == "scenario.weather" else float
        return SweepResult(
            bandwidth_hz=self._bandwidth_hz,
            objective=self.objective,
            parameter=self.parameter,
            values=np.array([read(value) for value in self.values]),
            blocks=self.blocks,
            seed=self.seed,
            series=series,
            gains=gains,
            warnings=[*doubts[:1], *warnings],
        )

    def samples(self, parts: Sequence[Part]) -> Samples:
        """Every block's figures, for statistics other than the mean."""
        kept, warnings = self._gather(parts)
        figures = np.array([Figures.read(row) for row in kept]).T.reshape(-1, *self._shape)
        return Samples._make((*figures, warnings))

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self.schemes), len(self.values), self.blocks

    @cached_property
    def _settings(self) -> list[Setting]:
        group, name = self.parameter.split(".", 1)
        base, settings = Setting(self.scenario, self.system), []
        for index, value in enumerate(self.values):
            try:
                settings.append(base._replace(**{group: changed(getattr(base, group), name, value)}))
            except InputError as error:
                fault = error.faults[0]
                expected = f"for {group}.{fault.field}: {fault.expected}"
                raise InputError(f"values[{index}]", fault.found, expected) from None
        return [
            Setting(on_band(scenario, system, self.subbands, self.carrier), system)
            for scenario, system in settings
        ]

    @cached_property
    def _largest(self) -> dict[str, int]:
        return {size: max(getattr(scenario, size) for scenario, _ in self._settings) for size in _SIZES}

    def _request(self, number: int) -> Request:
        scheme, value, block = map(int, np.unravel_index(number, self._shape))
        scenario, system = self._settings[value]
        # A smaller network is a corner of the largest, so that a swept size keeps its fading too.
        H, F, g = scenario.model_copy(update=self._largest).draw((self.seed << 32) + block)
        rus, antennas, users, cu_antennas = (getattr(scenario, size) for size in _SIZES)
        corner = Snapshot(H[..., :rus, :antennas, :users], F[:rus, :cu_antennas, :antennas], g[:rus])
        return self._request_on(corner, system, self.schemes[scheme])

    def _request_on(self, snapshot: Snapshot, system: System, scheme: str) -> Request:
        quantization, detection = split(scheme)
        subbands = len(snapshot.H) if snapshot.H.ndim == 4 else None
        options = given(self, _Options) | {"subbands": subbands, "solver": self.solver, "system": system}
        return Request.parse(
            snapshot._asdict() | options | {"quantization": quantization, "detection": detection}
        )

    def _keep(self, result: Result) -> Any:
        return list(Figures.of(result))

    def _typical_requests(self) -> Iterator[Request]:
        """Building them also checks every value against the weights, the powers and the largest gains."""
        for scenario, system in self._settings:
            block = _strongest_block(scenario)
            try:
                yield from (self._request_on(block, system, scheme) for scheme in self.schemes)
            except InputError as error:
                fault = error.faults[0]
                if fault.field.partition("[")[0] not in Snapshot._fields:
                    raise about_schemes(error) from None
                found = f"channels that can reach {fault.found}"
                raise InputError("scenario", found, fault.expected) from None


def _check_it_matters(parameter: str, scenario: Scenario) -> None:
    """A parameter that the scenario ignores would give a flat curve, which reads as a finding."""
    if parameter == "scenario.delay_spread_s" and scenario.subbands is None:
        expected = "subbands too: a delay spread changes only a band"
        raise InputError("parameter", "delay_spread_s on a flat channel", expected)
    if parameter == "scenario.access_distance_m" and scenario.layout is not None:
        expected = "layout.side_m, or no layout: a layout sets the distances itself"
        raise InputError("parameter", "access_distance_m beside a layout", expected)


def _strongest_block(scenario: Scenario) -> Snapshot:
    """Stands for every block in the checks of a request, so that none is refused halfway through."""
    sample = scenario.replace(
        **_SAMPLE, fronthaul_distance_m=min(scenario.lengths_m), **_nearest(scenario)
    ).draw()
    rus, antennas = scenario.rus, scenario.antennas
    band = [scenario.subbands] if scenario.subbands else []
    return Snapshot(
        np.full((*band, rus, antennas, scenario.users), _FADING_MARGIN * np.abs(sample.H).max(), complex),
        np.full((rus, 1, antennas), _FADING_MARGIN * np.abs(sample.F).max(), complex),
        np.full(rus, scenario.mean_fso_gain),
    )


def _nearest(scenario: Scenario) -> dict[str, float]:
    """Under a layout, a user may stand right under an RU."""
    if scenario.layout is None:
        return {}
    return {"access_distance_m": max(scenario.layout.height_m, scenario.reference_distance_m)}


def estimate(samples: Real) -> Estimate:
    """From (value, block)."""
    error = samples.std(axis=1, ddof=1) / math.sqrt(samples.shape[1])
    return Estimate(mean=samples.mean(axis=1), standard_error=error)
