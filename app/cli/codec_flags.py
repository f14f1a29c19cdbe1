"""The options that ask for a codec."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from app.cli.groups import panel_option
from app.cli.values import given, listed

_option = partial(panel_option, "Block floating point (these override the file's)")


@dataclass(frozen=True)
class CodecFlags:
    widths: Annotated[
        str | None,
        _option("BITS,…", "Plan for RUs with these mantissa widths, as in 8,9,12.", show_default="no codec"),
    ] = None
    restore: Annotated[
        str | None, _option("NAME", "floor, or middle if the CU adds half a step.", show_default="floor")
    ] = None
    bundle: Annotated[
        int | None, _option("N", "So many subbands share a transform and widths.", show_default="1")
    ] = None
    most_streams: Annotated[int | None, _option("N", "Of one RU.", show_default="its antennas")] = None
    mtu_bytes: Annotated[
        int | None, _option("N", "With a carrier: the largest Ethernet payload.", show_default="1500")
    ] = None
    no_weights: Annotated[
        bool, _option(None, "With a carrier and avq: the RUs send antennas as they are.", "--no-weights")
    ] = False

    def codec_fields(self) -> dict[str, Any]:
        widths = None if self.widths is None else listed(self.widths)
        fields = given(
            widths=widths, restore=self.restore, bundle=self.bundle, most_streams=self.most_streams
        )
        fields |= given(mtu_bytes=self.mtu_bytes, weights=False if self.no_weights else None)
        return {f"codec.{name}": content for name, content in (fields and {"name": "bfp"} | fields).items()}
