"""What a search for the least capacity returns."""

from collections.abc import Iterator
from typing import ClassVar

from fronthaul.contract.answers import Tabular
from fronthaul.contract.result import Answer, Notice
from fronthaul.contract.tables import Row, Table, bandwidth_facts, mbps


class Trial(Answer):
    """One capacity that was solved."""

    capacity_bps: float
    sum_rate_bps: float
    """For a backup, its mean over the time."""
    share: float
    """For a cable, of the objective with unlimited cables. For a backup, of the time: the availability."""
    is_met: bool


class CapacityResult(Tabular):
    link: ClassVar[str]
    measure: ClassVar[str]
    """What a trial's `share` is a share of."""

    capacity_bps: float | None
    """For each RU. It was solved and meets the target. Null if no capacity does."""
    share: float | None
    """The one that was asked for."""
    trials: list[Trial]
    """By rising capacity. The last one stands for unlimited links."""
    bandwidth_hz: float | None
    warnings: list[Notice]

    def _headline(self) -> str:
        if self.capacity_bps is None:
            return f"no {self.link} meets the target"
        return f"{mbps(self.capacity_bps)} Mbit/s for each RU"

    def _rows(self) -> Iterator[Row]:
        return (trial.model_dump() for trial in self.trials)

    def _tables(self) -> list[Table]:
        facts = [(f"Least {self.link}", self._headline()), *bandwidth_facts(self.bandwidth_hz)]
        facts += [("Target", f"{100 * self.share:g}% of {self.measure}")] if self.share else []
        rows = [
            [
                "unlimited" if trial is self.trials[-1] else mbps(trial.capacity_bps),
                mbps(trial.sum_rate_bps),
                f"{trial.share:.3%}",
                "yes" if trial.is_met else "no",
            ]
            for trial in self.trials
        ]
        header = [f"{self.link}, Mbit/s", "sum rate, Mbit/s", f"share of {self.measure}", "target met"]
        return [Table((), facts), Table(header, rows)]


class LeastCableResult(CapacityResult):
    link: ClassVar[str] = "cable"
    measure: ClassVar[str] = "the unlimited rate"


class LeastBackupResult(CapacityResult):
    link: ClassVar[str] = "RF backup"
    measure: ClassVar[str] = "the time"
