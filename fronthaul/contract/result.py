"""What a caller gets back."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from fronthaul.contract import summary
from fronthaul.contract.answers import Answer as Answer
from fronthaul.contract.answers import Tabular
from fronthaul.contract.arrays import BandMatrices
from fronthaul.contract.figures import Bounds as Bounds
from fronthaul.contract.figures import Notice as Notice
from fronthaul.contract.figures import Quantizers as Quantizers
from fronthaul.contract.figures import Receiver as Receiver
from fronthaul.contract.figures import ScoreFields
from fronthaul.contract.settings import Carrier, Codec
from fronthaul.contract.tables import Row, Table, mbps, mhz
from fronthaul.contract.vectors import Vector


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


class Score(ScoreFields):
    """The figures that follow from an α and a D."""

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
        facts = Table((), [*self._setting(), *summary.rates(self)])
        return [facts, summary.ru_table(self, self.alpha), summary.user_table(self)]

    def _setting(self) -> Iterator[tuple[str, str]]:
        solver = self.solver
        yield "Scheme", f"{self.quantization}-{self.detection}"
        if self.subbands:
            yield "Subbands", f"{self.subbands:,}"
        if carrier := self.carrier:
            size = f"{carrier.resource_blocks} blocks at {carrier.spacing_hz / 1e3:g} kHz"
            size += f" ({mhz(carrier.occupied_hz)})"
            yield (
                "Carrier",
                f"{size}, rates of {carrier.modulation or 'Shannon'}, data share {carrier.data_share:g}",
            )
        if codec := self.codec:
            yield (
                "Codec",
                f"{codec.name}, widths {', '.join(map(str, codec.widths))}, restore {codec.restore}",
            )
        yield "Solver", f"{solver.method}, {solver.status} in {solver.time_s * 1e3:,.1f} ms"
        if summary.has_rf(self):
            yield "Users' RF time", f"{self.alpha[0]:.4f} (alpha0)"
        if (idle := summary.idle_share(self.rf_capacity_bps, self.alpha)) >= 5e-5:
            yield "Idle time", f"{idle:.4f}, in which the users are silent and the links catch up"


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
