"""`fronthaul solve` and `fronthaul generate`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import fronthaul
from app.cli import hints, inputs
from app.cli.exports import Exports
from app.cli.groups import grouped
from app.cli.outputs import Output, check_path
from app.cli.places import Place
from app.cli.terminal import exit_codes, say, warn
from app.cli.values import given, listed, nested


def _part(meaning: str) -> Any:
    return typer.Option(metavar="PART,…", help=meaning, rich_help_panel="Output")


@grouped
@exit_codes()
def solve(
    file: inputs.File,
    scheme: inputs.Scheme,
    settings: inputs.Settings,
    start: inputs.Start,
    output: Output,
    exports: Exports,
    place: Place,
    include: Annotated[str | None, _part("Add quantizers, receiver or ceiling to the result.")] = None,
    ceiling: Annotated[
        bool,
        typer.Option("--ceiling", help="Prove how near the best the answer is.", rich_help_panel="Output"),
    ] = False,
    omit: Annotated[str | None, _part("D: leave it out. For a band, it is most of the result.")] = None,
) -> None:
    """Allocate for each snapshot in a channel file, here or on a service.

    \b
    fronthaul solve snapshot.json --plot allocation.png
    fronthaul solve H.mat --axes antenna,user,ru --weather haze --snr-db 20
    fronthaul solve band.npz --objective max_min --power-control --omit D
    fronthaul solve panel.npz --cable 10G --carrier 273x30k --widths 9,14 --pcap slot.pcap
    """
    parts = {name: listed(text) for name, text in given(include=include, omit=omit).items()}
    loaded = file.load(settings.fields() | given(**asdict(scheme)) | parts)
    output.check(file.file, results=len(loaded.requests))
    exports.check(file.file, loaded.requests)
    # A band's picture and its table show its bits, which are among the quantizers.
    is_shown = len(loaded.requests) == 1 and (output.plot or not (output.as_json or output.save))
    requests = [
        request.replace(include=sorted({*request.include, *more})) if more else request
        for request in loaded.requests
        for more in [["ceiling"] * ceiling + ["quantizers"] * bool(is_shown and request.subbands)]
    ]
    outcomes = [
        outcome if isinstance(outcome, Exception) else loaded.annotate(outcome)
        for outcome in place.solve(start.applied(requests))
    ]
    output.deliver(outcomes[0] if len(outcomes) == 1 else outcomes)
    if isinstance(outcomes[0], fronthaul.Result):
        exports.write(requests[0], outcomes[0])
        if len(outcomes) == 1 and not (output.as_json or output.save or exports.beams or exports.pcap):
            for line in hints.toward_a_plan(outcomes[0]):
                say(line, aside=True)


@grouped
@exit_codes()
def generate(
    scenario: inputs.Scenario,
    seed: inputs.Seed = 0,
    others: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=VALUE", help="Any other field, as in access_distance_m=50."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(help="Write to .json, .npz or .mat.", show_default="JSON on standard output"),
    ] = None,
) -> None:
    """Draw a snapshot from the paper's channel model. Its JSON is a body for POST /allocate.

    \b
    fronthaul generate --weather heavy_fog --save snapshot.json
    fronthaul generate --rus 4 --antennas 4 --subbands 24 --layout --save band.npz
    """
    from fronthaul.files.encoding import SUFFIXES, as_json
    from fronthaul.scenarios.requests import request_fields
    from fronthaul.weather.conditions import unit_warnings

    chosen = fronthaul.Scenario.parse(scenario.over(nested(inputs.assignments(others))))
    warn(unit_warnings(chosen.weather))
    request = fronthaul.Request.parse(request_fields(chosen, seed))
    if save:
        check_path("--save", save, SUFFIXES)
        fronthaul.save(save, request)
    else:
        sys.stdout.buffer.write(as_json(request))
