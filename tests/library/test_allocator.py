"""What a loop meets: empty cells, RUs that report nothing, starts that no longer fit, and copies."""

import copy
import json
import pickle
import tracemalloc
import weakref
from functools import partial

import numpy as np
import pytest

import fronthaul
from fronthaul import progress, solvers
from fronthaul.allocator import report
from fronthaul.contract.arrays import BINARY, BORROWED
from fronthaul.contract.translation import build_point, build_problem
from fronthaul.solvers.repair import silent
from tests.library.cells import cell
from tests.library.networks import assert_achievable, band, bfp, network

pytestmark = pytest.mark.quick

FAST = {"solver": {"effort": "fast"}}
BOTH = ["quantizers", "receiver"]


def figures(result):
    return result.model_dump(exclude={"solver": {"time_s"}})


def as_json(fields, context=None):
    return fronthaul.Request.parse(fields).model_dump_json(exclude_unset=True, context=context)


@pytest.mark.parametrize(
    "fields",
    [
        network(users=0),
        network(users=0, antennas=(1, 2), quantization="dsc", weights=[]),
        network(users=0, quantization="avq", solver={"method": "gss-maco"}),
        band(2, users=0, antennas=(1, 2), quantization="wz", objective="max_min", min_rates_bps=1e6),
        band(2, users=0, codec=bfp(8), power_control=True, objective="proportional_fair", H_error_variance=1),
        cell(users=0),
    ],
)
def test_an_empty_cell_gets_an_answer_that_can_be_shown_sent_and_started_from(fields):
    result = fronthaul.allocate(**fields, include=BOTH)
    assert (result.sum_rate_bps, result.objective_bps, result.bounds.gap, result.warnings) == (0, 0, 0, [])
    assert result.r_bps.max() < 1
    assert "Sum rate" in str(result)
    assert len(result.rows("ru")) == 2
    for context in (None, BINARY):
        assert fronthaul.Result.parse(result.model_dump_json(context=context)).rates_bps.shape == (0,)
        assert fronthaul.solve(fronthaul.Request.parse(as_json(fields, context))).sum_rate_bps == 0
    assert fronthaul.allocate(**fields, warm_start=result).sum_rate_bps == 0


def test_a_loop_goes_on_after_an_empty_cell():
    H, F, g = fronthaul.generate(antennas=2, users=3)
    controller = fronthaul.Controller(**FAST)
    before, *_, empty, after = (controller.step(H[..., :users], F, g) for users in (3, 0, 0, 3))
    warm = fronthaul.allocate(H, F, g, **FAST, warm_start=empty)
    assert min(after.sum_rate_bps, warm.sum_rate_bps) > 0.99 * before.sum_rate_bps


@pytest.mark.parametrize("form", ["array", "band", "ragged", "lists"])
def test_nan_is_taken_only_from_an_ru_without_links(form):
    def rate(value, cable):
        H = np.array(network()["H"])
        H[1, 0, 2] = value
        fields = network(fso_capacity_bps=[1e8, cable], rf_capacity_bps=[1e8, 0], **FAST)
        forms = {
            "band": H[None],
            "ragged": [H[0, :1], H[1]],
            "lists": {"re": H.real.tolist(), "im": H.imag.tolist()},
        }
        result = fronthaul.allocate(
            **fields | {"H": forms.get(form, H)}, subbands=1 if form == "band" else None
        )
        assert np.array_equal(H[1, 0, 2], value, equal_nan=True)
        return result.sum_rate_bps

    assert rate(np.nan, 0) == rate(0, 0) > 0
    for value, cable, found in ((np.nan, 1, "NaN"), (np.inf, 0, "Infinity")):
        with pytest.raises(fronthaul.InputError, match=rf"\[1\]\[0\]\[2\]: found {found}"):
            rate(value, cable)


def test_links_that_are_given_as_channels_can_be_dead_too():
    H, F, g = fronthaul.generate(antennas=2, users=3)
    controller = fronthaul.Controller(**FAST)
    controller.step(H, F, g)
    H[0], F[0], g[0] = np.nan, 0, 0
    assert controller.step(H, F, g).sum_rate_bps > 0


@pytest.mark.parametrize(
    ("name", "value"),
    [("H", np.nan), ("H", 1e9), ("F", np.inf), ("F", 1e31), ("g", -1), ("g", np.nan), ("g", 1e31)],
)
def test_a_later_step_refuses_what_a_first_one_does(name, value):
    snapshot = fronthaul.generate(antennas=2, users=3)._asdict()
    controller = fronthaul.Controller(**FAST)
    controller.step(**snapshot)
    snapshot[name].flat[1] = value
    with pytest.raises(fronthaul.InputError) as later:
        controller.step(**snapshot)
    with pytest.raises(fronthaul.InputError) as first:
        fronthaul.Request.parse(snapshot)
    assert later.value.faults == first.value.faults


@pytest.mark.parametrize("form", [np.array, np.complex64, np.asfortranarray, np.ma.array, list])
def test_a_step_answers_alike_whether_or_not_its_request_is_parsed_anew(form):
    kept, parsed = (fronthaul.Controller(**FAST, weights=[1, 2, 3]) for _ in range(2))
    for seed, gain in enumerate([1, 1, 1e6]):
        H, F, g = fronthaul.generate(antennas=2, users=3, seed=seed)
        snapshot = form(H), form(F * gain), g * gain
        result = kept.step(*snapshot)
        assert figures(result) == figures(parsed.step(*snapshot, system=fronthaul.System()))
        assert bool(result.warnings) == (gain > 1)


def test_allocate_answers_and_refuses_as_a_parsed_request_does_whatever_came_before():
    def outcome(call):
        try:
            return figures(call())
        except fronthaul.InputError as error:
            return error.faults

    snapshot, weights = fronthaul.generate(antennas=2, users=3)._asdict(), np.ones(3)
    start = fronthaul.allocate(**snapshot)
    starts = [
        start,
        None,
        "an id",
        {"alpha": [1, 1, 1], "D": start.D},
        {"alpha": [1, 0], "D": start.D[:1]},
        {},
    ]
    calls = [{"warm_start": each} for each in starts] + [{"power_control": True}, {"power_control": 1}]
    for options in [*calls, {"weights": weights}, {"weights": weights}, {"weights": weights.view(np.int64)}]:
        weights[0] += 1
        fields = snapshot | FAST | options
        expected = outcome(lambda: fronthaul.solve(fronthaul.Request.parse(fields)))  # noqa: B023
        assert outcome(partial(fronthaul.allocate, **fields)) == expected


def test_no_channels_are_kept_after_a_call():
    H, F, g = (np.array(part) for part in fronthaul.generate(antennas=2, users=3))
    fronthaul.allocate(H, F, g, weights=[5, 6, 7])
    kept = [weakref.ref(H), weakref.ref(F)]
    del H, F
    assert [reference() for reference in kept] == [None, None]


def test_single_precision_is_copied_once_and_then_read_as_double():
    H = np.array(band(64, antennas=(16, 16), users=16)["H"], np.complex64)
    fields = network(subbands=64) | {"H": H}
    tracemalloc.start()
    problem = build_problem(fronthaul.Request.parse(fields, context=BORROWED))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.7 * problem.channels.nbytes
    assert np.array_equal(problem.channels, build_problem(fronthaul.Request.parse(fields)).channels)


@pytest.mark.parametrize("codec", [None, bfp(4, 8)])
@pytest.mark.parametrize(
    "other", [network(antennas=(2,)), network(antennas=(2, 2, 2)), network(antennas=(2, 3)), band(2)]
)
def test_a_start_for_other_rus_or_subbands_is_passed_over_with_a_warning(other, codec):
    fields = network(codec=codec, **FAST)
    start = json.loads(fronthaul.allocate(**other, codec=codec, **FAST).model_dump_json())
    result = fronthaul.allocate(**fields, warm_start=start)
    assert result.sum_rate_bps == fronthaul.allocate(**fields).sum_rate_bps
    assert result.warnings[-1].code == "warm_start_ignored"


@pytest.mark.parametrize("users", [1, 5])
def test_a_start_serves_when_users_have_come_or_gone(users):
    options = {"objective": "max_min", "power_control": True, **FAST}
    fields = network(users=users, **options)
    result = fronthaul.allocate(**fields, warm_start=fronthaul.allocate(**network(**options)))
    assert_achievable(fields, result)
    assert not result.warnings


@pytest.mark.parametrize("codec", [None, bfp(4, 8)])
@pytest.mark.parametrize("weather", [1, 0.9])
def test_a_start_that_beats_the_solver_is_the_answer_if_it_can_be_made_to_fit(codec, weather, monkeypatch):
    class Idle:
        prepare = staticmethod(id)

        def solve(self, problem, *_):
            return solvers.Solution(silent(problem), "converged", 0, 0)

    fields = network(codec=codec, **FAST)
    start = fronthaul.allocate(**fields)
    monkeypatch.setattr(solvers, "create", lambda _: Idle())
    links = {name: fields[name] * weather for name in ("fso_capacity_bps", "rf_capacity_bps")}
    share = fronthaul.allocate(**fields | links, warm_start=start).sum_rate_bps / start.sum_rate_bps
    assert share == pytest.approx(1) if weather == 1 else share == 0 if codec else 0.5 < share < 1


@pytest.mark.parametrize("clone", [lambda controller: pickle.loads(pickle.dumps(controller)), copy.deepcopy])
def test_a_copy_of_a_controller_keeps_the_options_and_steps_on(clone):
    controller = fronthaul.Controller(**FAST, weights=[3, 2, 1], codec=bfp(4, 8))
    first = controller.step(**network())
    assert figures(clone(controller).step(**network())) == figures(first)


@pytest.mark.parametrize(
    "fields", [cell(subbands=6), band(7, codec=bfp(2, 6, bundle=3)), band(7, quantization="wz")]
)
def test_scoring_in_parts_on_threads_changes_no_figure(fields, monkeypatch):
    result = fronthaul.allocate(**fields, **FAST, include=BOTH)
    problem = build_problem(fronthaul.Request.parse(fields))
    given = {"quantizers": result.quantizers} if problem.codec else {"D": result.D}
    request = fronthaul.Request.parse(
        fields | {"include": BOTH, "warm_start": {"alpha": result.alpha, **given}}
    )
    solution = solvers.Solution(build_point(problem, request.warm_start), "converged", 0, 0)
    whole = figures(report(request, problem, solution, progress.Control(60)))
    monkeypatch.setattr(progress, "PART_COST", 1)
    assert figures(report(request, problem, solution, progress.Control(60, threads=3))) == whole
    with pytest.raises(fronthaul.CancelledError):
        report(request, problem, solution, progress.Control(60, cancelled=lambda: True))
