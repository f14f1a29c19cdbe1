"""What the studies keep of a solve."""

from typing import NamedTuple

from fronthaul.contract.result import Result


class Figures(NamedTuple):
    """A part holds them as a list. The parts of a job that an earlier release began have the first three."""

    alpha0: float
    sum_rate_bps: float
    weighted_sum_rate_bps: float
    objective_bps: float
    min_rates_met: bool

    @classmethod
    def of(cls, result: Result) -> "Figures":
        rates = result.sum_rate_bps, result.weighted_sum_rate_bps, result.objective_bps or 0.0
        return cls(float(result.alpha[0]), *rates, result.min_rates_met)

    @classmethod
    def read(cls, kept: list[float]) -> "Figures":
        alpha0, total, weighted, *goal = kept
        objective, met = goal[:2] or (weighted, True)
        return cls(alpha0, total, weighted, objective, bool(met))


def floors_met(result: Result) -> bool | None:
    """None without floors."""
    return None if result.min_rates_bps is None else result.min_rates_met
