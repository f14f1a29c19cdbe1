"""The options that say what to solve. Several commands share each group."""

import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fronthaul
from app.cli import hints
from app.cli.carrier_flags import CarrierFlags
from app.cli.codec_flags import CodecFlags
from app.cli.groups import panel_option
from app.cli.radio_flags import RadioFlags
from app.cli.values import amounts, given, listed, nested, pairs, value
from fronthaul.errors import InputError
from fronthaul.weather.names import WEATHER

if TYPE_CHECKING:
    from fronthaul import Listing, Loaded, Request

_WEATHERS = f"{', '.join(WEATHER)}; or as in visibility_m=300, rain_mm_per_h=25, db_per_km=4; or κ in dB/m."
_LENGTHS = "From RU to CU: one length, or one per RU."

Blocks = Annotated[int | None, typer.Option(metavar="N", help="Fading blocks.", show_default="100")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same fading.")]
Workers = Annotated[int, typer.Option(metavar="N", min=1, help="Processes on this machine.")]


def _reading(metavar: str, meaning: str, *names: str, **more: Any) -> Any:
    return panel_option("Reading the file", metavar, meaning, *names, **more)


def _lacking(metavar: str, meaning: str) -> Any:
    return panel_option("For a file that holds only H", metavar, meaning)


def _setting(metavar: str, meaning: str, *names: str, **more: Any) -> Any:
    return panel_option("Settings (they override the file's)", metavar, meaning, *names, **more)


def _scenario(metavar: str, meaning: str, default: str) -> Any:
    return panel_option("Scenario", metavar, meaning, show_default=default)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a channel file, whatever sets its FSO links."""

    var: Annotated[
        list[str] | None, _reading("NAME", "The variable that holds H, or F=NAME, g=NAME. Two parts: RE,IM.")
    ] = None
    axes: Annotated[
        list[str] | None,
        _reading("AXES", "The order of H, as in antenna,user,ru or ru*antenna,snapshot,user; or F=AXES."),
    ] = None
    select: Annotated[
        list[str] | None,
        _reading("AXIS=INDICES", "Keep a part, as in user=0:6 or snapshot=3. Counts from 0."),
    ] = None
    max_bytes: Annotated[
        int | None, _reading("N", "The most that the needed data may expand to.", min=1, show_default="1 GiB")
    ] = None
    rf_capacity_bps: Annotated[
        str | None, _lacking("X,…", "RF links: one number, or one per RU. 0: no link.")
    ] = None
    snr_db: Annotated[
        float | None, _lacking("DB", "Set the noise for this mean SNR per antenna and user.")
    ] = None

    def options(self) -> dict[str, Any]:
        return given(
            variables=pairs("--var", self.var, "H"),
            axes=pairs("--axes", self.axes, "H"),
            select=pairs("--select", self.select),
            max_bytes=self.max_bytes,
            rf_capacity_bps=_capacity("--rf-capacity-bps", self.rf_capacity_bps),
            snr_db=self.snr_db,
        )


@dataclass(frozen=True)
class File(Reading):
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="JSON, CSV, NumPy, MATLAB, HDF5 or NetCDF; - is standard input."),
    ]
    rus: Annotated[int | None, _reading("N", "Split stacked antennas into this many RUs.")] = None
    antennas: Annotated[str | None, _reading("N,…", "Split them into RUs of this size, or these sizes.")] = (
        None
    )
    subbands: Annotated[
        int | None, _reading("N", "Read H as a band, and take this many evenly spaced subbands of it.")
    ] = None
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark of a CSV file, if it is in doubt.")] = (
        None
    )
    cable: Annotated[
        str | None, _lacking("X,…", "Each RU's only link is a cable of this bit rate, as in 10G or 10G,25G.")
    ] = None
    weather: Annotated[str | None, _lacking("WEATHER", f"Links from the paper's model: {_WEATHERS}")] = None
    fronthaul_distance_m: Annotated[str | None, _lacking("M,…", f"For --weather. {_LENGTHS}")] = None
    seed: Annotated[int | None, _lacking("N", "For the F that --weather draws.")] = None
    fso_capacity_bps: Annotated[str | None, _lacking("X,…", "Optical links: one number, or one per RU.")] = (
        None
    )

    def load(self, settings: dict[str, Any]) -> "Loaded":
        options: dict[str, Any] = self._options() | {"settings": settings}
        try:
            return fronthaul.load(self._source(), **options)
        except InputError as error:
            for line in hints.for_file(self.file, options):
                error.add_note(line)
            raise

    def inspect(self) -> "Listing":
        return fronthaul.inspect(self._source(), **self._options())

    def _source(self) -> Path | bytes:
        return sys.stdin.buffer.read() if str(self.file) == "-" else self.file

    def _options(self) -> dict[str, Any]:
        texts = given(antennas=self.antennas, fronthaul_distance_m=self.fronthaul_distance_m)
        return dict(
            **self._links() | self.options(),
            **given(subbands=self.subbands, decimal=self.decimal),
            **given(rus=self.rus, seed=self.seed, weather=_weather(self.weather)),
            **{name: value(text) for name, text in texts.items()},
        )

    def _links(self) -> dict[str, Any]:
        if self.cable is None:
            return given(fso_capacity_bps=_capacity("--fso-capacity-bps", self.fso_capacity_bps))
        if other := "--weather" if self.weather else "--fso-capacity-bps" if self.fso_capacity_bps else "":
            raise InputError("--cable", f"{other} too", "one or the other")
        return {"fso_capacity_bps": _capacity("--cable", self.cable), "rf_capacity_bps": 0}


@dataclass(frozen=True)
class Start:
    warm_start: Annotated[
        Path | None, _setting("FILE", "Start from a saved result, or from one for each snapshot.")
    ] = None

    def applied(self, requests: list["Request"]) -> list["Request"]:
        if self.warm_start is None:
            return requests
        try:
            saved = fronthaul.load_result(self.warm_start)
        except InputError as error:
            raise error.within("--warm-start") from None
        starts = saved if isinstance(saved, list) else [saved] * len(requests)
        if len(starts) != len(requests):
            raise InputError(
                "--warm-start", f"{len(starts)} results", f"one, or one for each of {len(requests)} snapshots"
            )
        return [request.replace(warm_start=start) for request, start in zip(requests, starts, strict=True)]


@dataclass(frozen=True)
class Scheme:
    quantization: Annotated[str | None, _setting("NAME", "avq, rvq, wz or dsc.", show_default="rvq")] = None
    detection: Annotated[str | None, _setting("NAME", "mmse or sic.", show_default="sic")] = None


@dataclass(frozen=True)
class Settings(CodecFlags, CarrierFlags, RadioFlags):
    weights: Annotated[str | None, _setting("W,…", "One per user.", show_default="equal")] = None
    alpha0: Annotated[float | None, _setting("X", "Fix the users' share of the RF time; 1 is FSO only.")] = (
        None
    )
    method: Annotated[str | None, _setting("NAME", "joint, gss-maco or gss-aco.", show_default="joint")] = (
        None
    )
    effort: Annotated[
        str | None, _setting("NAME", "fast, standard or thorough.", show_default="standard")
    ] = None
    time_limit_s: Annotated[float | None, _setting("S", "Then take the best allocation so far.")] = None
    others: Annotated[
        list[str] | None, _setting("FIELD=VALUE", "Any other field, as in system.user_power_dbm=20.", "--set")
    ] = None

    def fields(self) -> dict[str, Any]:
        solver = given(method=self.method, effort=self.effort, time_limit_s=self.time_limit_s)
        return nested(
            assignments(self.others)
            | self.codec_fields()
            | self.carrier_fields()
            | self.radio_fields()
            | {f"solver.{name}": content for name, content in solver.items()}
            | given(weights=self.weights and listed(self.weights), alpha0=self.alpha0)
        )


@dataclass(frozen=True)
class Network:
    rus: Annotated[int | None, _scenario("N", "Radio units.", "2")] = None
    antennas: Annotated[int | None, _scenario("N", "Antennas per RU.", "8")] = None
    users: Annotated[int | None, _scenario("N", "Users.", "8")] = None
    cu_antennas: Annotated[int | None, _scenario("N", "Antennas at the central unit.", "64")] = None
    fronthaul_distance_m: Annotated[str | None, _scenario("M,…", _LENGTHS, "500")] = None
    subbands: Annotated[int | None, _scenario("N", "Draw a band of this many.", "a flat channel")] = None
    delay_spread_s: Annotated[float | None, _scenario("S", "Makes the subbands differ.", "100e-9")] = None
    layout: Annotated[
        bool,
        typer.Option("--layout", help="Random positions, with shadowing.", rich_help_panel="Scenario"),
    ] = False

    def fields(self) -> dict[str, Any]:
        lengths = self.fronthaul_distance_m and value(self.fronthaul_distance_m)
        return given(**asdict(self) | {"fronthaul_distance_m": lengths, "layout": None})

    def over(self, others: Any) -> Any:
        """These flags, over the fields of a scenario that --set gave."""
        if not isinstance(others, dict):
            return others
        return ({"layout": {}} if self.layout else {}) | others | self.fields()

    def within(self, study: dict[str, Any]) -> dict[str, Any]:
        return study | {"scenario": self.over(study.get("scenario", {}))}


@dataclass(frozen=True)
class Scenario(Network):
    weather: Annotated[str | None, _scenario("WEATHER", _WEATHERS, "moderate_fog")] = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | given(weather=_weather(self.weather))


def _capacity(flag: str, text: str | None) -> float | list[float] | None:
    return None if text is None else amounts(flag, text, "bit/s")


def _weather(text: str | None) -> Any:
    if text and "=" in text:
        return {name.strip(): value(amount) for name, amount in pairs("--weather", text.split(",")).items()}
    return text and value(text)


def assignments(texts: list[str] | None) -> dict[str, Any]:
    read = {
        "include": listed,
        "omit": listed,
        "codec.widths": listed,
        "weights": listed,
        "decoding_order": listed,
    }

    def content(name: str, text: str) -> Any:
        for ending, unit in (("_bps", "bit/s"), ("_hz", "Hz")):
            if name.endswith(ending) and text != "null":
                return amounts(f"--set {name}", text, unit)
        return (value if text.startswith("[") else read.get(name, value))(text)

    return {name: content(name, text) for name, text in pairs("--set", texts).items()}
