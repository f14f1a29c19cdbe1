import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from tests.library.networks import BANDWIDTH_HZ, SCHEMES, network, networks, seeded

pytestmark = pytest.mark.quick

FAST = {"effort": "fast"}
ONE_ANTENNA = network(H=[[[3.0]]], fso_capacity_bps=[1e7], rf_capacity_bps=[1e8])


def test_one_antenna_is_scored_by_the_scalar_formulas():
    verdict = fronthaul.evaluate(**ONE_ANTENNA, alpha=[0.5, 0.5], D=[[[2.0]]])
    assert verdict.feasible
    assert verdict.score.rates_bps == pytest.approx([0.5 * BANDWIDTH_HZ * np.log2(1 + 9 / 3)])
    assert verdict.score.r_bps == pytest.approx([0.5 * BANDWIDTH_HZ * np.log2(1 + 10 / 2)])
    assert verdict.score.limited_by == ["none"]
    capacity = BANDWIDTH_HZ * np.log2(10)
    assert verdict.score.bounds.virtual_mac_bps == pytest.approx(capacity)
    assert verdict.score.bounds.cut_set_bps == pytest.approx(capacity * 1.1e8 / (capacity + 1e8))


def test_an_overloaded_link_is_named_with_its_excess():
    (violation,) = fronthaul.evaluate(**ONE_ANTENNA, alpha=[0.9, 0.1], D=[[[2.0]]]).violations
    assert (violation.constraint, violation.rus, violation.unit) == ("fronthaul", [0], "bit/s")
    assert violation.excess == pytest.approx(0.9 * BANDWIDTH_HZ * np.log2(6) - 2e7)


@pytest.mark.parametrize(
    ("change", "constraint", "rus", "excess"),
    [
        ({"alpha": [0.5, 0.6, -0.1]}, "alpha_negative", [1], 0.1),
        ({"alpha": [0.5, 0.4, 0.4]}, "alpha_sum", [], 0.3),
        ({"D": [1e6 * np.eye(2), [[1e6, 7], [0, 1e6]]]}, "D_hermitian", [1], 7),
        ({"D": [[[1e6, 5], [5, 1e6]], 1e6 * np.eye(2)], "quantization": "avq"}, "D_diagonal", [0], 5),
        ({"D": [1e6 * np.eye(2), [[1, 3], [3, 1]]]}, "D_positive_definite", [1], 2),
        ({"D": [np.zeros((2, 2)), np.eye(2)], "quantization": "avq"}, "D_positive_definite", [0], 0),
    ],
)
def test_each_broken_constraint_is_named(change, constraint, rus, excess):
    fields = network(fso_capacity_bps=[1e8, 1e8], alpha=[0.5, 0.25, 0.25], D=[1e6 * np.eye(2)] * 2) | change
    verdict = fronthaul.evaluate(**fields)
    assert not verdict.feasible
    assert [(v.constraint, v.rus) for v in verdict.violations] == [(constraint, rus)]
    assert verdict.violations[0].excess == pytest.approx(excess)
    assert (verdict.score is None) == (constraint == "D_positive_definite")


@pytest.mark.parametrize("noise", [1e-100, 1e100])
@pytest.mark.parametrize("quantization", ["avq", "rvq", "wz", "dsc"])
def test_extreme_noise_is_scored_in_finite_numbers(quantization, noise):
    fields = network(quantization=quantization, include=["receiver"], alpha=[0.5, 0.25, 0.25])
    verdict = fronthaul.evaluate(**fields, D=[noise * np.eye(2)] * 2)
    assert verdict.feasible == (noise > 1)
    assert fronthaul.Evaluation.parse(verdict.model_dump_json()).feasible == verdict.feasible


@seeded(25)
@given(networks(snr_db=(-10, 40)), st.sampled_from(SCHEMES), st.randoms(use_true_random=False))
def test_the_score_ignores_the_order_in_which_users_are_listed(fields, scheme, random):
    fields |= {"quantization": scheme[0], "detection": scheme[1]}
    result = fronthaul.allocate(**fields, solver=FAST)
    users = random.sample(range(len(result.rates_bps)), len(result.rates_bps))
    fields |= {"H": [H[:, users] for H in fields["H"]], "weights": np.array(fields["weights"])[users]}
    order = result.decoding_order and [users.index(user) for user in result.decoding_order]
    score = fronthaul.evaluate(**fields, alpha=result.alpha, D=result.D, decoding_order=order).score
    assert score.rates_bps == pytest.approx(result.rates_bps[users], rel=1e-6, abs=1)
    by_weight = fronthaul.evaluate(**fields, alpha=result.alpha, D=result.D).score
    assert by_weight.weighted_sum_rate_bps == pytest.approx(result.weighted_sum_rate_bps, rel=1e-6, abs=1)


@seeded(25)
@given(networks(snr_db=(-10, 40)), st.sampled_from(SCHEMES), st.integers(-150, 50))
def test_the_score_ignores_a_common_scale_of_power_and_noise(fields, scheme, shift_db):
    fields |= {"quantization": scheme[0], "detection": scheme[1]}
    result = fronthaul.allocate(**fields, solver=FAST)
    fields["system"] = {name: dbm + shift_db for name, dbm in fields["system"].items()}
    D = [block * 10 ** (shift_db / 10) for block in result.D]
    verdict = fronthaul.evaluate(**fields, alpha=result.alpha, D=D)
    assert verdict.feasible
    assert verdict.score.rates_bps == pytest.approx(result.rates_bps, rel=1e-6, abs=10)
    assert verdict.score.r_bps == pytest.approx(result.r_bps, rel=1e-6, abs=1e3)


def test_the_result_says_what_limits_each_ru():
    fields = network(
        antennas=(2, 2, 2), users=6, fso_capacity_bps=[1e11, 1e8, 0], rf_capacity_bps=[1e9, 0, 5e9]
    )
    assert fronthaul.allocate(**fields).limited_by == ["none", "fso", "rf"]
