"""What an RU is loaded with, its packets as Wireshark reads them, and what it delivers later."""

import json
import subprocess
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from fronthaul import InputError, allocate, codec, evaluate
from tests.library.cells import CARRIER, LAWS, cell, stream_bps
from tests.library.networks import UNIT_SYSTEM, band, bfp, gaussian, networks, seeded
from tests.programs import program

FAST = {"solver": {"effort": "fast"}}
FIELDS = ("ru_port_id", "sectionType", "startPrbc", "numPrbc", "numBundPrbs", "bfwI", "bfwQ", "exponent")


def planned(blocks=24, subbands=4, antennas=3, width=9, mtu_bytes=1500, modulation=None, **settings):
    fields = cell(
        antennas=(2, antennas),
        subbands=subbands,
        carrier=CARRIER | {"resource_blocks": blocks, "modulation": modulation},
        codec=bfp(width, mtu_bytes=mtu_bytes, **settings),
        quantization="rvq" if settings.get("weights", True) else "avq",
        fso_capacity_bps=2.5 * stream_bps(width, blocks, mtu_bytes),
    )
    return fields, allocate(**fields, include=["receiver"], **FAST)


def read_by_wireshark(path, blocks, antennas, width):
    known = {"iq_bitwidth_up": width, "rbs_in_uplane_section": blocks, "num_weights_per_bundle": antennas}
    columns = ["frame.len", "_ws.malformed", "_ws.expert.message", *(f"oran_fh_cus.{f}" for f in FIELDS)]
    command = [program("tshark"), "-n", "-r", path, "-T", "fields", *(f"-e{name}" for name in columns)]
    command += [f"-ooran_fh_cus.oran.{name}:{value}" for name, value in known.items()]
    command += ["-ooran_fh_cus.oran.show_iq_samples:FALSE"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    names = ("bytes", "malformed", "complaint", *FIELDS)
    return [dict(zip(names, line.split("\t"), strict=True)) for line in lines]


@pytest.mark.parametrize(
    "shape",
    [
        {"blocks": 51, "subbands": 17, "bundle": 4},
        {"blocks": 273, "subbands": 13, "antennas": 64, "mtu_bytes": 576},
        {"blocks": 273, "subbands": 21, "bundle": 20, "width": 16, "mtu_bytes": 14_000},
        {"blocks": 273, "subbands": 91, "width": 8, "mtu_bytes": 6_500},
        {"weights": False},
    ],
    ids=str,
)
def test_wireshark_finds_the_plans_weights_and_load(tmp_path, shape):
    fields, plan = planned(**shape)
    blocks, antennas, width = plan.carrier.resource_blocks, shape.get("antennas", 3), plan.codec.widths[0]
    codec.write_pcap(plan, tmp_path / "slot.pcap", ru=1, H=fields["H"], system=UNIT_SYSTEM)
    packets = read_by_wireshark(tmp_path / "slot.pcap", blocks, antennas, width)
    assert not any(packet["malformed"] or packet["complaint"] for packet in packets)
    assert max(int(packet["bytes"]) - 18 for packet in packets) <= plan.codec.mtu_bytes

    data, sent = [packet for packet in packets if not packet["sectionType"]], defaultdict(int)
    assert sum(int(packet["bytes"]) + 24 for packet in data) * 8 * 2000 == pytest.approx(plan.r_bps[1], 1e-12)
    for packet in data:
        sent[packet["ru_port_id"]] += len(packet["exponent"].split(","))
    assert sent == {"0": 14 * blocks, "1": 14 * blocks}

    control = [packet for packet in packets if packet["sectionType"]]
    if not plan.codec.weights:
        assert [packet["bfwI"] for packet in control] == ["", ""]
        return
    weights = np.zeros((blocks, 2, antennas), complex)
    for packet in control:
        first, count, size = (int(packet[name]) for name in ("startPrbc", "numPrbc", "numBundPrbs"))
        re, im = (np.array(packet[part].split(","), float).reshape(-1, antennas) for part in ("bfwI", "bfwQ"))
        weights[first : first + count, int(packet["ru_port_id"])] += (re + 1j * im).repeat(size, 0)[:count]
    wanted = np.array([codec.beams(plan, 1, subband).weights for subband in range(plan.subbands)])
    assert weights == pytest.approx(wanted.repeat(blocks // plan.subbands, 0), abs=1e-4)


def samples_in(path, width):
    """(stream, symbol, subcarrier), for streams whose symbols fit one packet."""
    content, place, streams = path.read_bytes(), 24, defaultdict(list)
    while place < len(content):
        size = int.from_bytes(content[place + 8 : place + 12], "little")
        frame, place = content[place + 16 : place + 16 + size], place + 16 + size
        if frame[19] == 0:
            streams[frame[23]].append(codec.decompress(frame[34:], width).view(complex).ravel())
    return np.array(list(streams.values()))


def test_the_samples_of_all_rus_give_back_the_symbols(tmp_path):
    fields, plan = planned(width=12, modulation="64qam")
    estimates = 0
    for ru in range(2):
        symbols = codec.write_pcap(
            plan, tmp_path / "slot.pcap", ru, H=fields["H"], system=UNIT_SYSTEM, seed=3
        )
        streams = samples_in(tmp_path / "slot.pcap", 12).reshape(2, 14, 4, -1) / (4000 * 2**0.5)
        filters = np.array([subband[ru] for subband in plan.receiver.filters])
        estimates += np.einsum("bks,stbc->ktbc", filters, streams)
    assert len(np.unique(symbols)) == 64
    errors = (abs(estimates - symbols.reshape(estimates.shape)) ** 2).mean(axis=(1, 3))
    assert errors == pytest.approx(1 / (1 + plan.receiver.sinr.T), rel=0.15)


def test_a_capture_and_a_violation_call_an_ru_as_the_tables_do(tmp_path):
    fields, plan = planned()
    numbers = {"ru_numbers": [7, 0], "user_numbers": [10 + user for user in range(len(plan.rates_bps))]}
    codec.write_pcap(plan, tmp_path / "place.pcap", 1)
    codec.write_pcap(plan.model_copy(update=numbers), tmp_path / "number.pcap", 0)
    assert (tmp_path / "place.pcap").read_bytes() == (tmp_path / "number.pcap").read_bytes()
    harder = numbers | {"fso_capacity_bps": 1, "min_rates_bps": 1e12}
    broken = evaluate(**fields | harder, alpha=plan.alpha, quantizers=plan.quantizers).violations
    assert [(each.rus, each.users, each.message[:7]) for each in broken[:3]] == [
        ([0], [], "RUs [7]"),
        ([1], [], "RUs [0]"),
        ([], [0], "User 10"),
    ]


def test_changing_a_result_changes_no_later_answer():
    fields, plan = planned()
    plan.codec.widths[0] = 4
    assert allocate(**fields, include=["receiver"], **FAST).codec.widths == [9]


def test_what_makes_no_capture_is_refused(tmp_path):
    fields, plan = planned()
    for asked, changes, message in [
        (allocate(**band(2), codec=bfp(9), **FAST), {}, "plan: found one without a carrier"),
        (plan, {"ru": 2}, "ru: found 2"),
        (plan, {"H": cell(antennas=(2, 4))["H"]}, r"H: found RUs with \[2, 4\] antennas"),
        (allocate(**fields | {"fso_capacity_bps": [0, 1e9]}, **FAST), {}, "ru: .* sends nothing"),
        (planned(antennas=16, mtu_bytes=80)[1], {"ru": 1}, "mtu_bytes: found 80; expected at least 96"),
    ]:
        with pytest.raises(InputError, match=message):
            codec.write_pcap(asked, tmp_path / "slot.pcap", **changes)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fields", [cell(codec=bfp(9, bundle=3)), band(4, codec=bfp(4, 9, bundle=3))])
def test_a_stream_has_one_gain_and_one_file_holds_all(tmp_path, fields):
    plan = allocate(**fields, **FAST)
    for suffix in ("npz", "mat", "json"):
        codec.write_beams(plan, tmp_path / f"beams.{suffix}")
    saved = np.load(tmp_path / "beams.npz")
    weights, gains, widths = saved["weights"], saved["gains"], saved["widths"]
    assert saved["first_subbands"].tolist() == [0, 3]
    assert abs(weights).max(axis=(0, 3)) == pytest.approx(1.0 * widths.any(axis=0))
    assert gains[..., None] * weights == pytest.approx(plan.quantizers.transforms[[0, 3]] * 4000 * 2**0.5)
    assert np.array_equal(loadmat(tmp_path / "beams.mat")["weights"], weights)
    assert json.loads((tmp_path / "beams.json").read_text())["gains"] == gains.tolist()
    for subband in range(4):
        beams = codec.beams(plan, 1, subband)
        assert np.array_equal(beams.gains, gains[1, beams.streams])
        assert np.array_equal(beams.weights, weights[subband // 3, 1, beams.streams])
        assert np.array_equal(beams.widths, widths[subband // 3, 1, beams.streams])


def test_an_ru_without_weights_gets_ones_and_zeros():
    plan = planned(weights=False)[1]
    weights = np.array([codec.beams(plan, 1, subband).weights for subband in range(4)])
    assert (weights == weights[0]).all()
    assert set(weights.ravel()) == {0, 1}


def test_a_stream_that_nulls_a_strong_user_does_not_clip_when_that_user_moves():
    fields = cell((2,), (2,), subbands=1, users=2) | {"H": np.array([[[[3e3, 0], [0, 10]]]])}
    own = {"transforms": np.eye(2)[None, None], "widths": [[[9, 9]]]}
    beams = codec.beams(evaluate(**fields, alpha=[1, 0], quantizers=own).score, 0)
    at_worst = beams.gains * np.sqrt((3e3**2 + 10**2 + 1) / 2)
    assert ((at_worst > 3999) & (at_worst <= 8000)).all()


@pytest.mark.parametrize("modulation", [None, "256qam"])
def test_renewed_filters_deliver_what_the_old_weights_allow(modulation):
    carrier = CARRIER | {"modulation": modulation, "data_share": 0.5}
    fields = cell((2, 2), carrier=carrier, snr_db=25)
    plan = allocate(**fields, include=["receiver"], **FAST)
    sent = codec.transmit(**fields, plan=plan, symbols=4_800)
    assert sent.delivered_bps == pytest.approx(plan.rates_bps, rel=0.01)

    later = fields | {"H": np.array(fields["H"]) + 5 * gaussian(np.random.default_rng(0), 4, 2, 3, 3)}
    stale, renewed = (
        codec.transmit(**later, plan=plan, symbols=4_800, renew_filters=r) for r in (False, True)
    )
    allowed = evaluate(**later, alpha=plan.alpha, quantizers=plan.quantizers).score
    assert renewed.delivered_bps == pytest.approx(allowed.rates_bps, rel=0.01)
    assert stale.delivered_bps.sum() < 0.8 * renewed.delivered_bps.sum()


@seeded(25)
@given(
    networks(snr_db=(-20, 80)),
    st.sets(st.integers(4, 16), min_size=1, max_size=3),
    st.sampled_from([("rvq", True), ("avq", True), ("avq", False)]),
    st.sampled_from(["mmse", "sic"]),
    st.sampled_from(list(LAWS)),
)
def test_odd_cells_get_plans_that_hold_and_deliver(fields, widths, kind, detection, modulation):
    fields = fields | {
        "quantization": kind[0],
        "detection": detection,
        "codec": bfp(*widths, weights=kind[1]),
    }
    fields["carrier"] = {"resource_blocks": 6, "spacing_hz": 30e3, "modulation": modulation}
    plan = allocate(**fields, **FAST)
    sent = codec.transmit(**fields, plan=plan, symbols=6_000)
    assert not sent.warnings
    assert (plan.rates_bps <= sent.delivered_bps + 4 * sent.standard_error_bps + 2e3).all()
    assert plan.bounds.gap >= -1e-9
    for ru, own in enumerate(plan.quantizers.widths):
        assert len(set(own) - {0}) <= 1
        loads = [stream_bps(width, 6) for width in codec.beams(plan, ru).widths]
        assert plan.r_bps[ru] == pytest.approx(plan.alpha[0] * sum(loads))
