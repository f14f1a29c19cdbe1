"""What a codec's plan must satisfy, written out literally. For networks in UNIT_SYSTEM."""

import numpy as np

from fronthaul import evaluate
from tests.library.networks import BANDWIDTH_HZ


def load_bps(widths):
    """Of one RU at α0 = 1: twelve samples take an exponent byte and 24 mantissas."""
    return sum(8 + 24 * width for width in widths if width) * BANDWIDTH_HZ / 12


def largest_alpha0(fields, widths):
    """By bisection on whether the RF time suffices."""
    links = list(
        zip(map(load_bps, widths), fields["fso_capacity_bps"], fields["rf_capacity_bps"], strict=True)
    )
    low, high = 0.0, 1.0
    for _ in range(40):
        alpha0 = (low + high) / 2
        needed = sum(max(alpha0 * load - fso, 0) / max(rf, 1e-30) for load, fso, rf in links)
        low, high = (alpha0, high) if alpha0 + needed <= 1 else (low, alpha0)
    return low


def assert_plan_holds(fields, result):
    codec, alpha, plan = fields["codec"], result.alpha, result.quantizers
    transforms, widths = (part if result.subbands else [part] for part in (plan.transforms, plan.widths))
    assert alpha.min() >= 0
    assert abs(alpha.sum() - 1) < 1e-12
    loads = alpha[0] * np.mean([[load_bps(own) for own in subband] for subband in widths], axis=0)
    assert np.allclose(result.r_bps, loads, rtol=1e-9, atol=0)
    assert (result.r_bps <= fields["fso_capacity_bps"] + alpha[1:] * fields["rf_capacity_bps"]).all()
    for subband, by_ru in enumerate(widths):
        first = subband - subband % codec.get("bundle", 1)
        assert by_ru == widths[first]
        for own, transform, shared in zip(by_ru, transforms[subband], transforms[first], strict=True):
            assert set(own) <= {0, *codec["widths"]}
            assert np.count_nonzero(own) <= (codec.get("most_streams") or len(own))
            assert np.array_equal(transform, shared)
            assert result.quantization == "rvq" or np.count_nonzero(transform, axis=1).max() <= 1

    chosen = {name: getattr(result, name) for name in ("quantization", "user_power_w", "decoding_order")}
    verdict = evaluate(**fields | chosen, alpha=alpha, quantizers=plan)
    assert {violation.constraint for violation in verdict.violations} <= {"min_rate"}
    assert np.allclose(verdict.score.rates_bps, result.rates_bps, rtol=1e-6, atol=10)
