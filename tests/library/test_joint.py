from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import fronthaul
from fronthaul.model.problem import Point
from fronthaul.solvers import Solution
from tests.library.networks import BANDWIDTH_HZ, SCHEMES, assert_achievable, network, networks, seeded

pytestmark = pytest.mark.quick

EFFORTS = ["fast", "standard", "thorough"]
QUANTIZATIONS = ["avq", "rvq", "wz", "dsc"]


def one_antenna_rate(alpha0, snr, fso, rf, sampling):
    """The link is full: α0·f_s·log2(1 + (snr + 1)/d) = fso + (1 - α0)·rf."""
    noise = (snr + 1) / np.expm1(np.log(2) * (fso + (1 - alpha0) * rf) / (alpha0 * sampling))
    return alpha0 * BANDWIDTH_HZ * np.log2(1 + snr / (1 + noise))


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
@pytest.mark.parametrize(("snr", "fso", "rf", "sampling"), [(100, 2e7, 4e8, 4e7), (0.5, 0, 1e8, 8e7)])
def test_one_user_and_one_antenna_meet_the_closed_form(quantization, detection, snr, fso, rf, sampling):
    fields = network(H=[[[snr**0.5]]], fso_capacity_bps=[fso], rf_capacity_bps=[rf])
    fields |= {"quantization": quantization, "detection": detection}
    fields["system"] = fields["system"] | {"sampling_rate_hz": sampling}
    best = minimize_scalar(lambda a: -one_antenna_rate(a, snr, fso, rf, sampling), bounds=(0.05, 1))
    result = fronthaul.allocate(**fields)
    assert result.sum_rate_bps == pytest.approx(-best.fun, rel=2e-5)
    assert result.alpha[0] == pytest.approx(best.x, abs=5e-3)
    fixed = fronthaul.allocate(**fields, alpha0=0.3)
    assert fixed.alpha.tolist() == [0.3, 0.7]
    assert fixed.sum_rate_bps == pytest.approx(one_antenna_rate(0.3, snr, fso, rf, sampling), rel=2e-5)


@seeded(250)
@given(networks(), st.sampled_from(SCHEMES), st.sampled_from([None, None, None, 0.0, 0.4, 1.0]))
def test_every_answer_is_achievable_and_realizable_ones_keep_under_both_bounds(fields, scheme, alpha0):
    result = fronthaul.allocate(
        **fields, quantization=scheme[0], detection=scheme[1], alpha0=alpha0, solver={"effort": "fast"}
    )
    assert_achievable(fields, result)
    assert alpha0 in (None, result.alpha[0])
    assert result.weighted_sum_rate_bps <= result.bounds.virtual_mac_bps * (1 + 1e-9) + 1e-3
    if scheme[0] != "dsc":
        # An RU without a link may use the evaluator's slack of 2e-5 bits a sample.
        assert result.weighted_sum_rate_bps <= result.bounds.cut_set_bps + 2e-5 * BANDWIDTH_HZ * len(result.D)


@seeded(6)
@given(networks(most_antennas=2, most_users=3, snr_db=(0, 50)))
def test_at_thorough_a_richer_choice_never_returns_less(fields):
    def rate(quantization, detection, alpha0=None):
        options = {"quantization": quantization, "detection": detection, "alpha0": alpha0}
        return fronthaul.allocate(**fields, **options, solver={"effort": "thorough"}).weighted_sum_rate_bps

    rates = {scheme: rate(*scheme) for scheme in SCHEMES}
    for (quantization, detection), richer in rates.items():
        simpler = [rates[quantization, "mmse"], rate(quantization, detection, alpha0=1)]
        if quantization != "avq":
            simpler.append(rates["avq" if quantization == "rvq" else "rvq", detection])
        assert richer >= max(simpler) * (1 - 1e-7) - 1e-3


@pytest.mark.parametrize("effort", EFFORTS)
def test_the_same_request_gives_the_same_answer(effort):
    first, second = (fronthaul.allocate(**network(users=4), solver={"effort": effort}) for _ in range(2))
    assert first.model_dump(exclude={"solver"}) == second.model_dump(exclude={"solver"})


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
def test_clear_weather_gives_the_users_the_whole_slot_and_the_virtual_mac(quantization):
    result = fronthaul.allocate(*fronthaul.generate(weather="clear", antennas=2), quantization=quantization)
    assert result.alpha.tolist() == [1, 0, 0]
    assert result.weighted_sum_rate_bps == pytest.approx(result.bounds.virtual_mac_bps, rel=1e-5)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"fso_capacity_bps": [0, 0], "rf_capacity_bps": [0, 0]}, "no_fronthaul"),
        ({"fso_capacity_bps": [0, 0], "alpha0": 1}, "no_fronthaul"),
        ({"H": np.zeros((2, 2, 3))}, "no_signal"),
    ],
)
def test_with_nothing_to_send_the_rates_are_zero_and_a_warning_says_why(quantization, change, code):
    result = fronthaul.allocate(**network(quantization=quantization) | change)
    assert result.rates_bps == pytest.approx([0, 0, 0], abs=1e-3)
    assert code in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
def test_a_silent_user_and_a_dead_antenna_cost_nothing(quantization, detection):
    fields = network(quantization=quantization, detection=detection)
    padded = fronthaul.allocate(**fields | {"H": [np.pad(H, (0, 1)) for H in fields["H"]]})
    assert padded.rates_bps[-1] == 0
    ratio = padded.sum_rate_bps / fronthaul.allocate(**fields).sum_rate_bps
    assert 1 - 1e-3 < ratio < (1.02 if quantization == "dsc" else 1 + 1e-3)  # dsc can hide noise in it


def test_under_sic_a_user_of_weight_zero_disturbs_nobody():
    # It is decoded first, but the RUs still spend bits on its signal; so give them plenty.
    fields = network(fso_capacity_bps=[1e11, 1e11])
    result = fronthaul.allocate(**fields, weights=[1, 0, 2])
    assert result.decoding_order == [1, 0, 2]
    without = fronthaul.allocate(**fields | {"H": [H[:, [0, 2]] for H in fields["H"]]}, weights=[1, 2])
    assert result.rates_bps[[0, 2]] == pytest.approx(without.rates_bps, rel=1e-5)


def test_a_given_decoding_order_is_kept_and_favours_the_user_decoded_last():
    fields = network(users=2, antennas=(1, 1))
    first, second = (fronthaul.allocate(**fields, decoding_order=order) for order in ([0, 1], [1, 0]))
    assert (first.decoding_order, second.decoding_order) == ([0, 1], [1, 0])
    assert first.rates_bps[1] > second.rates_bps[1]
    assert first.sum_rate_bps == pytest.approx(second.sum_rate_bps, rel=1e-4)


def test_an_allocation_that_fails_its_constraints_is_never_returned(monkeypatch):
    noiseless = Point.of_blocks(np.array([1.0, 0, 0]), (1e-6 * np.eye(2, dtype=complex),) * 2)
    solver = SimpleNamespace(prepare=id, solve=lambda *_: Solution(noiseless, "converged", 1, 1))
    monkeypatch.setattr("fronthaul.solvers.create", lambda _: solver)
    with pytest.raises(fronthaul.SolverError, match="not achievable"):
        fronthaul.allocate(**network())


@pytest.mark.parametrize("quantization", ["avq", "rvq"])
def test_feeble_rf_links_do_not_hold_the_slot_at_fast(quantization):
    links = {"fso_capacity_bps": [5e8, 0, 0, 3e7, 0], "rf_capacity_bps": [4e6, 9e8, 1e10, 6e6, 3e6]}
    for seed in range(6):
        fields = network(seed, (3, 3, 4, 1, 1), 7, 50, quantization=quantization, detection="mmse", **links)
        fast, standard = (fronthaul.allocate(**fields, solver={"effort": effort}) for effort in EFFORTS[:2])
        assert fast.sum_rate_bps > 0.85 * standard.sum_rate_bps


@pytest.mark.parametrize("quantization", ["rvq", "dsc"])
def test_a_solve_at_a_fixed_alpha0_owes_nothing_to_an_earlier_one_at_a_free_alpha0(quantization):
    fields = network(quantization=quantization, fso_capacity_bps=[1e6, 3e9], rf_capacity_bps=[1e7, 1e6])
    answers = set()
    for seed in range(3):
        fronthaul.allocate(**fields | {"H": network(seed)["H"]}, solver={"effort": "fast"})
        answers.add(fronthaul.allocate(**fields, alpha0=0.6, solver={"effort": "fast"}).sum_rate_bps)
    assert len(answers) == 1
