"""The options that say what to solve. Several commands share each group."""

import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fronthaul
from app.cli.values import given, listed, nested, pairs, value

if TYPE_CHECKING:
    from fronthaul import Listing, Loaded

_WEATHERS = "clear, haze, light_fog, moderate_fog, heavy_fog, or κ in dB/m"


def _option(panel: str, metavar: str, meaning: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, rich_help_panel=panel, **more)


def _reading(metavar: str, meaning: str, *names: str, **more: Any) -> Any:
    return _option("Reading the file", metavar, meaning, *names, **more)


def _lacking(metavar: str, meaning: str) -> Any:
    return _option("For a file that holds only H", metavar, meaning)


def _setting(metavar: str, meaning: str, *names: str, **more: Any) -> Any:
    return _option("Settings (they override the file's)", metavar, meaning, *names, **more)


def _scenario(metavar: str, meaning: str, default: str) -> Any:
    return _option("Scenario", metavar, meaning, show_default=default)


@dataclass(frozen=True)
class File:
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="JSON, CSV, NumPy, MATLAB, HDF5 or NetCDF; - is standard input."),
    ]
    var: Annotated[
        list[str] | None, _reading("NAME", "The variable that holds H, or F=NAME, g=NAME. Two parts: RE,IM.")
    ] = None
    axes: Annotated[
        list[str] | None,
        _reading("AXES", "The order of H, as in antenna,user,ru or ru*antenna,snapshot,user; or F=AXES."),
    ] = None
    rus: Annotated[int | None, _reading("N", "Split stacked antennas into this many RUs.")] = None
    antennas: Annotated[str | None, _reading("N,…", "Split them into RUs of this size, or these sizes.")] = (
        None
    )
    select: Annotated[
        list[str] | None,
        _reading("AXIS=INDICES", "Keep a part, as in user=0:6 or snapshot=3. Counts from 0."),
    ] = None
    subbands: Annotated[
        int | None, _reading("N", "Read H as a band, and take this many evenly spaced subbands of it.")
    ] = None
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark of a CSV file, if it is in doubt.")] = (
        None
    )
    max_bytes: Annotated[
        int | None, _reading("N", "The most that the needed data may expand to.", min=1, show_default="1 GiB")
    ] = None
    weather: Annotated[str | None, _lacking("NAME", f"Links from the paper's model: {_WEATHERS}.")] = None
    seed: Annotated[int | None, _lacking("N", "For the F that --weather draws.")] = None
    rf_capacity_bps: Annotated[str | None, _lacking("X,…", "One number, or one per RU. 0: no link.")] = None
    fso_capacity_bps: Annotated[str | None, _lacking("X,…", "One number, or one per RU.")] = None
    snr_db: Annotated[
        float | None, _lacking("DB", "Set the noise for this mean SNR per antenna and user.")
    ] = None

    def load(self, settings: dict[str, Any]) -> "Loaded":
        return fronthaul.load(self._source(), settings=settings, **self._options())

    def inspect(self) -> "Listing":
        return fronthaul.inspect(self._source(), **self._options())

    def _source(self) -> Path | bytes:
        return sys.stdin.buffer.read() if str(self.file) == "-" else self.file

    def _options(self) -> dict[str, Any]:
        texts = given(
            antennas=self.antennas,
            weather=self.weather,
            rf_capacity_bps=self.rf_capacity_bps,
            fso_capacity_bps=self.fso_capacity_bps,
        )
        return dict(
            variables=pairs("--var", self.var, "H"),
            axes=pairs("--axes", self.axes, "H"),
            select=pairs("--select", self.select),
            **given(subbands=self.subbands, decimal=self.decimal),
            **given(rus=self.rus, seed=self.seed, snr_db=self.snr_db, max_bytes=self.max_bytes),
            **{name: value(text) for name, text in texts.items()},
        )


@dataclass(frozen=True)
class Scheme:
    quantization: Annotated[str | None, _setting("NAME", "avq, rvq, wz or dsc.", show_default="rvq")] = None
    detection: Annotated[str | None, _setting("NAME", "mmse or sic.", show_default="sic")] = None


@dataclass(frozen=True)
class Settings:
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
            | {f"solver.{name}": content for name, content in solver.items()}
            | given(weights=self.weights and listed(self.weights), alpha0=self.alpha0)
        )


@dataclass(frozen=True)
class Scenario:
    rus: Annotated[int | None, _scenario("N", "Radio units.", "2")] = None
    antennas: Annotated[int | None, _scenario("N", "Antennas per RU.", "8")] = None
    users: Annotated[int | None, _scenario("N", "Users.", "8")] = None
    cu_antennas: Annotated[int | None, _scenario("N", "Antennas at the central unit.", "64")] = None
    weather: Annotated[str | None, _scenario("NAME", f"One of {_WEATHERS}.", "moderate_fog")] = None

    def fields(self) -> dict[str, Any]:
        return given(**asdict(self) | {"weather": self.weather and value(self.weather)})


def assignments(texts: list[str] | None) -> dict[str, Any]:
    read = {"include": listed, "weights": listed, "decoding_order": listed}
    return {
        name: (value if text.startswith("[") else read.get(name, value))(text)
        for name, text in pairs("--set", texts).items()
    }
