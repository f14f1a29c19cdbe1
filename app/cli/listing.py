"""`fronthaul inspect`."""

from typing import Annotated

import typer

from app.cli import inputs, terminal
from app.cli.groups import grouped


@grouped
@terminal.exit_codes()
def inspect(
    file: inputs.File,
    as_json: Annotated[bool, typer.Option("--json", help="Print the listing as JSON.")] = False,
) -> None:
    """List the variables of a channel file, and say how `solve` reads it with the same flags.

    \b
    fronthaul inspect drive.mat
    fronthaul inspect drive.mat --axes antenna,user,snapshot --rus 2 --weather haze
    """
    listing = file.inspect()
    if as_json:
        return terminal.say(listing.model_dump_json(ensure_ascii=True))
    rows = [
        (v.name, "" if v.unreadable else v.size(), v.unreadable or v.kind, ",".join(v.axes), v.used_as or "")
        for v in listing.variables
    ]
    terminal.table(("variable", "size", "kind", "axes", "used as"), rows)
    for line in ["", *listing.summary()]:
        terminal.say(line)
    # The table and the summary have already said these.
    terminal.warn(w for w in listing.warnings if w.code not in ("unused_variables", "axes_ambiguous"))
