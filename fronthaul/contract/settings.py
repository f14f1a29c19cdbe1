"""The settings of a request: the radio system, and how to solve."""

import math
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from fronthaul.contract.limits import MOST_RU_ANTENNAS, MOST_SUBBANDS
from fronthaul.contract.records import ANY_CASE, ANY_SEQUENCE, WHOLE, Record, describe, plain
from fronthaul.contract.vectors import read_vector
from fronthaul.errors import InputError
from fronthaul.model.carrier import MODULATIONS, SHANNON, SYMBOLS_PER_HZ, RateLaw
from fronthaul.model.codec import BLOCK_SAMPLES, LEAST_WIDTH, MOST_WIDTH

Quantization = Annotated[Literal["avq", "rvq", "dsc", "wz"], ANY_CASE]
Detection = Annotated[Literal["mmse", "sic"], ANY_CASE]
Method = Annotated[Literal["joint", "gss-maco", "gss-aco"], ANY_CASE]
Effort = Annotated[Literal["fast", "standard", "thorough"], ANY_CASE]
Objective = Annotated[Literal["weighted_sum", "proportional_fair", "max_min"], ANY_CASE]
_Dbm = TypeVar("_Dbm", bound=float | list[float])

LARGEST_DBM = 300.0
NOISE_DBM_PER_MHZ = -114.0
NOISE_FIGURE_DB = 5.0
SPACINGS_HZ = tuple(15e3 * 2**numerology for numerology in range(7))
MOST_RESOURCE_BLOCKS = 275
ETHERNET_MTU_BYTES = 1500


def _read_powers(value: Any) -> float | list[float]:
    value = plain(value)
    listed = isinstance(value, list | tuple)
    if not listed and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise InputError("", describe(value), "a number in dBm, or a list of them")
    powers: list[float] = read_vector(value).tolist() if listed else [value]
    for index, power in enumerate(powers):
        if not abs(power) <= LARGEST_DBM:
            expected = f"a power within ±{LARGEST_DBM:g} dBm"
            raise InputError(f"[{index}]" if listed else "", describe(power), expected)
    return powers if listed else float(value)


Powers = Annotated[
    float | list[float], PlainValidator(_read_powers, json_schema_input_type=float | list[float])
]
Dbm = Annotated[float, Field(ge=-LARGEST_DBM, le=LARGEST_DBM)]
Hertz = Annotated[float, Field(ge=1, le=1e15)]


class System(Record):
    """Powers, bandwidths and noise. The defaults are those of arXiv:1808.05004."""

    user_power_dbm: Powers = 16.0
    """One number, or one per user."""
    ru_power_dbm: Powers = 33.0
    """RF fronthaul power: one number, or one per RU."""
    fso_power_dbm: Powers = 13.0
    """Optical power: one number, or one per RU."""
    rf_bandwidth_hz: Hertz = 40e6
    """A `carrier` takes the place of this and of the sampling rate."""
    sampling_rate_hz: Hertz | None = None
    """At least the RF bandwidth, which is the default."""
    fso_bandwidth_hz: Hertz = 1e9
    ru_noise_dbm: Powers | None = None
    """Noise at each RU antenna: one number, or one per RU, which can include other cells' interference.
    Default: -114 + 10·log10(RF bandwidth in MHz) + 5."""
    cu_noise_dbm: Dbm | None = None
    """Noise at each CU antenna, with the same default."""
    fso_noise_variance_a2: Annotated[float, Field(ge=1e-60, le=1e30)] = 1e-14

    @model_validator(mode="after")
    def _samples_fast_enough(self) -> Self:
        if self.sampling_rate_hz is not None and self.sampling_rate_hz < self.rf_bandwidth_hz:
            expected = f"at least rf_bandwidth_hz, {self.rf_bandwidth_hz:g}"
            raise InputError("sampling_rate_hz", f"{self.sampling_rate_hz:g}", expected)
        return self


def noise_dbm(given: _Dbm | None, bandwidth_hz: float) -> _Dbm | float:
    """The noise power that was given, or else thermal noise behind the receiver's noise figure."""
    if given is not None:
        return given
    return NOISE_DBM_PER_MHZ + 10 * math.log10(bandwidth_hz / 1e6) + NOISE_FIGURE_DB


def _is_a_spacing(hertz: float) -> float:
    if hertz not in SPACINGS_HZ:
        raise InputError(
            "", f"{hertz:g}", f"one of {', '.join(f'{each:.0f}' for each in SPACINGS_HZ)}, in Hz"
        )
    return hertz


class Carrier(Record):
    """A 5G NR carrier. With a codec, the answer is a plan of whole streams, loaded as bytes on the wire."""

    resource_blocks: Annotated[int, Field(ge=1, le=MOST_RESOURCE_BLOCKS), WHOLE]
    """Of 12 subcarriers each, such as 273. `subbands` must divide them."""
    spacing_hz: Annotated[float, AfterValidator(_is_a_spacing)]
    """Between subcarriers, such as 30000."""
    modulation: Annotated[Literal["64qam", "256qam"], ANY_CASE] | None = None
    """The highest in use: rates are then what 5G's codes deliver. Default: Shannon's rates."""
    data_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of symbols that carry the users' data. It scales the rates, and not the loads."""

    @property
    def occupied_hz(self) -> float:
        return BLOCK_SAMPLES * self.resource_blocks * self.spacing_hz

    @property
    def symbol_rate_hz(self) -> float:
        """Of all subcarriers together."""
        return self.occupied_hz * SYMBOLS_PER_HZ


def rate_law(carrier: Carrier | None) -> RateLaw:
    if carrier is None:
        return SHANNON
    return MODULATIONS.get(carrier.modulation or "", SHANNON)._replace(share=carrier.data_share)


def noise_bandwidth_hz(system: System, carrier: Carrier | None) -> float:
    return carrier.occupied_hz if carrier else system.rf_bandwidth_hz


class Codec(Record):
    """A real compression of each stream, in place of an ideal quantizer."""

    name: Annotated[Literal["bfp"], ANY_CASE]
    """O-RAN's block floating point."""
    widths: Annotated[
        list[Annotated[int, Field(ge=LEAST_WIDTH, le=MOST_WIDTH), WHOLE]],
        Field(min_length=1, max_length=64),
        ANY_SEQUENCE,
    ]
    """The mantissa widths that the RUs support, in bits."""
    restore: Annotated[Literal["floor", "middle"], ANY_CASE] = "floor"
    """`floor`: the CU shifts the mantissa back. `middle`: it also adds half a step, which saves 6 dB."""
    bundle: Annotated[int, Field(ge=1, le=MOST_SUBBANDS), WHOLE] = 1
    """So many consecutive subbands share one transform and one set of widths."""
    most_streams: Annotated[int, Field(ge=1, le=MOST_RU_ANTENNAS), WHOLE] | None = None
    """Of one RU in one subband. Default: as many as it has antennas."""
    mtu_bytes: Annotated[int, Field(ge=68, le=65535), WHOLE] | None = None
    """With a carrier: the largest Ethernet payload. Default: 1500."""
    weights: bool = True
    """With a carrier and `avq`: false for RUs that cannot weight their antennas. Each stream is then one
    antenna as it is."""

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Earlier clients refuse a codec with these fields. A return type would replace the schema."""
        fields = dump(self)
        for name, default in (("mtu_bytes", None), ("weights", True)):
            if fields.get(name) is default:
                fields.pop(name, None)
        return fields


class Solver(Record):
    """Which method to run, and for how long."""

    method: Method = "joint"
    effort: Effort = "standard"
    """How widely `joint` searches among local optima."""
    time_limit_s: Annotated[float, Field(gt=0, le=3600)] | None = None
    """Then the best achievable allocation so far is returned. Default: 60 for `joint`, else 600."""
    threads: Annotated[int, Field(ge=1, le=4096), WHOLE] | None = None
    """The most threads for one solve, which never change its answer. Default: one for each usable core."""
    gss_tolerance: Annotated[float, Field(ge=1e-6, le=1)] = 0.01
    """The paper's methods: the width in α0 at which the golden section search stops."""
    aco_tolerance_bps: Annotated[float, Field(gt=0)] = 1e4
    """The paper's methods: the gain per iteration under which the inner loop stops."""


def time_limit_s(solver: Solver) -> float:
    return solver.time_limit_s or (60.0 if solver.method == "joint" else 600.0)
