"""The studies as functions. They need no server."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, TypedDict, TypeVar, Unpack

from numpy.typing import ArrayLike

from fronthaul.contract.manual import with_options
from fronthaul.contract.options import Channels, NetworkOptions, ProblemOptions
from fronthaul.contract.settings import Solver
from fronthaul.files.readers import Source
from fronthaul.files.weather.loader import load_weather
from fronthaul.progress import IsCancelled, OnProgress
from fronthaul.scenarios.channels import Scenario
from fronthaul.studies.base import Part, Study
from fronthaul.studies.capacity.backup import LeastBackup
from fronthaul.studies.capacity.cable import LeastCable
from fronthaul.studies.capacity.results import LeastBackupResult, LeastCableResult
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
_Weather = WeatherRecord | Mapping[str, Any] | Source


class RunOptions(TypedDict, total=False):
    """How to run a study. None of these changes its result."""

    progress: Annotated[OnProgress | None, "Called with a `Progress(fraction, message)`."]
    cancelled: Annotated[
        IsCancelled | None, "Asked between steps. Once it returns True, the study raises `CancelledError`."
    ]
    workers: Annotated[int, "Processes to run on. Default: 1."]


class StudyOptions(RunOptions, total=False):
    schemes: Annotated[
        Sequence[str], 'Each is a quantization and a detection. Example: `schemes=["avq-mmse", "rvq-sic"]`.'
    ]
    solver: Annotated[Solver | Mapping[str, Any], 'For each solve. Example: `solver={"effort": "fast"}`.']


class AlphaCurveOptions(StudyOptions, NetworkOptions, total=False):
    points: Annotated[int, "Values of α0, evenly spaced from 0 to 1. Default: 21."]


class _FixedShare(TypedDict, total=False):
    alpha0: Annotated[
        float | None, "Fixes the users' share of the RF time; 1 is the FSO-only system. Default: optimized."
    ]


class CompareOptions(StudyOptions, NetworkOptions, _FixedShare, total=False):
    pass


class RateRegionOptions(StudyOptions, NetworkOptions, _FixedShare, total=False):
    points: Annotated[int, "For two users: weights of user 0, evenly spaced from 0 to 1. Default: 21."]
    weight_vectors: Annotated[
        ArrayLike | None, "Shape (point, user), in place of `points`. Needed unless there are two users."
    ]


class SweepOptions(StudyOptions, ProblemOptions, _FixedShare, total=False):
    scenario: Annotated[
        Scenario | Mapping[str, Any],
        'The random network. Example: `scenario={"rus": 4, "weather": "heavy_fog"}`.',
    ]
    blocks: Annotated[int, "Independent draws of the fading. Default: 100."]
    seed: Annotated[int, "The same seed gives the same draws. Default: 0."]


@with_options
def alpha_curve(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[AlphaCurveOptions]
) -> AlphaCurveResult:
    """The best value of the objective at each of `points` values of α0, and the optimum, for each scheme."""
    study, parts = _run(AlphaCurve, H=H, F=F, g=g, **options)
    return study.combine(parts)


@with_options
def rate_region(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[RateRegionOptions]
) -> RateRegionResult:
    """The rate region of two users, or the rates of any number of users for given `weight_vectors`."""
    study, parts = _run(RateRegion, H=H, F=F, g=g, **options)
    return study.combine(parts)


@with_options
def compare(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[CompareOptions]
) -> CompareResult:
    """One allocation per scheme, or the reason why the scheme cannot be served.

    With a `codec`, four per scheme: ideal quantizers, the plan, no transforms, and 9 bits on every antenna.
    """
    study, parts = _run(Compare, H=H, F=F, g=g, **options)
    return study.combine(parts)


@with_options
def sweep(parameter: str, values: ArrayLike, **options: Unpack[SweepOptions]) -> SweepResult:
    """Mean rates over random fading `blocks`, as one field of `Scenario` or `System` takes each value."""
    study, parts = _run(Sweep, parameter=parameter, values=values, **options)
    return study.combine(parts)


def availability(record: _Weather, target_bps: float, **options: Any) -> AvailabilityResult:
    """For how much of the time the sum rate reaches `target_bps`, with and without the RF fronthaul.

    `record` is what `fronthaul.load_weather` returns, its fields, or a CSV file that needs no options.
    The network is `scenario=`, or your own `channels=` with the scenario's link lengths. The other keywords
    are `blocks`, `seed`, `wavelength_nm` and `snow`, those of `allocate`, and those that every study takes:
    `progress`, `cancelled` and `workers`.
    """
    study, parts = _run(Availability, record=_read(record), target_bps=target_bps, **options)
    return study.combine(parts)


def least_cable(H: Channels, share: float | None = None, **options: Any) -> LeastCableResult:
    """The least cable for each RU that keeps `share` of the rate with unlimited cables, and meets any floors.

    Without a share it is 0.95, or with `min_rates_bps` only the floors count. The other keywords are those
    of `allocate`, less the optical links, and `progress` and `cancelled`. The answer is `capacity_bps`,
    which is None if no capacity meets the target.
    """
    study, parts = _run(LeastCable, H=H, share=share, **options)
    return study.combine(parts)


def least_backup(
    record: _Weather, target_bps: float, availability: float, **options: Any
) -> LeastBackupResult:
    """The least RF capacity for each RU that holds `target_bps` for a share `availability` of the time.

    The keywords are those of `studies.availability`. The answer is `capacity_bps`, which is None if no
    capacity meets the target.
    """
    fields = {"record": _read(record), "target_bps": target_bps, "availability": availability}
    study, parts = _run(LeastBackup, **fields, **options)
    return study.combine(parts)


def _read(record: Any) -> Any:
    return load_weather(record) if isinstance(record, str | PathLike) or hasattr(record, "read") else record


def _run(kind: type[_Study], /, **fields: Any) -> tuple[_Study, list[Part]]:
    how = {name: fields.pop(name) for name in RunOptions.__annotations__ if name in fields}
    study = kind.parse(fields)
    return study, run_parts([study], **how)[0]
