"""The figures of a scored allocation. `summary` arranges them, and `result` joins the two."""

from collections.abc import Callable
from typing import Any, Literal, Self

from fronthaul.contract.answers import Answer, Tabular
from fronthaul.contract.arrays import BandMatrices
from fronthaul.contract.vectors import BandVector, Vector


class Notice(Answer):
    """A warning about the input or the answer."""

    code: str
    message: str


class Bounds(Answer):
    """Upper bounds on the weighted sum rate of any realizable allocation."""

    virtual_mac_bps: float
    """With unlimited fronthaul and this detector."""
    cut_set_bps: float
    """With these links and any processing."""
    ceiling_bps: float | None = None
    """With these links and any RUs that do not decode. Null unless `include` names `ceiling`, or the
    effort is `thorough`."""
    gap_bps: float
    """The lowest of the bounds, less the weighted sum rate."""
    gap: float
    """The same, as a share of that bound."""

    @classmethod
    def later(cls, compute: Callable[[], dict[str, Any]]) -> Self:
        """Computed on first use. They take longer than all the rest of a result, and few loops read them."""
        return cls.holding({"virtual_mac_bps": compute})

    def __getattribute__(self, name: str) -> Any:
        """`__getattr__` would not do, since pydantic reads `__dict__` itself to dump, copy or compare."""
        fields = object.__getattribute__(self, "__dict__")
        if callable(compute := fields.get("virtual_mac_bps")):
            fields.update(compute())
        return object.__getattribute__(self, name)


class Quantizers(Answer):
    """RU m sends the streams `transforms[m] @ y_m`. For a band, each field has a first axis of subbands.

    An ideal quantizer adds noise of variance 1 to each stream. With a codec, each stream has power 1.
    With a carrier too it may have less, as headroom, and every RU has as many rows as the busiest one sends.
    """

    transforms: BandMatrices
    """`[RU][stream][RU antenna]`, in 1/√W. The streams of one RU are uncorrelated, except for `avq`."""
    bits: list[list[float]] | list[list[list[float]]]
    """`[RU][stream]`, per complex sample, before any saving from distributed coding."""
    widths: list[list[int]] | list[list[list[int]]] | None = None
    """With a codec, `[RU][stream]`: the mantissa's bits, or 0 for a stream that is not sent."""


class Receiver(Answer):
    """The CU's filters, which act on the streams of `quantizers`. For a band, per subband."""

    filters: BandMatrices
    """`[RU][user][stream]`. The sum over RUs of `filters[m][k] @ streams[m]` estimates user k's
    unit-power symbol; under `sic`, once the users decoded before k are subtracted."""
    sinr: BandVector
    """Linear, per user."""


class ScoreFields(Tabular):
    bandwidth_hz: float | None = None
    """The width of the band that every rate is for. Null in a result that an earlier release stored."""
    user_numbers: list[int] | None = None
    """As in the request."""
    ru_numbers: list[int] | None = None
    """As in the request."""
    r_bps: Vector
    """Quantizer output rate per RU: what D needs."""
    rates_bps: Vector
    """Per user, in the order of H."""
    sum_rate_bps: float
    weighted_sum_rate_bps: float
    """The weights sum to 1, so with equal weights this is the users' mean rate."""
    objective: str = "weighted_sum"
    objective_bps: float | None = None
    """The value of the objective. With equal weights and equal rates, it is that rate."""
    user_power_w: Vector | None = None
    """What each user sends with."""
    ru_noise_dbm: Vector | None = None
    """With a codec: the noise at each RU that the plan is made for."""
    min_rates_bps: Vector | None = None
    """Each user's floor, if any were asked for."""
    min_rates_met: bool = True
    """False if no allocation was found that meets every floor."""
    decoding_order: list[int] | None
    """Users, first decoded first; null for `mmse`."""
    decompression_order: list[int] | None = None
    """For `wz` with more than 8 RUs: the RUs, first decompressed first."""
    fso_capacity_bps: Vector
    """Of each RU's optical link or cable."""
    rf_capacity_bps: Vector
    """Of each RU's RF link, if it had all the radio time."""
    limited_by: list[Literal["fso", "rf", "none"]]
    """Per RU: `fso` if it fills its FSO link or cable and has no RF time, `rf` if it fills its RF time too.
    A codec's bits come in whole steps, so its link counts as full unless it could carry every stream."""
    bounds: Bounds
    quantizers: Quantizers | None = None
    """If `include` names them, and always with a codec."""
    receiver: Receiver | None = None
    """If `include` names it."""
    warnings: list[Notice]
