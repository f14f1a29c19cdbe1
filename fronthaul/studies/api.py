"""The studies as functions. They need no server."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypedDict, TypeVar, Unpack

from numpy.typing import ArrayLike

from fronthaul.contract.options import Channels, NetworkOptions
from fronthaul.contract.settings import Solver, System
from fronthaul.files.weather.loader import load_weather
from fronthaul.progress import IsCancelled, OnProgress
from fronthaul.scenarios.channels import Scenario
from fronthaul.studies.base import Part, Study
from fronthaul.studies.comparison import Compare
from fronthaul.studies.curves import AlphaCurve
from fronthaul.studies.monte_carlo import Sweep
from fronthaul.studies.regions import RateRegion
from fronthaul.studies.results import AlphaCurveResult, CompareResult, RateRegionResult, SweepResult
from fronthaul.studies.running import run_parts
from fronthaul.studies.site.results import AvailabilityResult
from fronthaul.studies.site.study import Availability
from fronthaul.weather.record import WeatherRecord

_Study = TypeVar("_Study", bound=Study)


class RunOptions(TypedDict, total=False):
    """How to run a study. None of these changes its result."""

    progress: OnProgress | None
    cancelled: IsCancelled | None
    workers: int


class StudyOptions(RunOptions, total=False):
    schemes: Sequence[str]
    solver: Solver | Mapping[str, Any]


class AlphaCurveOptions(StudyOptions, NetworkOptions, total=False):
    points: int


class CompareOptions(StudyOptions, NetworkOptions, total=False):
    alpha0: float | None


class RateRegionOptions(CompareOptions, total=False):
    points: int
    weight_vectors: ArrayLike | None


class SweepOptions(StudyOptions, total=False):
    scenario: Scenario | Mapping[str, Any]
    system: System | Mapping[str, Any]
    blocks: int
    seed: int
    weights: ArrayLike | None
    alpha0: float | None


def alpha_curve(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[AlphaCurveOptions]
) -> AlphaCurveResult:
    """The best rate at each of `points` values of α0, and the optimum, for each scheme."""
    study, parts = _run(AlphaCurve, H=H, F=F, g=g, **options)
    return study.combine(parts)


def rate_region(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[RateRegionOptions]
) -> RateRegionResult:
    """The rate region of two users, or the rates of any number of users for given `weight_vectors`."""
    study, parts = _run(RateRegion, H=H, F=F, g=g, **options)
    return study.combine(parts)


def compare(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[CompareOptions]
) -> CompareResult:
    """One allocation per scheme, or the reason why the scheme cannot be served."""
    study, parts = _run(Compare, H=H, F=F, g=g, **options)
    return study.combine(parts)


def sweep(parameter: str, values: ArrayLike, **options: Unpack[SweepOptions]) -> SweepResult:
    """Mean rates over random fading `blocks`, as one field of `Scenario` or `System` takes each value."""
    study, parts = _run(Sweep, parameter=parameter, values=values, **options)
    return study.combine(parts)


def availability(
    record: WeatherRecord | Mapping[str, Any] | str | PathLike[str], target_bps: float, **options: Any
) -> AvailabilityResult:
    """For how much of the time the sum rate reaches `target_bps`, with and without the RF fronthaul.

    `record` is what `fronthaul.load_weather` returns, its fields, or a CSV file that needs no options.
    The network is `scenario=`, or your own `channels=` with the scenario's link lengths. The other keywords
    are `blocks`, `seed`, `wavelength_nm` and `snow`, those of `allocate`, and those that every study takes:
    `progress`, `cancelled` and `workers`.
    """
    if isinstance(record, str | PathLike):
        record = load_weather(record)
    study, parts = _run(Availability, record=record, target_bps=target_bps, **options)
    return study.combine(parts)


def _run(kind: type[_Study], /, **fields: Any) -> tuple[_Study, list[Part]]:
    how = {name: fields.pop(name) for name in RunOptions.__annotations__ if name in fields}
    study = kind.parse(fields)
    return study, run_parts([study], **how)[0]
