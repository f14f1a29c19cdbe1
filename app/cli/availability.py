"""`fronthaul study availability` and `least-backup`: the studies of a weather record."""

import sys
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fronthaul
from app.cli import inputs
from app.cli.groups import grouped
from app.cli.outputs import Output
from app.cli.places import Place
from app.cli.terminal import exit_codes
from app.cli.values import amount, fraction, given
from fronthaul.errors import InputError

if TYPE_CHECKING:
    from fronthaul import Loaded, WeatherRecord


def _reading(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, rich_help_panel="Reading the weather record")


@dataclass(frozen=True)
class RecordFile:
    record: Annotated[Path, typer.Argument(metavar="WEATHER.csv", help="A table; - is standard input.")]
    visibility_column: Annotated[str | None, _reading("NAME", "Default: found from the header.")] = None
    visibility_unit: Annotated[str | None, _reading("UNIT", "m, km, mi, nmi, ft, or as in 10m.")] = None
    visibility_contrast: Annotated[
        float | None, _reading("X", "0.05 for a station's optical range, as for a column MOR; else 0.02.")
    ] = None
    rain_column: Annotated[str | None, _reading("NAME", "A rain rate.")] = None
    rain_unit: Annotated[str | None, _reading("UNIT", "mm/h or in/h.")] = None
    snow_column: Annotated[str | None, _reading("NAME", "A snow rate, as melted water.")] = None
    snow_unit: Annotated[str | None, _reading("UNIT", "mm/h or in/h.")] = None
    attenuation_column: Annotated[str | None, _reading("NAME", "A measured attenuation.")] = None
    attenuation_unit: Annotated[str | None, _reading("UNIT", "dB/km or dB/m.")] = None
    station: Annotated[str | None, _reading("NAME", "Which one, in a table of several.")] = None
    station_column: Annotated[str | None, _reading("NAME", "The column of the stations.")] = None
    time_columns: Annotated[
        str | None, _reading("NAME,…", "Date and time; or a date, a time; or year, month, day, hour.")
    ] = None
    date_format: Annotated[str | None, _reading("FORMAT", "Of the date, as in %d/%m/%Y.")] = None
    step_s: Annotated[float | None, _reading("S", "Ignore the times: rows are this far apart.")] = None
    missing: Annotated[list[str] | None, _reading("TEXT", "One more mark for a missing value.")] = None
    encoding: Annotated[str | None, _reading("NAME", "Such as cp1251, for a file not in Unicode.")] = None
    delimiter: Annotated[str | None, _reading("CHARACTER", "Between cells.")] = None
    decimal: Annotated[str | None, _reading("MARK", "A point or a comma.")] = None

    def load(self) -> "WeatherRecord":
        options = given(**asdict(self) | {"time_columns": self.time_columns and self.time_columns.split(",")})
        source = options.pop("record")
        return fronthaul.load_weather(sys.stdin.buffer if str(source) == "-" else source, **options)


@dataclass(frozen=True)
class Site:
    target_bps: Annotated[str, typer.Option(metavar="X", help="The sum rate to hold, as in 1G.")]
    wavelength_nm: Annotated[
        float | None, typer.Option(metavar="NM", help="Of the FSO links.", show_default="1550")
    ] = None
    blocks: inputs.Blocks = None
    seed: inputs.Seed = 0
    channels: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your own channels, in place of the scenario's. Any file of `solve`."
        ),
    ] = None

    def run(
        self,
        name: str,
        study: dict[str, Any],
        file: RecordFile,
        reading: inputs.Reading,
        output: Output,
        place: Place,
        workers: int = 1,
    ) -> None:
        from fronthaul.studies import STUDIES

        for source in (file.record, self.channels):
            output.check(source)
        target = amount("--target-bps", self.target_bps, "bit/s")
        study = study | given(**asdict(self) | {"target_bps": target, "channels": None}, record=file.load())
        warnings = []
        if self.channels:
            loaded = _channels(self.channels, reading, study)
            study, warnings = study | {"channels": loaded}, loaded.warnings
        elif used := [field.name for field in fields(reading) if getattr(reading, field.name) is not None]:
            raise InputError(
                f"--{used[0].replace('_', '-')}", "no --channels", "a channel file to apply it to"
            )
        result = place.run(name, STUDIES[name].parse(study), workers)
        output.deliver(result.model_copy(update={"warnings": [*warnings, *result.warnings]}))


@grouped
@exit_codes()
def availability(
    file: RecordFile,
    site: Site,
    *,
    workers: inputs.Workers = 1,
    reading: inputs.Reading,
    network: inputs.Network,
    scheme: inputs.Scheme,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """For how much of the year a network holds a rate, with and without its RF fronthaul.

    \b
    fronthaul study availability weather.csv --target-bps 1e9 --plot year.png
    fronthaul study availability airports.csv --station JFK --visibility-unit mi --target-bps 1e9
    fronthaul study availability weather.csv --channels H.mat --fronthaul-distance-m 300,800 --target-bps 5e8
    """
    study = network.within(settings.fields()) | given(**asdict(scheme))
    site.run("availability", study, file, reading, output, place, workers)


@grouped
@exit_codes()
def least_backup(
    file: RecordFile,
    site: Site,
    *,
    availability: Annotated[str, typer.Option(metavar="X", help="Of the time, as in 0.999 or 99.9%.")],
    reading: inputs.Reading,
    network: inputs.Network,
    scheme: inputs.Scheme,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """The least RF capacity for each RU that holds a rate for a share of the time.

    \b
    fronthaul study least-backup weather.csv --channels H.mat --target-bps 500M --availability 99.9%
    """
    if reading.rf_capacity_bps is not None:
        raise InputError("--rf-capacity-bps", repr(reading.rf_capacity_bps), "none: this study finds it")
    own = given(availability=fraction("--availability", availability), **asdict(scheme))
    site.run("least-backup", network.within(settings.fields()) | own, file, reading, output, place)


def _channels(path: Path, reading: inputs.Reading, study: dict[str, Any]) -> "Loaded":
    """--rus, --antennas and --subbands now say how to read the file, so they leave the study's scenario."""
    scenario = study["scenario"] if isinstance(study["scenario"], dict) else {}
    split = {name: scenario.pop(name) for name in ("rus", "antennas", "subbands") if name in scenario}
    settings = given(system=study.get("system"))
    # The record sets the FSO links, so the file need not hold any.
    options: dict[str, Any] = {**reading.options(), **split, "settings": settings, "fso_capacity_bps": 0}
    return fronthaul.load(path, **options)
