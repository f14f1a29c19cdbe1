"""A carrier's rates, loads and refusals, and the rules of whole streams."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul import InputError, Request, allocate, evaluate, studies
from fronthaul.contract.translation import build_problem
from tests.library.cells import CARRIER, LAWS, SYMBOLS_HZ, cell, rates_by_law, stream_bps
from tests.library.networks import UNIT_SYSTEM, band, bfp, gaussian, seeded

pytestmark = pytest.mark.quick

FAST = {"solver": {"effort": "fast"}}


def own_plan(widths=((9, 9), (9, 0))):
    transforms = np.tile(np.eye(3, dtype=complex)[: len(widths[0])], (4, 2, 1, 1))
    return {"transforms": transforms, "widths": np.tile(widths, (4, 1, 1))}


def broken(fields, plan, alpha=(1, 0, 0)):
    return {found.constraint for found in evaluate(**fields, alpha=alpha, quantizers=plan).violations}


@seeded(60)
@given(st.sampled_from([1, 51, 255, 256, 273]), st.integers(2, 16), st.integers(68, 14_000))
def test_a_load_is_the_bytes_on_the_wire(blocks, width, mtu_bytes):
    fields = cell(
        subbands=1, carrier=CARRIER | {"resource_blocks": blocks}, codec=bfp(width, mtu_bytes=mtu_bytes)
    )
    problem = build_problem(Request.parse(fields))
    loads = problem.codec.load_bits(np.array([0, width])) * problem.sampling_hz
    assert loads == pytest.approx([0, stream_bps(width, blocks, mtu_bytes)], rel=1e-12)


@pytest.mark.parametrize("modulation", LAWS)
@pytest.mark.parametrize("codec", [bfp(9), None])
def test_rates_follow_the_law_and_loads_do_not(modulation, codec):
    carrier = CARRIER | {"modulation": modulation, "data_share": 0.25}
    fields = cell((1, 1), carrier=carrier, codec=codec, snr_db=30, detection="sic")
    result = allocate(**fields, include=["receiver"], **FAST)
    assert result.rates_bps == pytest.approx(rates_by_law(result.receiver.sinr, modulation, 0.25))
    assert result.r_bps == pytest.approx(fields["fso_capacity_bps"], rel=1e-3)
    assert result.alpha.tolist() == [1, 0, 0]
    assert result.carrier.modulation == modulation


def test_noise_is_taken_over_the_occupied_band():
    fields = {"H": np.full((1, 1, 1), 1e-6), "fso_capacity_bps": 1e12, "carrier": CARRIER}
    snr = 1e-12 * 10 ** ((16 + 114 - 5) / 10) / (24 * 12 * 0.03)
    assert allocate(**fields).bounds.virtual_mac_bps == pytest.approx(SYMBOLS_HZ * np.log2(1 + snr))


@seeded(12)
@given(st.integers(0, 999), st.integers(0, 40), st.sampled_from(["64qam", "256qam"]))
def test_bounds_hold_in_every_decoding_order(seed, snr_db, modulation):
    carrier = CARRIER | {"modulation": modulation, "data_share": 0.5}
    fields = cell((9, 9), seed=seed, snr_db=snr_db, carrier=carrier, detection="sic", weights=[1, 1.1, 1.2])
    for order in itertools.permutations(range(3)):
        plan = own_plan([[9] * 3] * 2)
        score = evaluate(**fields, alpha=[1, 0, 0], quantizers=plan, decoding_order=order).score
        assert score.bounds.gap >= 0
        assert score.bounds.virtual_mac_bps <= 0.5 * SYMBOLS_HZ * LAWS[modulation][2] * (1 + 1e-12)


def test_a_floor_above_the_top_of_the_modulation_is_called_impossible():
    fields = cell(
        carrier=CARRIER | {"modulation": "64qam"}, snr_db=50, min_rates_bps=[5.6 * SYMBOLS_HZ, 0, 0]
    )
    (warning,) = allocate(**fields, **FAST).warnings
    assert "impossible" in warning.message


@pytest.mark.parametrize(
    ("changes", "field", "advice"),
    [
        ({"subbands": 5}, "subbands", "1, 2, 3, 4, 6, 8, 12, 24"),
        ({"system": {"rf_bandwidth_hz": 40e6}}, "system.rf_bandwidth_hz", "8,064,000"),
        ({"system": {"sampling_rate_hz": 1e8}}, "system.sampling_rate_hz", "only the carrier"),
        ({"carrier": CARRIER | {"spacing_hz": 30}}, "carrier.spacing_hz", "30000"),
        ({"carrier": CARRIER | {"modulation": "qpsk"}}, "carrier.modulation", "256qam"),
        ({"carrier": None, "codec": bfp(9, mtu_bytes=1500)}, "codec.mtu_bytes", "a carrier"),
        (
            {"carrier": None, "codec": bfp(9, weights=False), "quantization": "avq"},
            "codec.weights",
            "carrier",
        ),
        ({"codec": bfp(9, weights=False)}, "codec.weights", "avq"),
        ({"subbands": 1, "codec": None, "quantization": "dsc"}, "quantization", "wz"),
        ({"subbands": 1, "codec": None, "solver": {"method": "gss-aco"}}, "solver.method", "joint"),
        ({"alpha0": 0.5}, "alpha0", "store samples"),
        ({"alpha0": 0.5, "rf_capacity_bps": 0}, "alpha0", "store samples"),
        ({"fso_capacity_bps": None, "g": [1e-3, 1e-3]}, "F", "exactly one"),
    ],
)
def test_a_refusal_names_the_field_and_what_would_fit(changes, field, advice):
    with pytest.raises(InputError) as refusal:
        Request.parse(cell(**changes))
    assert refusal.value.faults[0].field == field
    assert advice in refusal.value.faults[0].expected


def test_evaluate_lists_what_no_stack_could_load():
    fields = cell((9, 9), codec=bfp(8, 9))
    assert not broken(fields, own_plan())
    assert broken(fields, own_plan([[9, 8], [9, 0]])) == {"one_width"}
    assert broken(fields, own_plan(), alpha=[0.5, 0.5, 0]) == {"idle_time"}
    assert not broken(fields | {"rf_capacity_bps": [1e8, 0]}, own_plan(), alpha=[0.5, 0.5, 0])
    gap = own_plan()
    gap["widths"][2, 0, 1] = 0
    assert broken(fields, gap) == {"whole_streams"}


@pytest.mark.parametrize("row", [[1j, 0, 0], [-1, 0, 0], [1, 1, 0], [0, 0, 1]])
def test_an_ru_without_weights_sends_each_antenna_as_it_is(row):
    fields, plan = cell(codec=bfp(9, weights=False), quantization="avq"), own_plan()
    plan["transforms"][1] *= 3
    assert not broken(fields, plan)
    plan["transforms"][2, 0, 0] = row
    assert broken(fields, plan) == {"weights"}


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
@pytest.mark.parametrize(("streams", "antennas"), [((1, 3), (1, 4)), ((1, 1), (3, 3)), ((0, 0), (2, 2))])
def test_a_plan_has_the_rows_of_the_busiest_ru_and_comes_back_whole(tmp_path, suffix, streams, antennas):
    fields = cell(streams, antennas, codec=bfp(9, mtu_bytes=9000))
    result = allocate(**fields, include=["receiver"], **FAST)
    assert result.D is None
    assert [own.shape for own in result.quantizers.transforms[0]] == [(max(*streams, 1), n) for n in antennas]
    fronthaul.save(tmp_path / f"plan{suffix}", result)
    loaded = fronthaul.load_result(tmp_path / f"plan{suffix}")
    assert loaded == result
    verdict = evaluate(**fields, alpha=loaded.alpha, quantizers=loaded.quantizers)
    assert verdict.feasible
    assert verdict.score.rates_bps == pytest.approx(result.rates_bps)
    assert allocate(**fields, warm_start=loaded, **FAST).sum_rate_bps >= result.sum_rate_bps * (1 - 1e-9)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_a_request_with_a_carrier_comes_back_whole(tmp_path, suffix):
    request = Request.parse(cell(codec=bfp(9, weights=False), quantization="avq"))
    assert Request.parse(request.model_dump_json()) == request
    fronthaul.save(tmp_path / f"request{suffix}", request)
    assert fronthaul.load(tmp_path / f"request{suffix}").requests == [request]


def test_an_answer_without_a_carrier_keeps_the_codec_that_earlier_clients_read():
    fields = {
        "H": gaussian(np.random.default_rng(0), 1, 2, 2),
        "fso_capacity_bps": 1e9,
        "system": UNIT_SYSTEM,
    }
    result = json.loads(allocate(**fields, codec=bfp(9), **FAST).model_dump_json())
    assert set(result["codec"]) == {"name", "widths", "restore", "bundle", "most_streams"}
    assert result["rf_capacity_bps"] == [0]


@pytest.mark.parametrize(("sections", "codes"), [(32, []), (33, ["too_many_sections"])])
def test_a_plan_in_more_sections_than_any_stack_takes_gets_a_warning(sections, codes):
    fields = band(40, antennas=(1,), codec=bfp(8, 9), fso_capacity_bps=1e10)
    widths = [[[8 + subband % 2 if subband < sections else 0]] for subband in range(40)]
    plan = {"transforms": np.ones((40, 1, 1, 1)), "widths": widths}
    assert [w.code for w in evaluate(**fields, alpha=[1, 0], quantizers=plan).score.warnings] == codes


def test_a_controller_follows_a_cell_whose_cables_change():
    fields = cell()
    H, cables = fields.pop("H"), fields.pop("fso_capacity_bps")
    controller = fronthaul.Controller(**fields, **FAST)
    for capacities in (cables, cables[::-1], [cables[0], 0]):
        assert controller.step(H, fso_capacity_bps=capacities).r_bps == pytest.approx(capacities)


def test_studies_take_a_carrier():
    scenario = {"antennas": 2, "users": 2, "subbands": 2}
    means = [
        studies.sweep(
            parameter="users",
            values=[2],
            scenario=scenario,
            blocks=2,
            carrier=CARRIER | {"data_share": share},
        )
        .series[0]
        .sum_rate_bps.mean
        for share in (1, 0.5)
    ]
    assert means[1] == pytest.approx(means[0] / 2, rel=1e-3)
    with pytest.raises(InputError, match="carrier: found a carrier and no RF link"):
        studies.alpha_curve(**cell())
    with pytest.raises(InputError, match="alpha0"):
        studies.compare(**cell(), alpha0=0.5)


def test_the_bound_of_a_rate_region_holds_when_a_capped_user_turns_its_power_down():
    fields = cell(
        (9,), (1,), 1, users=2, codec=None, detection="sic", carrier=CARRIER | {"modulation": "64qam"}
    )
    region = studies.rate_region(**fields | {"H": np.full((1, 1, 1, 2), 300.0)}, power_control=True, points=3)
    assert max(map(sum, region.virtual_mac.boundary_bps)) == pytest.approx(2 * 5.5547 * SYMBOLS_HZ)


def test_a_large_band_without_a_carrier_gets_no_square_matrices(monkeypatch):
    fields = band(3, antennas=(6, 1), users=2, codec=bfp(9), fso_capacity_bps=[2e9, 2e9])
    square = allocate(**fields, **FAST)
    monkeypatch.setattr("fronthaul.allocator.MOST_SQUARE_ENTRIES", 3 * 2 * 6**2 - 1)
    light = allocate(**fields, include=["receiver"], **FAST)
    assert [own.shape for own in square.quantizers.transforms[0]] == [(6, 6), (1, 1)]
    assert [own.shape for own in light.quantizers.transforms[0]] == [(2, 6), (1, 1)]
    assert (square.D is None, light.D is None) == (False, True)
    assert evaluate(
        **fields, alpha=light.alpha, quantizers=light.quantizers
    ).score.rates_bps == pytest.approx(square.rates_bps)
    assert allocate(**fields, warm_start=light, **FAST).sum_rate_bps >= light.sum_rate_bps * (1 - 1e-9)


def test_the_limits_take_a_site_of_panels_and_no_more():
    fields = {
        "subbands": 273,
        "fso_capacity_bps": 25e9,
        "codec": bfp(9),
        "carrier": CARRIER | {"resource_blocks": 273},
    }
    assert Request.parse(fields | {"H": np.zeros((273, 4, 64, 32), np.int8)}).users == 32
    with pytest.raises(InputError, match="subbands: found 273 subbands; expected 1 to 162"):
        Request.parse(fields | {"H": np.zeros((273, 4, 64, 32), np.int8), "codec": None})
