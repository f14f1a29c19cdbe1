"""`fronthaul transmit`: the rates that a plan's bits deliver."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fronthaul
from app.cli import inputs
from app.cli.codec_tables import show_transmission
from app.cli.groups import grouped
from app.cli.places import Place
from app.cli.terminal import exit_codes, warn
from app.cli.values import given
from fronthaul.errors import InputError

if TYPE_CHECKING:
    from fronthaul import Loaded, Request, Result


@grouped
@exit_codes()
def transmit(
    file: inputs.File,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A saved result with a codec.", show_default="solve for one"),
    ] = None,
    symbols: Annotated[
        int | None, typer.Option(metavar="N", help="Per user and subband.", show_default="120,000 in all")
    ] = None,
    symbol_seed: Annotated[int, typer.Option(metavar="N", min=0, help="For the symbols and the noise.")] = 0,
    renew_filters: Annotated[
        bool, typer.Option("--renew-filters", help="The CU makes its filters from FILE's H, not the plan's.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the rates, as JSON.")] = False,
    *,
    scheme: inputs.Scheme,
    settings: inputs.Settings,
    place: Place,
) -> None:
    """Send symbols through a plan bit for bit, and show the promised rates beside the delivered ones.

    \b
    fronthaul transmit snapshot.json --widths 8,9,12,14
    fronthaul transmit snapshot.json --plan result.json
    """
    from fronthaul.contract.request import Network

    chosen = given(**asdict(scheme))
    if plan and (settings.codec_fields() or settings.carrier_fields() or chosen):
        raise InputError(
            "--plan", "flags for a codec or a scheme too", "one or the other: a plan has its own"
        )
    saved = _saved(plan) if plan else None
    loaded = _as_planned(file, settings.fields(), saved) if saved else file.load(settings.fields() | chosen)
    if len(loaded.requests) > 1:
        raise InputError("FILE", f"{len(loaded.requests)} snapshots", "one, as chosen by --select snapshot=0")
    [request] = loaded.requests
    result = loaded.annotate(saved or _solved(request, place))
    network = {name: getattr(request, name) for name in Network.model_fields}
    sent = fronthaul.codec.transmit(
        **network, plan=result, symbols=symbols, seed=symbol_seed, renew_filters=renew_filters
    )
    warn([*result.warnings, *sent.warnings])
    if as_json:
        sys.stdout.write(sent.model_dump_json() + "\n")
    else:
        show_transmission(sent, result)


def _as_planned(file: inputs.File, flags: dict[str, Any], plan: "Result") -> "Loaded":
    """The file gives the channels, and the plan the radio and the links. Flags override both."""
    from fronthaul.codec.plans import system_of
    from fronthaul.files.settings import merged

    system = system_of(plan)
    if file.snr_db is not None:
        system.pop("ru_noise_dbm", None)
    if not (file.cable or file.weather):
        file = replace(
            file,
            fso_capacity_bps=file.fso_capacity_bps or str(plan.fso_capacity_bps.tolist()),
            rf_capacity_bps=file.rf_capacity_bps or str(plan.rf_capacity_bps.tolist()),
        )
    own = {name: getattr(plan, name) for name in ("carrier", "codec", "quantization", "detection")}
    return file.load(merged(own | {"system": system}, flags))


def _saved(path: Path) -> "Result":
    try:
        saved = fronthaul.load_result(path)
    except InputError as error:
        raise error.within("--plan") from None
    if not isinstance(saved, fronthaul.Result):
        raise InputError("--plan", f"{len(saved)} results", "one")
    return saved


def _solved(request: "Request", place: Place) -> "Result":
    if request.codec is None:
        raise InputError("--widths", "nothing", "the mantissa widths, as in 8,9,12; or a saved --plan")
    [result] = place.solve([request.replace(include=["receiver"])])
    assert isinstance(result, fronthaul.Result)
    return result
