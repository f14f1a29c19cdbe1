"""What a user meets at a prompt or in a notebook: text, HTML, rows, help and advice."""

import csv
import inspect
import pydoc
import re
from typing import get_args
from xml.etree import ElementTree

import numpy as np
import pytest

import fronthaul
from fronthaul import studies
from fronthaul.contract.options import AllocateOptions, EvaluateOptions
from fronthaul.contract.request import EvaluationRequest
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import Codec

SMALL = {"antennas": 2, "users": 3, "cu_antennas": 2, "weather": "heavy_fog"}
FAST = {"solver": {"effort": "fast"}}
H, F, g = SNAPSHOT = fronthaul.generate(seed=1, **SMALL)


def mbps(rate):
    return f"{rate / 1e6:,.2f}"


def test_a_result_prints_short_at_any_size():
    links = {"rf_capacity_bps": 1e8, "fso_capacity_bps": 1e9}
    for rus, most in [(2, 1000), (60, 2600)]:
        result = fronthaul.allocate(fronthaul.generate(**SMALL, rus=rus).H, **links, **FAST)
        assert len(str(result)) < most
        assert len(repr(result)) < 80
        assert f"{result.alpha[0]:.4f}" in str(result).split("\n\n")[0]


def test_equal_weights_show_the_bound_as_a_sum_rate():
    equal, unequal = (fronthaul.allocate(*SNAPSHOT, weights=w, **FAST) for w in ([2, 2, 2], [1, 2, 3]))
    assert "eighted" not in str(equal)
    assert f"{mbps(equal.sum_rate_bps / (1 - equal.bounds.gap))} Mbit/s of sum rate" in str(equal)
    bound = unequal.weighted_sum_rate_bps + unequal.bounds.gap_bps
    assert f"{mbps(bound)} Mbit/s of weighted sum rate" in str(unequal)


@pytest.mark.parametrize("weights", [None, [1, 2, 3]])
def test_a_study_shows_the_weighted_sum_only_for_unequal_weights(weights):
    result = studies.alpha_curve(*SNAPSHOT, schemes=["rvq-sic", "avq-sic"], weights=weights, **FAST)
    assert ("weighted" in str(result)) == bool(weights)
    assert mbps(result.curves[0].optimum.sum_rate_bps) in result._repr_html_()


def test_a_sweep_over_the_users_shows_sum_rates():
    assert "weighted" not in str(studies.sweep("users", [1, 2, 3], scenario=SMALL, blocks=2, **FAST))


def test_html_keeps_text_as_text():
    result = fronthaul.allocate(*SNAPSHOT, **FAST)
    marked = result.model_copy(update={"warnings": [Notice(code="note", message="<b>H & F</b>")]})
    cells = [cell.text for cell in ElementTree.fromstring(marked._repr_html_()).iter("td")]
    assert {"<b>H & F</b>", *map(mbps, result.rates_bps)} <= set(cells)


def test_rows_and_csv_hold_the_exact_figures(tmp_path):
    band = {"subbands": 2, "include": ["quantizers"], "min_rates_bps": 1e6, "power_control": True}
    result = fronthaul.allocate([H, H / 2], F, g, **band, omit=["D"], **FAST)
    users = result.rows("user")
    assert [row["rate_bps"] for row in users] == result.rates_bps.tolist()
    assert [row["power_w"] for row in users] == result.user_power_w.tolist()
    assert [row["user"] for row in sorted(users, key=lambda row: row["sic_turn"])] == result.decoding_order
    assert result.rows("subband")[2] == {"subband": 1, "ru": 0, "bits": sum(result.quantizers.bits[1][0])}
    result.to_csv(tmp_path / "result.csv")
    written = list(csv.DictReader((tmp_path / "result.csv").read_text().splitlines()))
    shares = [float(row[name]) for row in written for name in ("alpha0", "alpha") if row[name]]
    assert shares == result.alpha.tolist()
    with pytest.raises(fronthaul.InputError, match="one of summary, user, ru, subband"):
        result.rows("users")


@pytest.mark.parametrize("scale", [0.5, -1])
def test_an_evaluation_shows_what_is_broken(scale):
    result = fronthaul.allocate(*SNAPSHOT, **FAST)
    verdict = fronthaul.evaluate(*SNAPSHOT, alpha=result.alpha, D=scale * np.array(result.D))
    assert verdict.violations[0].message in str(verdict)
    assert ("Sum rate" in verdict._repr_html_()) == (verdict.score is not None)
    assert verdict.rows("summary")[0]["feasible"] is False
    assert [row["excess"] for row in verdict.rows("violation")] == [v.excess for v in verdict.violations]


def test_the_options_are_the_fields_of_a_request():
    assert {"H", "F", "g", *AllocateOptions.__annotations__} == set(fronthaul.Request.model_fields)
    named = {"H", "F", "g", "alpha", "D", *EvaluateOptions.__annotations__}
    assert named == set(EvaluationRequest.model_fields)


@pytest.mark.parametrize(
    "function",
    [
        *(
            getattr(home, name)
            for home in (fronthaul, fronthaul.AsyncClient)
            for name in ("allocate", "evaluate")
        ),
        *(getattr(fronthaul.Client, name) for name in ("allocate", "evaluate", "solve", "batch", "submit")),
        *(studies.alpha_curve, studies.rate_region, studies.compare, studies.sweep),
    ],
)
def test_help_describes_every_option(function):
    [options], lines = get_args(function.__annotations__["options"]), function.__doc__.splitlines()
    assert all(re.match(r"    \S", lines[lines.index(name) + 1]) for name in options.__annotations__)


def test_help_shows_what_a_client_returns():
    assert inspect.signature(fronthaul.Client.allocate).return_annotation is fronthaul.Result


def test_help_lists_the_fields_within_options():
    text = pydoc.render_doc(fronthaul.allocate)
    members = [*fronthaul.System.model_fields, *fronthaul.Solver.model_fields, *Codec.model_fields]
    assert all(f"- {name}" in text for name in members)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (
            {"effort": "fast"},
            'effort: found an unknown field; expected it within solver, as in solver: {"effort"',
        ),
        ({"user_power_dbm": 20}, "it within system"),
        ({"solver.effort": "fast"}, "it within solver"),
        ({"widths": [8]}, "it within codec"),
        ({"system": {"effort": "fast"}}, "it within solver"),
        ({"solver": {"alpha0": 1}}, "it at the top level, not within solver"),
        ({"min_rate_bps": 1e6}, "did you mean min_rates_bps?"),
        ({"time_limit": 1}, "did you mean solver.time_limit_s?"),
        ({"colour": 1}, "check its spelling"),
    ],
)
def test_an_option_in_the_wrong_place_is_told_where_it_belongs(options, advice):
    with pytest.raises(fronthaul.InputError) as refusal:
        fronthaul.allocate(*SNAPSHOT, **options)
    assert advice in str(refusal.value)


def test_so_is_one_of_a_study():
    with pytest.raises(fronthaul.InputError, match="it within scenario"):
        studies.sweep("user_power_dbm", [0], antennas=2)


@pytest.mark.parametrize("one", [float, np.float32, np.array, int])
@pytest.mark.parametrize("band", [{"H": H}, {"H": [H] * 3, "subbands": 3}])
def test_one_number_serves_all_rus(one, band):
    def parsed(rf, fso, variance):
        fields = {"rf_capacity_bps": rf, "fso_capacity_bps": fso, "H_error_variance": variance}
        return fronthaul.Request.parse(fields | band)

    assert parsed(one(2**28), one(0), one(1)) == parsed([2**28] * 2, [0, 0], np.ones((2, 3)))


@pytest.mark.parametrize("value", [-1, float("nan"), 10**400, True, "1e9", [1e9]])
def test_a_capacity_that_serves_no_ru_is_refused(value):
    with pytest.raises(fronthaul.InputError, match=r"^fso_capacity_bps: "):
        fronthaul.allocate(H, F, fso_capacity_bps=value)
