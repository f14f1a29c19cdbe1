"""More freedom never gives a clearly worse answer, and an earlier answer never holds a loop back."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul import codec
from fronthaul.solvers.efforts import EFFORTS, Stage
from fronthaul.solvers.joint import strategy
from tests.library.networks import band, bfp, gaussian, network, seeded

FAST = {"solver": {"effort": "fast"}}
GOALS = ["weighted_sum", "proportional_fair", "max_min"]


def value(fields, **changes):
    return fronthaul.allocate(**FAST | fields | changes).objective_bps


def scattered(seed, rus=4, antennas=4, users=8, subbands=None):
    H = fronthaul.generate(rus=rus, antennas=antennas, users=users, subbands=subbands, layout={}, seed=seed).H
    return {"H": np.array(H), "subbands": subbands}


@st.composite
def uneven_networks(draw):
    sizes = [draw(st.integers(1, 5)), draw(st.sampled_from([1, 2, 4])), draw(st.integers(2, 6))]
    subbands, seed = draw(st.sampled_from([None, None, 4])), draw(st.integers(0, 999))
    random = np.random.default_rng(seed)
    return scattered(seed, *sizes, subbands) | {
        "fso_capacity_bps": 10 ** (random.uniform(7.7, 9.5) + random.uniform(-0.3, 0.3, sizes[0])),
        "rf_capacity_bps": random.uniform(3e8, 2e9, sizes[0]) * draw(st.sampled_from([0, 0, 1])),
        "detection": draw(st.sampled_from(["mmse", "sic"])),
        "objective": draw(st.sampled_from(GOALS)),
        "codec": draw(st.sampled_from([None, bfp(9, 12, bundle=2)])),
    }


@seeded(30)
@given(uneven_networks())
def test_more_freedom_is_never_clearly_worse(fields):
    plain = value(fields)
    tighter = [{"alpha0": 1.0}, {"alpha0": 0.5}, {"alpha0": 0.15}, {"quantization": "avq"}]
    looser = [{"fso_capacity_bps": 1.5 * fields["fso_capacity_bps"]}, {"power_control": True}]
    looser += [{"codec": bfp(8, 9, 12, 14, bundle=2)}] * bool(fields["codec"])
    assert all(plain >= 0.95 * value(fields, **change) for change in tighter)
    assert all(value(fields, **change) >= 0.95 * plain for change in looser)


@pytest.mark.parametrize(("seed", "sizes", "cable_bps"), [(49, (4, 1, 6), 2e8), (96, (2, 2, 4), 5e7)])
def test_on_thin_cables_idle_time_buys_a_weak_user_its_rate(seed, sizes, cable_bps):
    fields = scattered(seed, *sizes) | {"fso_capacity_bps": cable_bps}
    result = fronthaul.allocate(**fields, objective="max_min")
    assert result.alpha[0] < 0.5
    assert result.objective_bps > 3 * value(fields, objective="max_min", alpha0=1)
    assert fronthaul.allocate(**fields, min_rates_bps=0.8 * result.objective_bps).min_rates_met


def test_on_cables_the_sum_rate_of_ideal_quantizers_takes_the_whole_slot():
    assert fronthaul.allocate(**scattered(0), fso_capacity_bps=3e8).alpha.tolist() == [1, 0, 0, 0, 0]


@pytest.mark.parametrize("seed", range(3))
def test_a_fast_plan_on_cables_does_not_idle_the_users_for_streams_that_they_can_spare(seed):
    fields = scattered(seed, rus=8, subbands=8) | {"fso_capacity_bps": 1e9, "codec": bfp(9, 12, 14, bundle=4)}
    assert value(fields) > 0.98 * value(fields, alpha0=1)


def test_one_stream_is_widened_although_its_bias_cannot_be_cancelled():
    fields = network(0, (1,), 1, 70, fso_capacity_bps=[1e8], rf_capacity_bps=[4e9])
    alone = [value(fields, codec=bfp(width)) for width in (8, 9, 12, 14)]
    assert max(alone) > 1.05 * alone[0]
    assert value(fields, codec=bfp(8, 9, 12, 14)) == pytest.approx(max(alone), rel=1e-6)


def test_on_ample_links_the_plan_is_the_plain_one():
    fields = scattered(0, users=4, subbands=12) | {"fso_capacity_bps": 1e10}
    plain, free = (fronthaul.allocate(**fields, codec=bfp(*widths)) for widths in ([14], [9, 12, 14]))
    assert np.unique(free.quantizers.widths).tolist() == [14]
    assert len(codec.rows(free)) == len(codec.rows(plain))


def test_tight_floors_leave_nothing_behind_for_a_later_request():
    def ask(seed, share):
        snapshot = fronthaul.generate(antennas=2, users=4, weather="heavy_fog", layout={}, seed=seed)
        fields = snapshot._asdict() | {"detection": "mmse"}
        return value(fields, min_rates_bps=share * value(fields, objective="max_min"))

    before = [ask(seed, 0.8) for seed in range(4)]
    for seed in range(4, 24):
        ask(seed, 0.98)
    assert [ask(seed, 0.8) for seed in range(4)] == before


def events(H):
    """Each pair is a channel before and after, of one shape."""
    no_user, no_ru, dim_ru = H.copy(), H.copy(), H.copy()
    no_user[..., 0] = no_ru[..., 1, :, :] = 0
    dim_ru[..., 0, :, :] *= 0.03
    for other in (no_user, no_ru, dim_ru, H[..., ::-1], np.roll(H, 1, axis=-3), H[..., 1:]):
        yield from ((H, other), (other, H))


@pytest.mark.parametrize("way", ["controller", "warm_start"])
@pytest.mark.parametrize(
    "fields",
    [
        scattered(0) | {"objective": "max_min", "power_control": True, "detection": "mmse"},
        scattered(1, subbands=6) | {"codec": bfp(9, 12, bundle=2)},
        scattered(2) | {"quantization": "avq"},
        {"H": np.array(fronthaul.generate(seed=3).H)},
        {"H": np.array(fronthaul.generate(seed=4).H), "detection": "mmse"},
    ],
    ids=["max-min", "codec", "avq", "smooth", "smooth, mmse"],
)
def test_whatever_changes_among_many_streams_the_next_answer_keeps_up(fields, way):
    options = FAST | fields | {"fso_capacity_bps": 1e8, "rf_capacity_bps": 2e9}
    for before, after in events(options.pop("H")):
        controller = fronthaul.Controller(**options)
        earlier = controller.step(before)
        if way == "controller":
            result = controller.step(after)
        else:
            result = fronthaul.allocate(after, **options, warm_start=earlier)
        assert result.objective_bps >= 0.97 * value(options, H=after)


def test_a_calm_loop_searches_rarely_but_does_search(monkeypatch):
    searched, best = [], strategy.Strategy.best
    monkeypatch.setattr(strategy.Strategy, "best", lambda *how: searched.append(1) or best(*how))
    fields, random = band(4, antennas=(8, 8), users=8), np.random.default_rng(0)
    controller, H = fronthaul.Controller(**FAST), np.array(fields["H"])
    for _ in range(200):
        H = 0.99 * H + 10 * (1 - 0.99**2) ** 0.5 * gaussian(random, *H.shape)
        controller.step(**fields | {"H": H})
    assert 1 < len(searched) < 40


def test_a_search_that_the_clock_cut_short_is_made_up_for():
    fields = scattered(2, rus=8, users=12) | {"fso_capacity_bps": 1e8, "rf_capacity_bps": 2e9}
    controller = fronthaul.Controller(**FAST)
    assert controller.step(**fields, solver={"time_limit_s": 1e-9}).solver.status == "time_limit"
    assert controller.step(**fields).objective_bps >= value(fields)


def test_a_warm_start_that_beats_the_search_does_not_make_every_step_search(monkeypatch):
    fields = scattered(2, rus=8, users=12) | {"fso_capacity_bps": 1e8, "rf_capacity_bps": 2e9}
    controller = fronthaul.Controller(**FAST, warm_start=fronthaul.allocate(**fields))
    monkeypatch.setitem(
        EFFORTS, "fast", EFFORTS["fast"]._replace(patience=0, stages=(Stage(1, 0),) * 2, tolerance=1)
    )
    controller.step(**fields)
    monkeypatch.setattr(strategy.Strategy, "best", None)
    assert controller.step(**fields).solver.status == "converged"
