"""Commands to paste, for a channel file that does not say enough, and the next step after an answer."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import fronthaul
from fronthaul.errors import InputError

#: Each is tried on the file, which takes as long as loading it.
MOST_READINGS = 3
CABLE, WEATHER = "10G", "moderate_fog"


def for_file(path: Path, options: dict[str, Any]) -> list[str]:
    """The lines to show under the refusal. There are none unless a command is known to load the file."""
    offers = []
    # A pipe cannot be read again.
    if str(path) != "-" and path.is_file():
        with suppress(InputError):
            offers = list(_offers(path, options))
    if not offers:
        return []
    lines = [""]
    for words, flags in offers:
        lines += [f"If H holds {words}:", f"  {_command_with(flags)}"]
    if "weather" in offers[0][1]:
        lines.append("The file does not give the optical links, so --weather takes them from a model.")
    if "cable" in offers[0][1]:
        lines.append("The file does not give the RUs' links, so put the bit rate of yours after --cable.")
    return [
        *lines,
        "For any other reading, name the axes with --axes. `fronthaul inspect` shows the outcome.",
    ]


def toward_a_plan(result: "fronthaul.Result") -> list[str]:
    """What is still missing, for someone with cables, before the RUs can be loaded."""
    if result.rf_capacity_bps.any():
        return []
    wanted = [] if result.codec else ["--widths 8,9,12,14 for the widths that your RUs support"]
    if not result.carrier:
        blocks = f", a multiple of {result.subbands}," * ((result.subbands or 1) > 1)
        wanted.append(f"--carrier BLOCKSx30k for the resource blocks that H spans{blocks} and their spacing")
    wanted.append("--beams plan.npz to save every RU's weights, gains and widths")
    return ["", "For a plan that a 5G stack can load, add:", *(f"  {line}" for line in wanted)]


def _offers(path: Path, options: dict[str, Any]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each reading that loads, in words, with the flags that it needs."""
    listing = fronthaul.inspect(path, **options)
    links: dict[str, str] = {}
    if "fso" in listing.missing_links:
        has_rf = options.get("rf_capacity_bps", "rf" not in listing.missing_links)
        links = {"weather": WEATHER} if has_rf else {"cable": CABLE}
    # Any capacity shows whether the file loads.
    as_options: dict[str, Any] = {"fso_capacity_bps": 1e9} if "cable" in links else links
    axes = options.get("axes", {})
    choices = [links] if links else []
    if listing.ambiguous and "H" not in axes:
        readings = [reading for reading in (listing.reading, *listing.alternatives) if reading]
        choices = [{"axes": reading.axes, **links} for reading in readings[:MOST_READINGS]]
    for flags in choices:
        order: dict[str, Any] = {"axes": axes | {"H": flags["axes"]}} if "axes" in flags else {}
        trial = fronthaul.inspect(path, **{**options, **as_options, **order})
        if trial.reading and not trial.faults:
            yield trial.reading.words, flags


def _command_with(flags: dict[str, str]) -> str:
    typed, added = sys.argv[1:], [word for name, text in flags.items() for word in (f"--{name}", text)]
    end = typed.index("--") if "--" in typed else len(typed)
    return shlex.join(["fronthaul", *typed[:end], *added, *typed[end:]])
