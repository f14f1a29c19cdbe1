"""What a caller gets back."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, Self

from pydantic import Field

from fronthaul.contract import summary
from fronthaul.contract.answers import Answer as Answer
from fronthaul.contract.answers import Tabular
from fronthaul.contract.arrays import BandMatrices
from fronthaul.contract.settings import Carrier, Codec
from fronthaul.contract.tables import Row, Table, mbps
from fronthaul.contract.vectors import BandVector, Vector


class Notice(Answer):
    """A warning about the input or the answer."""

    code: str
    message: str


class TracePoint(Answer):
    """One α0 that the golden section search tried."""

    alpha0: float
    weighted_sum_rate_bps: float
    inner_iterations: int


class SolverReport(Answer):
    method: str
    status: str
    """`converged`, `iteration_limit`, `time_limit` or `inaccurate`. The answer is achievable in each."""
    iterations: int
    evaluations: int
    """Of the objective for `joint`; convex subproblems for the paper's methods."""
    time_s: float
    trace: list[TracePoint] | None = None
    """The search of the paper's methods, in the order tried."""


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


class Score(Tabular):
    """The figures that follow from an α and a D."""

    bandwidth_hz: float | None = None
    """The width of the band that every rate is for. Null in a result that an earlier release stored."""
    user_numbers: list[int] | None = None
    """As in the request."""
    ru_numbers: list[int] | None = None
    """As in the request."""
    r_bps: Vector
    """Quantizer output rate per RU: what D needs."""
    rates_bps: Vector
    sum_rate_bps: float
    weighted_sum_rate_bps: float
    objective: str = "weighted_sum"
    objective_bps: float | None = None
    """The value of the objective. With equal weights and equal rates, it is that rate."""
    user_power_w: Vector | None = None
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
    rf_capacity_bps: Vector
    limited_by: list[Literal["fso", "rf", "none"]]
    """Per RU: `fso` if it fills its FSO link or cable and has no RF time, `rf` if it fills its RF time too.
    A codec's bits come in whole steps, so its link counts as full unless it could carry every stream."""
    bounds: Bounds
    quantizers: Quantizers | None = None
    receiver: Receiver | None = None
    warnings: list[Notice]

    def _headline(self) -> str:
        return f"sum rate {mbps(self.sum_rate_bps)} Mbit/s" + ", floors not met" * (not self.min_rates_met)

    def _rows(self) -> Iterator[Row]:
        return summary.score_rows(self, None, {})

    def _tables(self) -> list[Table]:
        return [Table((), [*summary.rates(self)]), summary.ru_table(self, None), summary.user_table(self)]


class Result(Score):
    """An achievable allocation."""

    quantization: str
    detection: str
    subbands: int | None = None
    """Null for a flat channel."""
    carrier: Carrier | None = None
    codec: Codec | None = None
    alpha: Vector
    """`[α0, α1 … αM]`: the users' share of the RF time, then each RU's."""
    D: BandMatrices | None
    """The diagonal blocks of D in watts: one per RU, or one in all for `dsc`. For a band, per subband. With
    a codec, that of ideal quantizers which add as much noise to the same streams. Null if omitted, and
    for a codec on a carrier or on a large band of panels."""
    solver: SolverReport

    def _headline(self) -> str:
        share = f" alpha0 {self.alpha[0]:.4f}," * (summary.has_rf(self) or bool(self.alpha[0] < 1))
        return f"{self.quantization}-{self.detection},{share} {super()._headline()}"

    def _rows(self) -> Iterator[Row]:
        about: Row = {"scheme": f"{self.quantization}-{self.detection}", "subbands": self.subbands}
        about |= {"status": self.solver.status, "time_s": self.solver.time_s, "alpha0": float(self.alpha[0])}
        return summary.score_rows(self, self.alpha, about)

    def _tables(self) -> list[Table]:
        facts = Table((), [*summary.setting(self), *summary.rates(self)])
        return [facts, summary.ru_table(self, self.alpha), summary.user_table(self)]


class Violation(Answer):
    """A broken constraint."""

    constraint: Literal[
        "alpha_negative",
        "alpha_sum",
        "D_hermitian",
        "D_diagonal",
        "D_positive_definite",
        "fronthaul",
        "width",
        "most_streams",
        "bundle",
        "transform_mixes_antennas",
        "whole_streams",
        "one_width",
        "weights",
        "idle_time",
        "user_power",
        "min_rate",
    ]
    rus: list[int]
    """The RUs that it concerns."""
    users: list[int] = Field(default_factory=list)
    """And the users."""
    excess: float
    """By how much it is broken, in `unit`."""
    unit: str
    message: str


class Evaluation(Tabular):
    """The verdict on a caller's own allocation."""

    feasible: bool
    violations: list[Violation]
    score: Score | None
    """Null if D is not positive definite, since no rate is defined then."""

    def _headline(self) -> str:
        broken = ", ".join(dict.fromkeys(violation.constraint for violation in self.violations))
        return "feasible" if self.feasible else f"not feasible ({broken})"

    def _rows(self) -> Iterator[Row]:
        verdict: Row = {"feasible": self.feasible}
        yield from (
            summary.score_rows(self.score, None, verdict) if self.score else [{"table": "summary"} | verdict]
        )
        for violation in self.violations:
            cells = {name: " ".join(map(str, v)) if isinstance(v, list) else v for name, v in violation}
            yield {"table": "violation", **cells}

    def _tables(self) -> list[Table]:
        broken = [(f"Breaks {violation.constraint}", violation.message) for violation in self.violations]
        verdict = Table((), [("Feasible", "yes" if self.feasible else "NO"), *broken])
        return [verdict, *(self.score._in_short() if self.score else [])]
