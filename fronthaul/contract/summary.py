"""An allocation's figures, arranged as tables for people and as rows for programs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fronthaul.contract.arrays import is_band
from fronthaul.contract.figures import ScoreFields
from fronthaul.contract.numbering import ru_numbers, user_numbers
from fronthaul.contract.tables import Row, Table, bandwidth_facts, mbps
from fronthaul.model.types import Real

_OBJECTIVE_NAMES = {
    "weighted_sum": "Weighted sum rate",
    "proportional_fair": "Proportional fair rate",
    "max_min": "Max-min rate",
}


def objective_name(objective: str) -> str:
    return _OBJECTIVE_NAMES.get(objective, objective)


def is_weighted(sum_rate_bps: ArrayLike, weighted_bps: ArrayLike) -> bool:
    """With equal weights the weighted sum is the users' mean rate, and their sum is easier to read."""
    total, weighted = np.asarray(sum_rate_bps), np.asarray(weighted_bps)
    users = np.round(total / np.where(weighted > 0, weighted, 1.0))
    return not np.allclose(total, users * weighted, rtol=1e-12, atol=0)


def has_equal_weights(score: ScoreFields) -> bool:
    total = len(score.rates_bps) * score.weighted_sum_rate_bps
    return total > 0 and math.isclose(score.sum_rate_bps, total, rel_tol=1e-12)


def bound_bps(score: ScoreFields) -> float:
    """On the sum rate if the weights are equal, and else on the weighted sum rate."""
    bound = score.weighted_sum_rate_bps + score.bounds.gap_bps
    return bound * len(score.rates_bps) if has_equal_weights(score) else bound


def has_rf(score: ScoreFields) -> bool:
    """Without an RF link the fronthaul is plain cables, and nothing speaks of FSO or RF time."""
    return bool(score.rf_capacity_bps.any())


def idle_share(rf_bps: Real, alpha: Real) -> float:
    """The time that α gives to RUs without an RF link, in which nobody sends."""
    return float(alpha[1:][rf_bps == 0].sum())


def band_bits(score: ScoreFields) -> Real | None:
    """(subband, RU): the bits per sample of all streams, if this is a band that has its quantizers."""
    if not score.quantizers or not is_band(score.quantizers.transforms):
        return None
    bits: Any = score.quantizers.bits
    return np.array([[sum(streams) for streams in subband] for subband in bits], float)


def dbm(power_w: float) -> float:
    return 10 * math.log10(power_w) + 30 if power_w > 0 else -math.inf


def rates(score: ScoreFields) -> Iterator[tuple[str, str]]:
    yield from bandwidth_facts(score.bandwidth_hz)
    yield "Sum rate", f"{mbps(score.sum_rate_bps)} Mbit/s"
    if not (equal := has_equal_weights(score)):
        yield objective_name("weighted_sum"), f"{mbps(score.weighted_sum_rate_bps)} Mbit/s"
    bounded = "sum rate" if equal else "weighted sum rate"
    yield "Upper bound", f"{mbps(bound_bps(score))} Mbit/s of {bounded}, a gap of {score.bounds.gap:.1%}"
    if score.objective != "weighted_sum" and score.objective_bps is not None:
        yield objective_name(score.objective), f"{mbps(score.objective_bps)} Mbit/s"
    if score.min_rates_bps is not None:
        yield "Floors", "met" if score.min_rates_met else "NOT met"


def ru_table(score: ScoreFields, alpha: Real | None) -> Table:
    bits, hybrid, rf = band_bits(score), has_rf(score), score.rf_capacity_bps
    shares = np.where(rf > 0, alpha[1:], 0.0) if hybrid and alpha is not None else None
    limits = [limit if hybrid or limit == "none" else "link" for limit in score.limited_by]
    return Table.of(
        {
            "RU": list(map(str, ru_numbers(score))),
            "RF time": None if shares is None else [f"{share:.4f}" for share in shares],
            "sends Mbit/s": list(map(mbps, score.r_bps)),
            "FSO Mbit/s" if hybrid else "link Mbit/s": list(map(mbps, score.fso_capacity_bps)),
            "RF share Mbit/s": None if shares is None else list(map(mbps, shares * rf)),
            "limited by": limits,
            "bits by subband": None if bits is None else [f"{b.min():.1f} to {b.max():.1f}" for b in bits.T],
        }
    )


def user_table(score: ScoreFields) -> Table:
    floors, powers, order = score.min_rates_bps, score.user_power_w, score.decoding_order
    users = range(len(score.rates_bps))
    return Table.of(
        {
            "user": list(map(str, user_numbers(score))),
            "rate Mbit/s": list(map(mbps, score.rates_bps)),
            "floor Mbit/s": None if floors is None else list(map(mbps, floors)),
            "met": None if floors is None else ["yes" if met else "NO" for met in score.rates_bps >= floors],
            "power dBm": None if powers is None else [f"{dbm(p):.1f}" if p else "silent" for p in powers],
            "SIC turn": None if order is None else [str(order.index(user)) for user in users],
        }
    )


def score_rows(score: ScoreFields, alpha: Real | None, about: Row) -> Iterator[Row]:
    """`about` opens the summary's row."""
    figures = {name: value for name, value in score if name.endswith("sum_rate_bps") or "objective" in name}
    yield {
        "table": "summary",
        **about,
        "bandwidth_hz": score.bandwidth_hz,
        **figures,
        "min_rates_met": score.min_rates_met,
        "gap": score.bounds.gap,
        "warnings": " ".join(notice.code for notice in score.warnings),
    }
    order, rus = score.decoding_order, ru_numbers(score)
    yield from _entries(
        "user",
        user_numbers(score),
        rate_bps=score.rates_bps,
        min_rate_bps=score.min_rates_bps,
        power_w=score.user_power_w,
        sic_turn=None if order is None else np.argsort(order),
    )
    yield from _entries(
        "ru",
        rus,
        alpha=None if alpha is None else alpha[1:],
        r_bps=score.r_bps,
        fso_capacity_bps=score.fso_capacity_bps,
        rf_capacity_bps=score.rf_capacity_bps,
        limited_by=np.array(score.limited_by),
    )
    if (bits := band_bits(score)) is not None:
        for (subband, ru), total in np.ndenumerate(bits):
            yield {"table": "subband", "subband": subband, "ru": rus[ru], "bits": float(total)}


def _entries(table: str, numbers: list[int], **columns: Any) -> Iterator[Row]:
    given = {name: values.tolist() for name, values in columns.items() if values is not None}
    for number, *values in zip(numbers, *given.values(), strict=True):
        yield {"table": table, table: number, **dict(zip(given, values, strict=True))}
