import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fronthaul
from fronthaul import InputError, studies
from fronthaul.plots import plot_study
from fronthaul.studies.capacity import search
from fronthaul.studies.capacity.results import Trial

pytestmark = pytest.mark.quick

SMALL = {"antennas": 2, "users": 2, "cu_antennas": 2}
FAST = {"solver": {"effort": "fast"}}
H = fronthaul.generate(seed=1, **SMALL).H
CARRIER = {"resource_blocks": 24, "spacing_hz": 30e3, "modulation": "256qam"}
SITE = {"channels": {"H": H}, "blocks": 4, **FAST}
RECORD = {"visibility_m": [9000] * 8 + [300, 60]}


def just_under(result):
    return [trial for trial in result.trials if trial.capacity_bps < result.capacity_bps][-1]


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(1e5, 1e12))
def test_the_search_ends_within_a_percent_above_a_step(step_bps):
    def attempt(capacity_bps):
        return Trial(capacity_bps=capacity_bps, sum_rate_bps=0, share=0, is_met=capacity_bps >= step_bps), []

    found = search.least(attempt, 3)
    assert step_bps <= found["capacity_bps"] <= 1.01 * step_bps
    assert len(found["trials"]) <= search.most_trials(3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "max_min", "H": np.stack([H, 1j * H[::-1]]), "subbands": 2},
        {"codec": {"name": "bfp", "widths": [8, 9, 14]}},
        {"codec": {"name": "bfp", "widths": [9]}, "carrier": CARRIER},
    ],
    ids=["plain", "band", "codec", "carrier"],
)
def test_the_least_cable_keeps_the_share_and_a_thinner_one_does_not(options):
    fields = {"H": H, **FAST, **options}
    result = studies.least_cable(share=0.9, **fields)
    below = just_under(result).capacity_bps
    thinner, least, ample = (
        fronthaul.allocate(**fields, fso_capacity_bps=capacity).objective_bps
        for capacity in (below, result.capacity_bps, search.UNLIMITED_BPS)
    )
    assert thinner < 0.9 * ample <= least
    assert below >= result.capacity_bps / 1.01


def test_floors_alone_are_a_target():
    result = studies.least_cable(H, min_rates_bps=2e7, **FAST)
    for capacity, is_met in ((result.capacity_bps, True), (just_under(result).capacity_bps, False)):
        assert (
            fronthaul.allocate(H, fso_capacity_bps=capacity, min_rates_bps=2e7, **FAST).min_rates_met
            == is_met
        )
    assert result.share is None
    assert result.warnings == []
    [least] = [line for line in plot_study(result).axes[0].lines if line.get_label() == "Least cable"]
    assert least.get_xdata()[0] == result.capacity_bps / 1e6


def test_no_cable_is_needed_if_the_rf_links_suffice():
    result = studies.least_cable(H, 0.5, rf_capacity_bps=1e10, **FAST)
    assert (result.capacity_bps, [warning.code for warning in result.warnings]) == (0, ["rf_links_kept"])


def test_the_least_backup_gives_the_availability_and_a_smaller_one_does_not():
    result = studies.least_backup(RECORD, 1e8, 0.95, **SITE)
    smaller, least = (
        studies.availability(RECORD, 1e8, rf_capacity_bps=capacity, **SITE).hybrid.availability
        for capacity in (just_under(result).capacity_bps, result.capacity_bps)
    )
    assert smaller < 0.95 <= least
    assert "beyond_record" in [warning.code for warning in result.warnings]


def test_a_target_that_no_capacity_meets_is_said_to_be_so():
    for result in (
        studies.least_cable(H, min_rates_bps=1e11, **FAST),
        studies.least_backup(RECORD, 1e11, 0.5, **SITE),
    ):
        assert result.capacity_bps is None
        assert result.warnings[0].code == "target_out_of_reach"
        assert f"no {result.link} meets the target" in str(result)


def test_the_capacity_that_is_sought_cannot_be_given():
    with pytest.raises(InputError, match="fso_capacity_bps"):
        studies.least_cable(H, fso_capacity_bps=1e9)
    with pytest.raises(InputError, match="rf_capacity_bps"):
        studies.least_backup(RECORD, 1e8, 0.9, rf_capacity_bps=1e9)
