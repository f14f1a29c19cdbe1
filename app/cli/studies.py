"""`fronthaul study`: many allocations that answer one question."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from app.cli import inputs
from app.cli.availability import availability, least_backup
from app.cli.groups import grouped
from app.cli.outputs import Output
from app.cli.places import Place
from app.cli.terminal import EXIT_CODES, exit_codes
from app.cli.values import fraction, given, listed
from fronthaul.errors import InputError

if TYPE_CHECKING:
    from fronthaul.contract.result import Notice

commands = typer.Typer(help="Run a study, here or on a service.", no_args_is_help=True, epilog=EXIT_CODES)

Points = Annotated[
    int | None, typer.Option(metavar="N", help="Evenly spaced from 0 to 1.", show_default="21")
]


@dataclass(frozen=True)
class Common:
    schemes: Annotated[
        str | None, typer.Option(metavar="NAME,…", help="Quantization and detection, as in avq-mmse,rvq-sic.")
    ] = None
    workers: inputs.Workers = 1


class _Subject(NamedTuple):
    fields: dict[str, Any]
    warnings: list["Notice"]
    source: Path | None


@commands.command()
@grouped
@exit_codes()
def alpha_curve(
    file: inputs.File,
    points: Points = None,
    *,
    common: Common,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """The best value of the objective at each share α0 of the RF time that the users get."""
    # The file's own α0 is dropped, since the curve varies it.
    _run(
        "alpha-curve", _snapshot(file, settings, points=points, alpha0=settings.alpha0), common, output, place
    )


@commands.command()
@grouped
@exit_codes()
def rate_region(
    file: inputs.File,
    points: Points = None,
    weight_vector: Annotated[
        list[str] | None, typer.Option(metavar="W,…", help="Repeat it. Needed unless there are two users.")
    ] = None,
    *,
    common: Common,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """The users' rates over a range of weights."""
    if settings.weights:
        raise InputError("--weights", repr(settings.weights), "--weight-vector, since this study varies them")
    vectors = [listed(text) for text in weight_vector or ()] or None
    _run(
        "rate-region", _snapshot(file, settings, points=points, weight_vectors=vectors), common, output, place
    )


@commands.command()
@grouped
@exit_codes()
def compare(
    file: inputs.File, common: Common, settings: inputs.Settings, output: Output, place: Place
) -> None:
    """All schemes side by side on one snapshot. With --widths, a plan beside ideal and fixed 9 bits."""
    _run("compare", _snapshot(file, settings), common, output, place)


@commands.command(context_settings={"ignore_unknown_options": True})  # VALUES may start with a minus.
@grouped
@exit_codes()
def sweep(
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help="A field of the scenario or system.")],
    values: Annotated[str, typer.Argument(metavar="VALUES", help="Comma-separated.")],
    blocks: inputs.Blocks = None,
    seed: inputs.Seed = 0,
    *,
    scenario: inputs.Scenario,
    common: Common,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """Mean rates over random fading, as one parameter takes each value.

    \b
    fronthaul study sweep weather clear,haze,heavy_fog --plot weather.png
    fronthaul study sweep weather.visibility_m 200,400,800 --layout
    """
    fields = settings.fields() | given(parameter=parameter, values=listed(values), blocks=blocks, seed=seed)
    _run("sweep", _Subject(scenario.within(fields), [], None), common, output, place)


@commands.command()
@grouped
@exit_codes()
def least_cable(
    file: inputs.File,
    share: Annotated[
        str | None,
        typer.Option(
            metavar="X", help="Of the rate with unlimited cables.", show_default="95%, if no floors"
        ),
    ] = None,
    *,
    scheme: inputs.Scheme,
    settings: inputs.Settings,
    output: Output,
    place: Place,
) -> None:
    """The least cable for each RU that keeps a share of the unlimited rate, and meets any floors.

    \b
    fronthaul study least-cable H.npz --share 90%
    fronthaul study least-cable H.npz --set min_rates_bps=20M
    """
    from fronthaul.studies.capacity.cable import SET_BY_STUDY

    for name in given(cable=file.cable, fso_capacity_bps=file.fso_capacity_bps, weather=file.weather):
        raise InputError(f"--{name.replace('_', '-')}", "a link", "none: this study finds the cable")
    own = given(share=share and fraction("--share", share), **asdict(scheme))
    # The study sets the cables, so the file need not hold any.
    subject = _snapshot(replace(file, fso_capacity_bps="0"), settings, **own | dict.fromkeys(SET_BY_STUDY))
    _run("least-cable", subject, Common(), output, place)


commands.command()(availability)
commands.command()(least_backup)


def _snapshot(file: inputs.File, settings: inputs.Settings, **own: Any) -> _Subject:
    loaded = file.load(settings.fields())
    if len(loaded.requests) > 1:
        raise InputError("FILE", f"{len(loaded.requests)} snapshots", "one, as chosen by --select snapshot=0")
    [request] = loaded.requests
    # A study chooses its own starts, and has its own kind of result.
    fields = {name: getattr(request, name) for name in request.model_fields_set - {"warm_start", "omit"}}
    return _Subject(given(**fields | own), loaded.warnings, file.file)


def _run(name: str, subject: _Subject, common: Common, output: Output, place: Place) -> None:
    from fronthaul.studies import STUDIES

    fields, warnings, source = subject
    study = STUDIES[name].parse(fields | given(schemes=common.schemes and listed(common.schemes)))
    output.check(source)
    result = place.run(name, study, common.workers)
    output.deliver(result.model_copy(update={"warnings": [*warnings, *result.warnings]}))
