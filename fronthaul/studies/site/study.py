"""A network, run through a weather record with and without its RF fronthaul."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract.records import WHOLE, plain
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.errors import InputError
from fronthaul.model import links
from fronthaul.model.types import Real
from fronthaul.scenarios.channels import Scenario
from fronthaul.scenarios.requests import on_band
from fronthaul.studies.base import Part, Solve, Study
from fronthaul.studies.options import given
from fronthaul.studies.site import network, shortcut, turbulence
from fronthaul.studies.site.network import OwnChannels, RequestOptions, Snapshots
from fronthaul.studies.site.results import AvailabilityResult
from fronthaul.studies.site.statistics import Exposure, outcome
from fronthaul.studies.site.warnings import about_record
from fronthaul.weather.conditions import Optics
from fronthaul.weather.record import HOUR_S, WeatherRecord

#: The α0 of the hybrid system, and of the one with FSO only.
_SYSTEMS = (None, 1.0)
_RATES_PLOTTED = 201
#: Fog kills the FSO links, which is what the study is about.
_EXPECTED_WARNINGS = ("no_fronthaul", "implausible_capacity")


class Site(Study, RequestOptions, Optics):
    """A network under a weather record. A number is a fading block of one of the two systems."""

    record: WeatherRecord
    """As `POST /upload/weather` returns it."""
    target_bps: Annotated[float, Field(gt=0, le=1e18)]
    """The sum rate to hold."""
    scenario: Scenario = Scenario()
    """The network, less its weather. Beside `channels`, it describes only the fronthaul links."""
    channels: Snapshots | None = None
    """Your own snapshots, which the fading blocks take in turn."""
    blocks: Annotated[int, Field(ge=2, le=3000), WHOLE] = 100
    """Draws of the fading and the turbulence. Each meets every weather of the record."""
    seed: Annotated[int, Field(ge=0, lt=2**32), WHOLE] = 0

    @model_validator(mode="before")
    @classmethod
    def _count_links(cls, fields: Any) -> Any:
        """Beside channels, a list of lengths need not be repeated as a count of RUs."""
        scenario = fields.get("scenario") if isinstance(fields, Mapping) else None
        if isinstance(scenario, Mapping) and fields.get("channels") is not None:
            lengths = scenario.get("fronthaul_distance_m")
            if isinstance(lengths := plain(lengths), list | tuple):
                return {**fields, "scenario": {"rus": len(lengths), **scenario}}
        return fields

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.scenario.weather != Scenario().weather:
            raise InputError("scenario.weather", "a weather", "none: the record gives it")
        self._check_work("blocks")
        return self

    @property
    def _solves_each(self) -> int:
        return shortcut.MOST_SOLVES

    def _summary(self, kept: list[list[float]], warnings: list[Notice]) -> AvailabilityResult:
        """From the `_rates` of every number."""
        exposure, weights = self._exposure, self._turbulence[1]
        count = len(exposure.db_per_m)
        # After a block's rates comes the number of levels that meet the floors, unless all do.
        table = np.reshape([[*row, count][: count + 1] for row in kept], (len(_SYSTEMS), self.blocks, -1))
        rates = table[..., :count]
        held = rates * (np.arange(count) < table[..., count:])
        # The hybrid system can always leave its RF links idle.
        is_better = (held[1] > held[0]) | ((held[1] == held[0]) & (rates[1] > rates[0]))
        hybrid = np.where(is_better, rates[1], rates[0])
        grid = np.linspace(0, 1.001 * max(rates.max(), 1), _RATES_PLOTTED)
        result = AvailabilityResult(
            bandwidth_hz=self._bandwidth_hz,
            target_bps=self.target_bps,
            hybrid=outcome(exposure, hybrid, held.max(axis=0), weights, self.target_bps, grid),
            fso_only=outcome(exposure, rates[1], held[1], weights, self.target_bps, grid),
            records_used=len(exposure.level),
            records_missing=self.record.records - len(exposure.level),
            hours_used=exposure.hours,
            hours_missing=max(0.0, round(exposure.spells.span_s / HOUR_S - exposure.hours, 6)),
            nines_supported=exposure.nines_supported,
            visibility_contrast=None if self.record.visibility_m is None else self.record.visibility_contrast,
            station=self.record.name,
            start=self.record.start,
            timeline_hours=exposure.timeline_hours,
            rates_bps=grid,
            blocks=self.blocks,
            seed=self.seed,
            warnings=[],
        )
        return result.model_copy(update={"warnings": [*about_record(self.record, result), *warnings]})

    def _rates(self, number: int, solve: Solve) -> Any:
        request, gains = self._request(number), self._fso_gains(number % self.blocks)
        fields, system = given(request, Request), request.system
        capacity_bps = links.fso_capacity_bps(
            gains, links.watts(system.fso_power_dbm), system.fso_noise_variance_a2, system.fso_bandwidth_hz
        )

        solved: dict[int, tuple[float, bool]] = {}

        def figures(level: int) -> tuple[float, bool]:
            if level not in solved:
                solved[level] = self._keep(solve(Request.parse(fields | {"g": gains[level]})))
            return solved[level]

        shares = self._exposure.shares
        rates = shortcut.rates(lambda level: figures(level)[0], capacity_bps, shares, self.target_bps)
        met = shortcut.levels_met(lambda level: figures(level)[1], list(solved), len(shares))
        return rates.tolist() + [met] * (met < len(shares))

    def _request(self, number: int) -> Request:
        """With the mean gains of the FSO links in a vacuum."""
        system, block = divmod(number, self.blocks)
        own = self.channels[block * len(self.channels) // self.blocks] if self.channels else None
        H, F, _ = self._scenario.draw((self.seed << 32) + block)
        fields: dict[str, Any] = (
            {"H": H, "subbands": self._scenario.subbands} if own is None else given(own, OwnChannels)
        )
        fields = network.merged(fields, given(self, RequestOptions))
        if self.rf_capacity_bps is not None:
            fields.pop("F", None)
        if fields.get("F") is None and fields.get("rf_capacity_bps") is None:
            counts = [F.shape[2]] * len(F) if own is None else network.antennas_of(own)
            fields["F"] = [link[:, :count] for link, count in zip(F, counts, strict=True)]
        g = np.broadcast_to(self._scenario.mean_fso_gain, self._scenario.rus)
        return Request.parse(fields | {"g": g, "alpha0": _SYSTEMS[system], "solver": self.solver})

    def _keep(self, result: Result) -> Any:
        return result.sum_rate_bps, result.min_rates_met

    def _typical_requests(self) -> Iterator[Request]:
        """Building them also checks the options against the channels."""
        snapshots = min(len(self.channels), self.blocks) if self.channels else 1
        # The first block of each snapshot.
        return (self._request(-(-index * self.blocks // snapshots)) for index in range(snapshots))

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        return [n for n in super()._warnings(number, result) if n.code not in _EXPECTED_WARNINGS]

    def _fso_gains(self, block: int) -> Real:
        """As (level, RU)."""
        loss_db = np.outer(self._exposure.db_per_m, self._scenario.lengths_m)
        return np.asarray(self._scenario.mean_fso_gain * self._turbulence[0][block] * 10 ** (-loss_db / 10))

    @cached_property
    def _scenario(self) -> Scenario:
        """In a vacuum."""
        scenario = self.scenario.replace(weather=0)
        if self.channels:
            return network.links_for(self.channels, scenario)
        return on_band(scenario, self.system, self.subbands, self.carrier)

    @cached_property
    def _exposure(self) -> Exposure:
        spells = self.record.spells(self)
        return Exposure(spells, *shortcut.levels(spells.db_per_m))

    @cached_property
    def _turbulence(self) -> tuple[Real, Real]:
        scenario = self._scenario
        shapes = scenario.turbulence_alpha, scenario.turbulence_beta
        return turbulence.draw(self.blocks, scenario.rus, *shapes, self.seed)


class Availability(Site):
    """For how much of the time a network holds a sum rate, under a site's own weather, with and without RF.

    It also takes the options of `POST /allocate`, such as `quantization` and `system`.
    """

    result_type: ClassVar[type[Answer]] = AvailabilityResult

    @property
    def solves(self) -> int:
        return len(_SYSTEMS) * self.blocks

    def combine(self, parts: Sequence[Part]) -> AvailabilityResult:
        return self._summary(*self._gather(parts))

    def _work(self, number: int, solve: Solve) -> Any:
        return self._rates(number, solve)
