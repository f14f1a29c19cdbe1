"""`fronthaul reproduce`: the paper's result figures."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.terminal import exit_codes, progress_bar, say


@exit_codes()
def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to. It is made if need be.")],
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Seconds in place of minutes: few blocks, few points, fast solves."),
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes.", show_default="one per core")
    ] = None,
) -> None:
    """Redraw the seven result figures of arXiv:1808.05004, and set its numbers beside ours."""
    from fronthaul import reproduction

    with progress_bar("Reproducing") as progress:
        claims = reproduction.reproduce(out, quick=quick, workers=workers, progress=progress)
    for claim in claims:
        say(claim.quantity)
        say(f"  paper       {claim.paper}")
        say(f"  ours        {claim.ours}")
        if claim.over_draws:
            say(f"  over draws  {claim.over_draws}")
    say()
    say(f"Rates are in Mbit/s. The figures and claims.csv are in {out}.")
    if quick:
        say("These are rough figures: leave out --quick for the paper's 1,000 fading blocks.")
