"""Bisection over round capacities. It never interpolates, so a rate that rises in steps does no harm."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any

from fronthaul.contract.result import Notice
from fronthaul.studies.capacity.results import Trial

#: Over ten times what 64 antennas on 400 MHz send at 16 bits.
UNLIMITED_BPS = 1e13
_DECADES = range(5, 13)

Attempt = Callable[[float], tuple[Trial, list[Notice]]]


def most_trials(digits: int) -> int:
    return 2 + len(_round_capacities(digits)).bit_length()


def least(attempt: Attempt, digits: int) -> dict[str, Any]:
    """The fields of a `CapacityResult`, as JSON. The next lower capacity of so many digits failed."""
    trials: dict[float, tuple[Trial, list[Notice]]] = {}

    def is_met(capacity_bps: float) -> bool:
        trials[capacity_bps] = attempt(capacity_bps)
        return trials[capacity_bps][0].is_met

    if is_met(UNLIMITED_BPS) and not is_met(0.0):
        bisect_left(_round_capacities(digits), True, key=is_met)
    found = min((capacity for capacity, (trial, _) in trials.items() if trial.is_met), default=None)
    warnings = trials[UNLIMITED_BPS if found is None else found][1]
    if found is None:
        message = "Even unlimited links miss the target, so no capacity meets it. Lower the target or floors."
        warnings = [Notice(code="target_out_of_reach", message=message), *warnings]
    return {
        "capacity_bps": found,
        "trials": [trials[capacity][0].model_dump() for capacity in sorted(trials)],
        "warnings": [notice.model_dump() for notice in warnings],
    }


def _round_capacities(digits: int) -> list[float]:
    leading = range(10 ** (digits - 1), 10**digits)
    return [float(number * 10 ** (decade - digits + 1)) for decade in _DECADES for number in leading]
