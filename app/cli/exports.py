"""The options that write a plan for its RUs."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import fronthaul
from app.cli.groups import panel_option
from app.cli.outputs import check_path
from app.cli.values import given
from fronthaul.errors import InputError

if TYPE_CHECKING:
    from fronthaul import Request, Result


_option = partial(panel_option, "Output")


@dataclass(frozen=True)
class Exports:
    beams: Annotated[
        Path | None, _option("PATH", "Write every RU's weights, gains and widths to .npz, .mat or .json.")
    ] = None
    pcap: Annotated[Path | None, _option("PATH", "Write one slot of one RU as O-RAN packets, to .pcap.")] = (
        None
    )
    pcap_ru: Annotated[
        int | None, _option("N", "That RU, as the tables number it.", show_default="the first")
    ] = None

    def check(self, source: Path, requests: list["Request"]) -> None:
        """Before the work, which may take long."""
        from fronthaul.contract.numbering import numbered, place_of
        from fronthaul.files.encoding import SUFFIXES

        for flag, path in given(**{"--beams": self.beams, "--pcap": self.pcap}).items():
            check_path(flag, path, SUFFIXES if flag == "--beams" else (".pcap",), source)
            if len(requests) > 1:
                raise InputError(flag, f"{len(requests)} snapshots", "one, as chosen by --select snapshot=0")
            if requests[0].codec is None:
                raise InputError(flag, "no codec", "--widths too, as in 8,9,12")
        if self.pcap and requests[0].carrier is None:
            raise InputError("--pcap", "no carrier", "--carrier too, as in 273x30k")
        if self.pcap_ru is not None and not self.pcap:
            raise InputError("--pcap-ru", "no --pcap", "--pcap too, with the file to write")
        place_of(
            "--pcap-ru", self.pcap_ru, numbered(range(len(requests[0].antennas)), requests[0].ru_numbers)
        )

    def write(self, request: "Request", result: "Result") -> None:
        if self.beams:
            fronthaul.codec.write_beams(result, self.beams)
        if self.pcap:
            air = {name: getattr(request, name) for name in ("H", "system", "H_error_variance")}
            fronthaul.codec.write_pcap(result, self.pcap, self.pcap_ru, **air)
