"""A caller's own plan in the evaluator, and the parts of an answer that describe a plan."""

import csv

import numpy as np
import pytest

from fronthaul import InputError, allocate, codec, evaluate
from tests.library.networks import BANDWIDTH_HZ, band, bfp, network

pytestmark = pytest.mark.quick

EYE = np.eye(2)
AMPLE = {"fso_capacity_bps": [1e10, 1e10], "alpha": [1, 0, 0]}


def verdict(fields, widths, transforms=(EYE, EYE), **changes):
    return evaluate(**fields | AMPLE | changes, quantizers={"transforms": transforms, "widths": widths})


@pytest.mark.parametrize(("restore", "share"), [("middle", 4.05 / 4**5), ("floor", 16.2 / 4**5)])
def test_one_stream_by_hand(restore, share):
    fields = network(0, (1, 1), 1, H=[[[30.0]], [[1.0]]], codec=bfp(5, restore=restore))
    score = verdict(fields, [[5], [0]], [[[7j]], [[1]]]).score
    assert score.rates_bps == pytest.approx(BANDWIDTH_HZ * np.log2(1 + 900 / (1 + 901 * share)), rel=1e-5)
    assert score.r_bps == pytest.approx([BANDWIDTH_HZ * 16 * 8 / 12, 0])


def test_the_scale_of_a_row_means_nothing_and_unsent_rows_may_be_left_out():
    fields = network(codec=bfp(4, 8))
    rates = verdict(fields, [[8, 4], [8, 0]]).score.rates_bps
    scaled = verdict(fields, [[8, 4], [8]], [np.diag([1e-20, 1e9]), EYE[:1]])
    assert scaled.feasible
    assert scaled.score.rates_bps == pytest.approx(rates)


@pytest.mark.parametrize(
    ("changes", "constraint", "rus", "excess"),
    [
        ({"codec": bfp(8)}, "width", [1], 1),
        ({"codec": bfp(6, 8, most_streams=1)}, "most_streams", [1], 1),
        ({"quantization": "avq"}, "transform_mixes_antennas", [0], 1),
        ({"fso_capacity_bps": [6e8, 1e10]}, "fronthaul", [0], BANDWIDTH_HZ / 12 * 25 * 8 - 6e8),
        ({"alpha": [0.5, 0, 0]}, "alpha_sum", [], 0.5),
    ],
)
def test_each_violation(changes, constraint, rus, excess):
    found = verdict(network(codec=bfp(6, 8)), [[8, 0], [8, 6]], [np.ones((2, 2)), EYE], **changes)
    [broken] = found.violations
    assert (found.feasible, broken.constraint, broken.rus) == (False, constraint, rus)
    assert broken.excess == pytest.approx(excess)
    assert found.score.sum_rate_bps > 0


@pytest.mark.parametrize(("widths", "transform"), [([8, 6], EYE), ([8, 8], EYE[::-1])])
def test_a_bundle_must_share_widths_and_transforms(widths, transform):
    fields, same = band(3, codec=bfp(6, 8)) | {"codec": bfp(6, 8, bundle=2)}, [[8, 8], [8, 8]]
    assert verdict(fields, [same, same, [[8, 8], widths]], [[EYE, EYE]] * 2 + [[EYE, transform]]).feasible
    found = verdict(fields, [same, [[8, 8], widths], same], [[EYE, EYE], [EYE, transform], [EYE, EYE]])
    assert [(broken.constraint, broken.rus) for broken in found.violations] == [("bundle", [1])]


@pytest.mark.parametrize(
    ("widths", "transforms", "field"),
    [
        ([[8, 1], [8, 8]], [EYE, EYE], r"quantizers.widths\[0\]\[1\]"),
        ([[8, 8], [8.5, 8]], [EYE, EYE], r"quantizers.widths\[1\]\[0\]"),
        ([[8, 8], [8]], [EYE, EYE], r"quantizers.widths\[1\]"),
        ([[8, 8]], [EYE, EYE], "quantizers.widths"),
        ([[8, 8], [8, 8]], [EYE, np.ones((2, 3))], r"quantizers.transforms\[1\]"),
        ([[8, 8], [8, 8, 8]], [EYE, np.ones((3, 2))], r"quantizers.transforms\[1\]"),
    ],
)
def test_a_misshapen_plan_is_refused(widths, transforms, field):
    with pytest.raises(InputError, match=f"^{field}: found"):
        verdict(network(codec=bfp(8)), widths, transforms)


@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize(("restore", "own", "common"), [("middle", 4.05, 0), ("floor", 5.184, 11.016)])
def test_the_filters_reach_their_sinrs(restore, own, common, detection):
    fields = network(3, (3, 3), 4, codec=bfp(5, 7, restore=restore), detection=detection)
    result = allocate(**fields, include=["receiver"])
    transforms, filters = result.quantizers.transforms, result.receiver.filters
    widths = np.ravel(result.quantizers.widths)
    steps = (widths > 0) * 0.5**widths
    for user, sinr in enumerate(result.receiver.sinr):
        combiners = [f[user] @ T for f, T in zip(filters, transforms, strict=True)]
        gains = abs(sum(c @ H for c, H in zip(combiners, fields["H"], strict=True))) ** 2
        order = result.decoding_order
        others = order[order.index(user) + 1 :] if order else [k for k in range(4) if k != user]
        felt = np.concatenate([f[user] for f in filters]) * steps
        noise = np.sum(np.abs(combiners) ** 2) + own * np.sum(abs(felt) ** 2) + common * abs(felt.sum()) ** 2
        assert gains[user] / (gains[others].sum() + noise) == pytest.approx(sinr, rel=1e-3)
    assert result.alpha[0] * BANDWIDTH_HZ * np.log2(1 + result.receiver.sinr) == pytest.approx(
        result.rates_bps
    )


def test_D_is_the_ideal_quantizer_with_the_same_noise():
    fields = network(1, (3, 3))
    result = allocate(**fields, codec=bfp(4, 6, restore="middle"))
    ideal = evaluate(**fields, alpha=result.alpha, D=result.D)
    assert ideal.feasible
    assert ideal.score.rates_bps == pytest.approx(result.rates_bps, rel=1e-5)


def test_the_table_merges_runs_and_adds_up_to_the_loads(tmp_path):
    widths = [[[8, 0], [0, 0]], [[8, 0], [0, 6]], [[8, 6], [0, 6]], [[8, 0], [0, 6]]]
    score = verdict(band(4) | {"codec": bfp(6, 8)}, widths, [[EYE, EYE]] * 4).score
    byte_bps = BANDWIDTH_HZ / 4 / 12 * 8
    expected = [
        [0, 0, 1, 0, 8, 25, 50 * byte_bps],
        [0, 2, 2, 0, 8, 25, 25 * byte_bps],
        [0, 2, 2, 1, 6, 19, 19 * byte_bps],
        [0, 3, 3, 0, 8, 25, 25 * byte_bps],
        [1, 1, 3, 1, 6, 19, 57 * byte_bps],
    ]
    assert np.allclose([list(row.values()) for row in codec.rows(score)], expected)
    codec.write_csv([None, score], tmp_path / "plans.csv")
    header, *lines = csv.reader((tmp_path / "plans.csv").read_text().splitlines())
    assert ",".join(header) == "snapshot,ru,first_subband,last_subband,stream,width,bytes_per_block,rate_bps"
    assert np.allclose(np.array(lines, float), [[1, *row] for row in expected])


def test_an_empty_plan_keeps_its_header_and_an_ideal_result_has_no_table(tmp_path):
    codec.write_csv(allocate(**network(codec=bfp(9)), alpha0=1), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().split() == [",".join(codec.plans.COLUMNS)]
    with pytest.raises(InputError, match="found ideal quantizers"):
        codec.rows(allocate(**network(), include=["quantizers"]))
