"""The options that describe a 5G carrier."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from app.cli.groups import panel_option
from app.cli.values import amount, given, value
from fronthaul.errors import InputError

_option = partial(panel_option, "5G carrier (these override the file's)")


@dataclass(frozen=True)
class CarrierFlags:
    carrier: Annotated[
        str | None, _option("BLOCKSxHZ", "Resource blocks and subcarrier spacing, as in 273x30k.")
    ] = None
    modulation: Annotated[
        str | None, _option("NAME", "Rates of 5G's codes: 64qam or 256qam.", show_default="Shannon's")
    ] = None
    data_share: Annotated[
        float | None, _option("X", "The share of symbols that carry the users' data.", show_default="1")
    ] = None

    def carrier_fields(self) -> dict[str, Any]:
        fields = given(modulation=self.modulation, data_share=self.data_share)
        if self.carrier is not None:
            blocks, cross, spacing = self.carrier.replace("×", "x").partition("x")
            if not cross:
                raise InputError("--carrier", repr(self.carrier), "blocks and their spacing, as in 273x30k")
            fields |= {"resource_blocks": value(blocks), "spacing_hz": amount("--carrier", spacing, "Hz")}
        return {f"carrier.{name}": content for name, content in fields.items()}
