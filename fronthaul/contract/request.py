"""What a caller asks for. A request that parses can be solved."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    create_model,
    field_serializer,
    model_validator,
)

from fronthaul.contract import checks, limits, numbering
from fronthaul.contract.allocations import Allocation, Order, Streams
from fronthaul.contract.arrays import BORROWED, AccessMatrices, BandMatrices, Matrices, is_band, shapes_of
from fronthaul.contract.records import ANY_CASE, ANY_SEQUENCE, WHOLE, Record, describe, plain
from fronthaul.contract.settings import Carrier, Codec, Detection, Objective, Quantization, Solver, System
from fronthaul.contract.shared_values import PerRuAndUser, PerRuValues
from fronthaul.contract.vectors import Vector, read_vector
from fronthaul.errors import InputError

Numbers = Annotated[list[Annotated[int, Field(ge=0, lt=2**31), WHOLE]], Field(fail_fast=True), ANY_SEQUENCE]
Extra = Annotated[Literal["quantizers", "receiver", "ceiling"], ANY_CASE]


def _read_floors(value: Any) -> float | list[float]:
    if isinstance(value := plain(value), list | tuple | range):
        return list(read_vector(value).tolist())
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError("", describe(value), "a rate in bit/s, or a list of them")
    return float(value)


class Network(Record):
    """A channel snapshot, with the schemes and goals that apply to it."""

    H: AccessMatrices
    """`[RU][RU antenna][user]`, linear amplitude gain. RUs may differ in antenna count. With `subbands`,
    `[subband][RU][RU antenna][user]`."""
    F: Matrices | None = None
    """`[RU][CU antenna][RU antenna]`. Give this or `rf_capacity_bps`."""
    g: Vector | None = None
    """Linear FSO gain per RU. Give this or `fso_capacity_bps`."""
    rf_capacity_bps: PerRuValues | None = None
    """One per RU, or one for all; 0 means no RF link. That is the default beside `fso_capacity_bps`."""
    fso_capacity_bps: PerRuValues | None = None
    """One per RU, or one for all; also fits fibre."""
    subbands: Annotated[int, Field(ge=1, le=limits.MOST_SUBBANDS), WHOLE] | None = None
    """The equally wide parts of the band, each with its own H. Default: one flat channel."""
    carrier: Carrier | None = None
    """A 5G carrier, in place of `system.rf_bandwidth_hz`."""
    H_error_variance: PerRuAndUser | None = None
    """`[RU][user]`, or one number for all, in the units of |H|²: H is an estimate, and each entry has an
    error of this variance."""
    quantization: Quantization = "rvq"
    detection: Detection = "sic"
    codec: Codec | None = None
    """Default: ideal quantizers."""
    objective: Objective = "weighted_sum"
    weights: Vector | None = None
    """One per user, non-negative; scaled to sum to 1. Default: equal."""
    min_rates_bps: (
        Annotated[
            float | list[float], PlainValidator(_read_floors, json_schema_input_type=float | list[float])
        ]
        | None
    ) = None
    """Each user's floor, or one for all."""
    power_control: bool = False
    """If true, `system.user_power_dbm` is each user's most, and the solver chooses."""
    decoding_order: Order | None = None
    """For `sic`: the users, first decoded first. Default: the solver chooses."""
    user_numbers: Numbers | None = None
    """What tables, plots, warnings and exports call each user, such as its place in a larger file. Fields
    such as `decoding_order` still count along H. Default: from 0."""
    ru_numbers: Numbers | None = None
    """The same for each RU."""
    system: System = System()
    include: Annotated[list[Extra], Field(max_length=8), ANY_SEQUENCE] = Field(default_factory=list)
    """Extra parts of the answer: each RU's `quantizers`, the CU's `receiver`, a proved `ceiling`."""

    @property
    def antennas(self) -> list[int]:
        return [rows for rows, _ in shapes_of(self.H)]

    @property
    def users(self) -> int:
        return shapes_of(self.H)[0][1]

    @property
    def shows_ceiling(self) -> bool:
        return "ceiling" in self.include

    @field_serializer("system", mode="wrap")
    def _without_unused_bandwidth(self, system: System, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """The default would be read back as given. A return type would replace the schema."""
        fields = dump(system)
        if self.carrier:
            fields.pop("rf_bandwidth_hz", None)
        return fields

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        antennas, users = checks.access_shapes(self.H, self.subbands)
        if self.quantization in ("dsc", "wz"):
            self._check_support("quantization", self.quantization)
        subbands = self.subbands or 1
        limits.check_size(antennas, users, self.quantization, "joint", subbands, coded=bool(self.codec))
        checks.cell(self.carrier, self.codec, self.system, subbands, self.quantization)
        if not (self.F is None and self.rf_capacity_bps is None and self.fso_capacity_bps is not None):
            checks.rf_links(antennas, self.F, self.rf_capacity_bps)
        checks.fso_links(len(antennas), self.g, self.fso_capacity_bps)
        checks.error_variance(self.H_error_variance, len(antennas), users)
        checks.user_choices(users, self.weights, self.decoding_order, self.detection)
        checks.per_user("min_rates_bps", self.min_rates_bps, users, checks.LARGEST_CAPACITY_BPS)
        numbering.check("user_numbers", self.user_numbers, users, "user")
        numbering.check("ru_numbers", self.ru_numbers, len(antennas), "RU")
        checks.powers(len(antennas), users, self.system)
        largest = checks.largest_access_gain(self.system, self.carrier)
        vars(self)["H"] = checks.access_gains(self.H, largest, self._unlinked_rus)
        return self

    def _unlinked_rus(self) -> list[int]:
        given = [
            links
            for links in (self.F, self.g, self.rf_capacity_bps, self.fso_capacity_bps)
            if links is not None
        ]
        return [ru for ru, links in enumerate(zip(*given, strict=True)) if not any(map(np.any, links))]

    def _check_support(self, field: str, choice: str) -> None:
        """Refuse what `wz`, `dsc` or one of the paper's methods cannot serve."""
        remedy = "joint" if field == "solver.method" else "avq, rvq or wz"
        if self.codec:
            remedy = "joint" if field == "solver.method" else "avq or rvq"
            reason = (
                "takes ideal quantizers" if field == "solver.method" else "codes the RUs' streams jointly"
            )
            raise InputError(
                field, f"{choice} with a codec", f"{remedy}: {choice} {reason}, which no codec does"
            )
        for used, what in (
            ((self.subbands or 1) > 1, f"{self.subbands} subbands"),
            (self.objective != "weighted_sum", f"the objective {self.objective}"),
            (self.min_rates_bps is not None, "min_rates_bps"),
            (self.power_control, "power_control"),
            (self.carrier is not None, "a carrier"),
        ):
            if used and choice != "wz":
                reason = (
                    "follows the paper, which has one flat channel, full power and a sum of Shannon's rates"
                )
                raise InputError(field, f"{choice} with {what}", f"{remedy}: {choice} {reason}")

    def _check_allocation(self, prefix: str, given: "Allocation | EvaluationRequest") -> None:
        antennas = self.antennas
        checks.time_split(prefix, given.alpha, len(antennas))
        if given.D is not None:
            checks.noise_shapes(prefix + "D", given.D, antennas, self.quantization, self.subbands)
            checks.noise_powers(prefix + "D", given.D, positive=isinstance(given, Allocation))
        if streams := given.quantizers:
            checks.plan_shapes(
                prefix + "quantizers",
                streams.transforms,
                streams.widths,
                antennas,
                self.subbands,
                whole=bool(self.carrier),
            )
        checks.order(prefix + "decompression_order", given.decompression_order, len(antennas), "RU")


class _Start(Record):
    warm_start: Allocation


class Request(Network):
    """A snapshot to allocate for: the body of `POST /allocate`."""

    solver: Solver = Solver()
    alpha0: Annotated[float, Field(ge=0, le=1)] | None = None
    """Fixes the users' share of the RF time; 1 is the FSO-only system. Default: optimized."""
    warm_start: Allocation | None = None
    """An earlier allocation to start from. The answer is no worse than it, repaired for these channels. One
    for other RUs, antennas or subbands is passed over."""
    omit: Annotated[list[Literal["D"]], Field(max_length=8), ANY_SEQUENCE] = Field(default_factory=list)
    """Parts to leave out of the answer. For a band, `D` is most of its size."""

    @property
    def shows_ceiling(self) -> bool:
        return "ceiling" in self.include or self.solver.effort == "thorough"

    @model_validator(mode="after")
    def _can_be_served(self) -> Self:
        if self.solver.method != "joint":
            self._check_support("solver.method", self.solver.method)
            limits.check_size(self.antennas, self.users, self.quantization, self.solver.method)
        if self.carrier and self.alpha0 not in (None, 1):
            links = [self.rf_capacity_bps] if self.F is None else self.F
            if not any(link is not None and link.any() for link in links):
                expected = "1, or none: an RU cannot store samples, so idle time would not help its cable"
                raise InputError("alpha0", f"{self.alpha0:g} with a carrier and no RF link", expected)
        if self.warm_start:
            self._check_start(self.warm_start)
        return self

    def with_start(self, value: Any) -> Self:
        """As `replace(warm_start=value)`, without checking the other fields again."""
        start = _Start.parse({"warm_start": value}, context=BORROWED).warm_start
        request = self.holding(vars(self) | {"warm_start": start})
        request._check_start(start)
        return request

    def _check_start(self, start: Allocation) -> None:
        if start.D is None and not (start.quantizers and self.codec):
            expected = "the blocks of D, so do not omit them from a result that is to be a warm start"
            raise InputError("warm_start.D", "nothing", expected)
        blocks = len(shapes_of(start.matrices))
        checks.starting_split("warm_start.alpha", start.alpha, blocks, blocks == 1 and not start.quantizers)
        if self.usable_start:
            self._check_allocation("warm_start.", start)
        # Users may have come and gone since, and then their order and powers are passed over.
        order, powers = start.decoding_order or [], start.user_power_w
        checks.order("warm_start.decoding_order", order, len(order), "user")
        if powers is not None:
            checks.per_user("warm_start.user_power_w", powers, len(powers), checks.LARGEST_POWER_W)

    @property
    def usable_start(self) -> Allocation | None:
        """The warm start, unless it is for other RUs, antennas or subbands: nothing says which stayed."""
        if (start := self.warm_start) is None:
            return None
        matrices, antennas = start.matrices, self.antennas
        columns = [count for _, count in shapes_of(matrices)]
        same_band = (len(matrices) if is_band(matrices) else None) == self.subbands
        same_rus = columns == antennas or (self.quantization == "dsc" and columns == [sum(antennas)])
        return start if same_band and same_rus and len(start.alpha) == len(antennas) + 1 else None


class EvaluationRequest(Network):
    """A snapshot and the caller's own allocation for it: the body of `POST /evaluate`."""

    alpha: Vector
    """`[α0, α1 … αM]`."""
    D: BandMatrices | None = None
    """The diagonal blocks of D in watts: one per RU, or one in all for `dsc`. For a band, per subband."""
    quantizers: Streams | None = None
    """With a codec, in place of D."""
    user_power_w: Vector | None = None
    """One per user. Default: `system.user_power_dbm`, which is also the most."""
    decompression_order: Order | None = None
    """For `wz` with more than 8 RUs: the RUs, first decompressed first. Default: as listed."""

    @model_validator(mode="after")
    def _fits_the_network(self) -> Self:
        if self.codec and not self.quantizers:
            raise InputError(
                "quantizers", "nothing", "transforms and widths: a codec's plan is scored from those"
            )
        if not self.codec and self.quantizers:
            raise InputError("codec", "nothing", "the codec whose widths are in quantizers")
        if not self.codec and self.D is None:
            raise InputError("D", "nothing", "a value: this field is required")
        self._check_allocation("", self)
        checks.per_user("user_power_w", self.user_power_w, self.users, checks.LARGEST_POWER_W)
        checks.magnitudes("alpha", [np.atleast_2d(self.alpha)], 1e6)
        return self


#: A request's fields but for the channels, each checked alone.
_Options = create_model(  # type: ignore[call-overload]
    "Options",
    __base__=Record,
    **{
        name: (field.annotation, field)
        for name, field in Request.model_fields.items()
        if name not in ("H", "F", "g")
    },
)


def parse_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Check options before there is a snapshot to hold them against. A request takes them quickly then."""
    parsed = _Options.parse(options)
    return {name: getattr(parsed, name) for name in parsed.model_fields_set}
