"""A plan beside ideal quantizers and its two baselines."""

import itertools

import numpy as np
import pytest

from fronthaul import CancelledError, allocate, evaluate, studies
from fronthaul.plots import plot_study
from tests.library.cells import cell
from tests.library.networks import band, bfp, network
from tests.library.plans import assert_plan_holds, largest_alpha0

VARIANTS = ["ideal", "plan", "no_transforms", "fixed_9_bits"]


def fixed(fields, **options):
    return studies.compare(**fields, solver={"effort": "fast"}, **options).entries[3].result


def every_set(fields, alpha0=None):
    """The objective of each set of RUs that can send all its antennas at 9 bits."""
    transforms = [np.eye(len(block)) for block in fields["H"]]
    for sends in itertools.product([0, 9], repeat=len(transforms)):
        widths = [[width] * len(transform) for width, transform in zip(sends, transforms, strict=True)]
        if (most := largest_alpha0(fields, widths)) >= (alpha0 or 0):
            plan = {"transforms": transforms, "widths": widths}
            score = evaluate(**fields, alpha=[1] + [0] * len(sends), quantizers=plan).score
            yield (alpha0 or most) * score.objective_bps


def test_four_rates_side_by_side():
    fields = band(4, antennas=(4, 4), users=3) | {"codec": bfp(4, 6, 8, bundle=2, most_streams=2)}
    comparison = studies.compare(**fields)
    assert [(entry.scheme, entry.variant) for entry in comparison.entries] == [
        ("rvq-sic", v) for v in VARIANTS
    ]
    ideal, plan, plain, nine = (entry.result for entry in comparison.entries)
    assert ideal.sum_rate_bps > plan.sum_rate_bps > plain.sum_rate_bps > nine.sum_rate_bps > 0
    assert (ideal.codec, plain.quantization) == (None, "avq")
    assert plan.sum_rate_bps == allocate(**fields).sum_rate_bps
    assert_plan_holds(fields | {"codec": bfp(9)}, nine)
    assert {tuple(own) for subband in nine.quantizers.widths for own in subband} <= {(0,) * 4, (9,) * 4}
    assert [row["variant"] for row in comparison.rows()] == VARIANTS
    bars = plot_study(comparison).axes[0].patches
    assert [bar.get_width() * 1e6 for bar in bars] == pytest.approx(
        [r.sum_rate_bps for r in (ideal, plan, plain, nine)]
    )


@pytest.mark.parametrize("alpha0", [None, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_fixed_9_bits_gets_its_best_set_and_time_split(seed, alpha0):
    fields = network(seed, (2, 1, 3, 2), 4, codec=bfp(9), detection="mmse", weights=[1, 2, 3, 4])
    fields["rf_capacity_bps"][seed] = 0
    fields["fso_capacity_bps"] *= 3
    result = fixed(fields, alpha0=alpha0)
    assert_plan_holds(fields, result)
    assert result.objective_bps == pytest.approx(max(every_set(fields, alpha0)), rel=2e-4)


def test_among_many_rus_it_finds_those_that_are_worth_their_time():
    fields = network(
        0, (1,) * 12, 4, codec=bfp(9), fso_capacity_bps=[1e9, 0, 0] * 4, rf_capacity_bps=[1e8] * 12
    )
    assert np.ravel(fixed(fields).quantizers.widths).tolist() == [9, 0, 0] * 4


def test_it_also_gets_its_order_and_its_powers():
    fields = network(1, (2, 2), codec=bfp(9), objective="proportional_fair", fso_capacity_bps=[5e9, 5e9])
    fields["H"] = [block * [30, 1, 0.3] for block in fields["H"]]
    best = max(
        max(every_set(fields | {"decoding_order": order})) for order in itertools.permutations(range(3))
    )
    assert fixed(fields).objective_bps == pytest.approx(best, rel=2e-4)
    assert fixed(fields, power_control=True).objective_bps > 1.01 * best


def test_a_baseline_that_fits_no_link_is_no_warning_of_the_study():
    comparison = studies.compare(**network(codec=bfp(4), fso_capacity_bps=[4e8, 4e8]), alpha0=1)
    assert [entry.result.sum_rate_bps > 0 for entry in comparison.entries] == [True, True, True, False]
    assert comparison.warnings == []


def test_schemes_that_refuse_a_codec_are_listed_with_the_reason():
    *served, refused = studies.compare(**network(codec=bfp(8)), schemes=["avq-mmse", "wz-sic"]).entries
    assert [(entry.variant, entry.result.detection) for entry in served] == [(v, "mmse") for v in VARIANTS]
    assert (refused.scheme, refused.result) == ("wz-sic", None)
    assert "with a codec" in refused.refused


def test_the_baseline_can_be_cut_short_and_cancelled():
    fields = network(0, (2,) * 6, codec=bfp(8))
    hurried = studies.compare(**fields, solver={"time_limit_s": 1e-6}).entries[3].result
    assert hurried.solver.status == "time_limit"
    assert hurried.sum_rate_bps > 0
    done = []
    with pytest.raises(CancelledError):
        studies.compare(
            **fields,
            solver={"effort": "fast"},
            progress=lambda update: done.append(update.fraction),
            cancelled=lambda: max(done, default=0) > 0.8,
        )


@pytest.mark.parametrize("links", [{}, {"rf_capacity_bps": 1e9}])
def test_a_carrier_adds_eigenbeams_and_the_best_antennas(links):
    fields = cell((2, 1), (4, 3), codec=bfp(8, 9, bundle=3), **links)
    results = {entry.variant: entry.result for entry in studies.compare(**fields).entries}
    assert list(results) == [*VARIANTS, "eigenbeams_9_bits", "best_antennas_9_bits"]
    beams, antennas = results["eigenbeams_9_bits"], results["best_antennas_9_bits"]
    assert results["plan"].sum_rate_bps >= beams.sum_rate_bps * (1 - 1e-3)
    assert antennas.sum_rate_bps >= results["fixed_9_bits"].sum_rate_bps * (1 - 1e-3)
    assert (antennas.codec.weights, antennas.codec.widths) == (False, [9])
    if links:
        assert beams.sum_rate_bps > studies.compare(**fields, alpha0=1).entries[4].result.sum_rate_bps
        return
    assert beams.quantizers.widths[0] == [[9, 9], [9, 0]]
    heard = np.hstack([subband[0] for subband in fields["H"][:3]])
    rows = beams.quantizers.transforms[0][0]
    powers = np.linalg.norm(rows @ heard, axis=1) / np.linalg.norm(rows, axis=1)
    assert powers == pytest.approx(np.linalg.svd(heard)[1][:2])


def test_a_band_that_only_a_codec_serves_leaves_out_the_ideal_quantizers(monkeypatch):
    monkeypatch.setattr("fronthaul.contract.limits.MOST_BAND_ENTRIES", 30)
    ideal, *others = studies.compare(**cell(), solver={"effort": "fast"}).entries
    assert (ideal.variant, ideal.result, ideal.refused[:8]) == ("ideal", None, "subbands")
    assert all(entry.result for entry in others)
