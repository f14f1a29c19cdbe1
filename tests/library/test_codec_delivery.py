"""No user is promised more than the bits deliver, and not much less either."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fronthaul import InputError, allocate, evaluate
from fronthaul.codec import beams, transmit
from fronthaul.model.codec import LEVEL
from tests.library.networks import BANDWIDTH_HZ, UNIT_SYSTEM, band, bfp, gaussian, network, networks, seeded

RESTORES = pytest.mark.parametrize("restore", ["floor", "middle"])


def assert_delivered(fields, plan, least=0.0, symbols=12_000):
    sent = transmit(**fields, plan=plan, symbols=symbols)
    assert not sent.warnings
    assert (sent.promised_bps <= sent.delivered_bps + 4 * sent.standard_error_bps + 1e-3 * BANDWIDTH_HZ).all()
    assert sent.promised_bps.sum() >= least * sent.delivered_bps.sum()


def solved(fields, **options):
    return allocate(**fields, **{"solver": {"effort": "fast"}, "include": ["receiver"]} | options)


@RESTORES
@pytest.mark.parametrize("width", [2, 3, 5, 9, 13, 14, 15, 16])
def test_each_width_where_its_noise_decides_the_rate(width, restore):
    fields = network(width, (3, 3), users=4, snr_db=6 * width + 5, fso_capacity_bps=[1e10, 1e10])
    for detection in ("sic", "mmse"):
        result = solved(fields, codec=bfp(width, restore=restore), detection=detection)
        assert_delivered(fields, result, least=0.88 if width < 4 else 0.96)


@RESTORES
@pytest.mark.parametrize("quantization", ["avq", "rvq"])
@pytest.mark.parametrize("widths", [(2,), (3,), (4, 6), (9,)])
@pytest.mark.parametrize("kind", ["twins", "line of sight"])
def test_streams_that_are_nearly_alike(kind, widths, quantization, restore):
    """Their errors are alike too, and do not average out."""
    fields = network(1, (4, 4), users=1, snr_db=70, fso_capacity_bps=[2e9, 2e9])
    steps = [0, 0] if kind == "twins" else [0.5, 0.37]
    fields["H"] = [3e3 * np.exp(1j * np.pi * step * np.arange(4))[:, None] for step in steps]
    result = solved(fields, codec=bfp(*widths, restore=restore), quantization=quantization)
    assert_delivered(fields, result, least=0.85, symbols=6_000)


@RESTORES
@pytest.mark.parametrize("turn", [1, 1j, -1, np.exp(0.02j), np.exp(0.7j)])
@pytest.mark.parametrize("widths", [[6, 6], [6, 7], [4, 8]])
def test_a_callers_plan_that_sends_one_signal_twice(widths, turn, restore):
    fields = network(0, (2,), users=1, fso_capacity_bps=[2e9], codec=bfp(4, 6, 7, 8, restore=restore))
    fields["H"] = [np.full((2, 1), 1e3)]
    plan = {"alpha": [1, 0], "quantizers": {"transforms": [np.diag([1, turn])], "widths": [widths]}}
    assert_delivered(fields, plan, least=0.85)


@RESTORES
@pytest.mark.parametrize("width", [6, 14])
def test_a_bundle_whose_subbands_differ_in_level(width, restore):
    """It has one gain, so the weakest subband fills few of the 16 bits."""
    fields = band(5, antennas=(2, 2), users=2, snr_db=80) | {"fso_capacity_bps": [5e9, 5e9]}
    fields["H"] = [[block / 4**index for block in blocks] for index, blocks in enumerate(fields["H"])]
    result = solved(fields, codec=bfp(width, restore=restore, bundle=4))
    assert_delivered(fields, result, least=0.94, symbols=4_800)


@RESTORES
def test_channel_errors_chosen_powers_and_a_chosen_order(restore):
    fields = band(2, antennas=(2, 2), users=4) | {
        "H_error_variance": [[3.0, 0.0, 1.0, 9.0], [0.5, 2.0, 0.0, 4.0]],
        "system": {"user_power_dbm": [30, 24, 33, 30], "ru_noise_dbm": [30, 27]},
    }
    goal = {"objective": "proportional_fair", "power_control": True}
    result = solved(fields, codec=bfp(4, 6, 8, restore=restore), detection="mmse", **goal)
    assert (result.user_power_w < [0.9, 0.22, 1.8, 0.9]).any()
    assert_delivered(fields, result, least=0.96)
    result = solved(fields, codec=bfp(4, 6, 8, restore=restore), decoding_order=[2, 0, 3, 1])
    assert_delivered(fields, result, least=0.96)


@seeded(40)
@given(
    networks(),
    st.sets(st.integers(2, 16), min_size=1, max_size=4),
    st.sampled_from(["floor", "middle"]),
    st.sampled_from(["avq", "rvq"]),
    st.sampled_from(["mmse", "sic"]),
)
def test_odd_networks(fields, widths, restore, quantization, detection):
    codec = bfp(*widths, restore=restore)
    result = solved(fields, codec=codec, quantization=quantization, detection=detection)
    assert_delivered(fields, result, symbols=6_000)


def test_a_stale_plan_is_seen_to_fall_short():
    fields = network(3)
    result = solved(fields, codec=bfp(6, 8))
    random = np.random.default_rng(0)
    moved = fields | {"H": [block + 6 * gaussian(random, *block.shape) for block in fields["H"]]}
    sent = transmit(**moved, plan=result, symbols=6_000)
    assert np.array_equal(sent.promised_bps, result.rates_bps)
    assert sent.delivered_bps.sum() < 0.9 * result.sum_rate_bps
    weakened = transmit(**fields | {"rf_capacity_bps": [0, 0]}, plan=result, symbols=1_200)
    assert {notice.code for notice in weakened.warnings} == {"fronthaul"}


def test_the_standard_error_is_the_scatter_between_seeds():
    fields = network(2)
    result = allocate(**fields, codec=bfp(5))
    trials = [transmit(**fields, plan=result, symbols=1_200, seed=seed) for seed in range(60)]
    scatter = np.std([sent.delivered_bps for sent in trials], axis=0)
    assert scatter == pytest.approx(np.mean([sent.standard_error_bps for sent in trials], axis=0), rel=0.3)
    assert trials[0] == transmit(**fields, plan=result, symbols=1_200)


def test_beams_are_within_one_and_give_the_level():
    fields = network(4, (3, 2), system=UNIT_SYSTEM | {"ru_noise_dbm": 20})
    result = allocate(**fields, codec=bfp(4, 6))
    for ru, H in enumerate(fields["H"]):
        streams, widths, weights, gains = beams(result, ru)
        assert widths.tolist() == [result.quantizers.widths[ru][stream] for stream in streams] != []
        assert abs(weights).max(axis=1) == pytest.approx(1)
        received = H @ H.conj().T + 0.1 * np.eye(len(H))
        power = gains**2 * (weights @ received @ weights.conj().T).diagonal().real
        assert np.sqrt(power / 2) == pytest.approx(LEVEL)
    with pytest.raises(InputError, match="subband: found 1; expected a whole number from 0 to 0"):
        beams(result, 0, 1)


def test_what_cannot_be_sent_is_refused():
    fields = network()
    ideal, result = allocate(**fields), allocate(**fields, codec=bfp(8))
    for changes, message in [
        ({"plan": ideal}, "plan: found ideal quantizers"),
        ({"plan": evaluate(**fields, alpha=ideal.alpha, D=ideal.D)}, "plan: .* a result, or a mapping"),
        ({"plan": {"alpha": ideal.alpha, "D": ideal.D}}, "codec: found nothing"),
        ({"H": network(antennas=(2, 3))["H"]}, "quantizers.transforms"),
        ({"H": network(users=4)["H"]}, "decoding_order"),
        ({"seed": -1}, "seed: found -1"),
    ]:
        with pytest.raises(InputError, match=message):
            transmit(**fields | {"plan": result} | changes)
