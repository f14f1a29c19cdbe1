"""Bands, estimated channels, goals, power and codecs, over HTTP and through the clients."""

import asyncio

import numpy as np
import pytest

import fronthaul
from fronthaul.contract.arrays import write_matrices
from fronthaul.contract.limits import most_subbands
from tests.service.helpers import refused

H, F, g = fronthaul.generate(antennas=3, users=2, cu_antennas=4, subbands=4, weather="heavy_fog", seed=2)
FAST = {"solver": {"effort": "fast"}}
LINKS = {"rf_capacity_bps": 4e8, "fso_capacity_bps": [5e7, 2e8], "subbands": 4}
RAGGED = tuple((subband[0, :1], subband[1]) for subband in H)
CODEC = {"name": "bfp", "widths": [4, 8, 9], "bundle": 2}
RADIO = {"H_error_variance": [[1e-12, 0], [2e-12, 1e-12]], "system": {"ru_noise_dbm": [-93, -88]}}
GOAL = {
    "objective": "proportional_fair",
    "min_rates_bps": [1e7, 3e7],
    "power_control": True,
    "weights": [2, 1],
}
BAND = {"H": write_matrices(H), **LINKS}
FLAT = BAND | {"H": write_matrices(tuple(H[0])), "subbands": None}


def done(service, body, path="/allocate", arrays="lists"):
    reply = service.http.post(f"{path}?wait=200&arrays={arrays}", json=body)
    assert reply.status_code == 200, reply.text
    assert reply.json()["status"] == "succeeded", reply.json()["error"]
    return reply.json()


def verdict_on(service, result, network):
    own = {name: result[name] for name in ("alpha", "D", "user_power_w", "decoding_order")}
    if result["codec"]:
        own |= {"D": None, "quantizers": result["quantizers"]}
    reply = service.http.post("/evaluate", json=network | own)
    assert reply.status_code == 200, reply.text
    return reply.json()


@pytest.mark.parametrize("arrays", ["lists", "base64"])
@pytest.mark.parametrize("channels", [H, RAGGED], ids=["alike", "ragged"])
def test_a_band_gets_the_librarys_answer(service, channels, arrays):
    network = {"H": write_matrices(channels, binary=arrays == "base64"), **LINKS, **RADIO}
    fields = done(service, network | FAST | {"include": ["receiver"]}, arrays=arrays)["result"]
    assert ("base64" in fields["D"]) == (arrays == "base64")
    result, expected = fronthaul.Result.parse(fields), fronthaul.allocate(channels, **LINKS, **RADIO, **FAST)
    assert result.rates_bps == pytest.approx(expected.rates_bps, rel=1e-6)
    for parts in (result.D, result.quantizers.transforms):
        assert [[len(block) for block in subband] for subband in parts] == [[len(channels[0][0]), 3]] * 4
    assert result.receiver.sinr.shape == (4, 2)
    verdict = verdict_on(service, fields, network)
    assert verdict["feasible"]
    assert verdict["score"]["rates_bps"] == pytest.approx(fields["rates_bps"], rel=1e-9)


def test_a_batch_mixes_bands_flat_channels_and_bad_items(service):
    items = [BAND | FAST | {"omit": ["D"]}, FLAT | GOAL | FAST, BAND | {"subbands": 3}]
    band, flat, bad = done(service, {"requests": items}, "/batch")["result"]["items"]
    assert (band["result"]["subbands"], band["result"]["D"]) == (4, None)
    assert (flat["result"]["subbands"], flat["result"]["min_rates_met"]) == (None, True)
    assert bad["error"]["errors"][0]["field"] == "H"


@pytest.mark.parametrize("more", [{}, GOAL, {"codec": CODEC, "omit": ["D"]}], ids=["plain", "goal", "plan"])
def test_a_job_is_a_warm_start(service, more):
    first = done(service, BAND | more)
    hurried = BAND | more | {"solver": {"time_limit_s": 1e-9}}
    again = done(service, hurried | {"warm_start": first["id"]})["result"]
    assert again["objective_bps"] >= first["result"]["objective_bps"] * (1 - 1e-6)
    assert again["min_rates_met"]


def test_leaving_out_d_changes_nothing_else_but_is_no_warm_start(service):
    whole, short = (done(service, BAND | FAST | {"omit": omit}) for omit in ([], ["D"]))
    assert short["result"] == whole["result"] | {"D": None, "solver": short["result"]["solver"]}
    problem = refused(service.http.post("/allocate", json=BAND | {"warm_start": short["id"]}), 422)
    assert "do not omit" in problem["detail"]


def test_floors_that_cannot_be_met_still_give_an_allocation(service):
    network = BAND | {"min_rates_bps": [1e10, 1e10]}
    result = done(service, network | FAST)["result"]
    assert (result["min_rates_met"], result["warnings"][0]["code"]) == (False, "min_rates_not_met")
    violations = verdict_on(service, result, network)["violations"]
    assert {violation["constraint"] for violation in violations} == {"min_rate"}
    assert [user for violation in violations for user in violation["users"]] == [0, 1]


def test_a_floor_in_mbits_gets_a_warning(service):
    [warning] = done(service, BAND | FAST | {"min_rates_bps": 20})["result"]["warnings"]
    assert warning["code"] == "implausible_min_rate"


def test_every_feature_at_once(service):
    network = {"H": write_matrices(RAGGED), **LINKS, **RADIO, **GOAL, "codec": CODEC, "include": ["receiver"]}
    request = network | FAST | {"alpha0": 0.7, "omit": ["D"]}
    first = done(service, request)
    result = done(service, request | {"warm_start": first["id"]}, arrays="base64")["result"]
    assert result["objective_bps"] >= first["result"]["objective_bps"] * (1 - 1e-9)
    assert (result["alpha"][0], result["D"], result["min_rates_met"]) == (0.7, None, True)
    widths = result["quantizers"]["widths"]
    assert (widths[0], widths[2]) == (widths[1], widths[3])
    assert {width for subband in widths for ru in subband for width in ru} <= {0, *CODEC["widths"]}
    verdict = verdict_on(service, result, network)
    assert verdict["violations"] == []
    assert verdict["score"]["rates_bps"] == pytest.approx(result["rates_bps"], rel=1e-9)


def unlike(second):
    """The band with another second subband."""
    return {"H": write_matrices((tuple(H[0]), tuple(second), *map(tuple, H[2:])))}


@pytest.mark.parametrize("path", ["/allocate", "/evaluate", "/studies/alpha-curve"])
@pytest.mark.parametrize(
    ("changes", "detail"),
    [
        ({"subbands": 3}, "H: found 4 subbands on axis 0; expected 3"),
        ({"subbands": None}, "H: found 4 axes, with size 4 on axis 0, and no subbands; expected 3 axes"),
        ({"H": FLAT["H"]}, "H: found 3 axes, with size 2 on axis 0; expected 4 axes, with the 4 subbands"),
        (unlike(H[1, :1]), "H[1]: found 1 RUs on axis 1; expected 2"),
        (unlike(H[1, :, :2]), "H[1][0]: found size 2 on axis 2; expected 3"),
        (unlike(H[1, :, :, :1]), "H[1][0]: found size 1 on axis 3; expected 2"),
        ({"H_error_variance": [[0, 0], [0, -1]]}, "H_error_variance[1][1]: found -1; expected 0 or more"),
        ({"H_error_variance": [[0, 0]]}, "H_error_variance: found 1 RUs on axis 0; expected 2"),
        ({"H_error_variance": [[0] * 3] * 2}, "H_error_variance: found 3 users on axis 1; expected 2"),
        ({"system": {"ru_noise_dbm": [-90] * 3}}, "system.ru_noise_dbm: found 3 entries; expected 2"),
        ({"min_rates_bps": [1e6, -1]}, "min_rates_bps[1]: found -1; expected 0 or more"),
        ({"min_rates_bps": -1}, "min_rates_bps: found -1; expected 0 to"),
        ({"min_rates_bps": [1e6] * 3}, "min_rates_bps: found 3 entries; expected 2"),
        ({"objective": "fair"}, "objective: found 'fair'; expected 'weighted_sum', 'proportional_fair' or"),
        ({"codec": CODEC | {"widths": []}}, "codec.widths: found 0 entries; expected at least 1"),
        ({"codec": CODEC | {"widths": [17]}}, "codec.widths[0]: found 17; expected at most 16"),
        ({"user_power_dbm": 20}, "user_power_dbm: found an unknown field; expected it within system"),
    ],
)
def test_bad_input_is_named_with_its_axis_and_both_sizes(service, path, changes, detail):
    own = {"alpha": [1, 0, 0]} if path == "/evaluate" else {}
    assert refused(service.http.post(path, json=BAND | own | changes), 422)["detail"].startswith(detail)


@pytest.mark.parametrize(
    ("choice", "field", "remedy"),
    [
        ({"quantization": "dsc"}, "quantization", "rvq"),
        ({"solver": {"method": "gss-maco"}}, "solver.method", "joint"),
        ({"solver": {"method": "gss-aco"}}, "solver.method", "joint"),
    ],
)
@pytest.mark.parametrize(
    ("feature", "named"),
    [
        (BAND, "4 subbands"),
        ({"objective": "max_min"}, "max_min"),
        ({"min_rates_bps": 1e6}, "min_rates_bps"),
        ({"power_control": True}, "power_control"),
        ({"codec": CODEC}, "a codec"),
    ],
)
def test_the_papers_schemes_refuse_what_they_cannot_serve(service, choice, field, remedy, feature, named):
    [fault] = refused(service.http.post("/allocate", json=FLAT | feature | choice), 422)["errors"]
    assert fault["field"] == field
    assert named in fault["found"]
    assert remedy in fault["expected"].partition(":")[0]


def test_a_band_past_the_limit_makes_no_job(service):
    most = most_subbands([1], 128)
    wide = {"H": write_matrices(np.ones((most + 1, 1, 1, 128)), binary=True), "subbands": most + 1}
    body = wide | {"rf_capacity_bps": 0, "fso_capacity_bps": 1e9, "label": "past the limit"}
    [fault] = refused(service.http.post("/allocate", json=body), 422)["errors"]
    assert (fault["field"], fault["found"]) == ("subbands", f"{most + 1} subbands")
    assert fault["expected"].startswith(f"1 to {most} for 1 RUs")
    assert service.http.get("/jobs", params={"label": body["label"]}).json()["jobs"] == []


@pytest.fixture(params=["Client", "AsyncClient"])
def call(request, service_url):
    """Calls a method of either client."""

    async def awaited(method, *args, **options):
        async with fronthaul.AsyncClient(service_url) as client:
            return await getattr(client, method)(*args, **options)

    def call(method, *args, **options):
        if request.param == "AsyncClient":
            return asyncio.run(awaited(method, *args, **options))
        with fronthaul.Client(service_url) as client:
            return getattr(client, method)(*args, **options)

    return call


@pytest.mark.parametrize("channels", [H, RAGGED], ids=["alike", "ragged"])
@pytest.mark.parametrize("more", [GOAL, {"codec": CODEC}], ids=["goal", "plan"])
def test_the_clients_carry_it_all(call, channels, more):
    network = LINKS | RADIO | more
    result, here = (
        call("allocate", channels, **network, **FAST),
        fronthaul.allocate(channels, **network, **FAST),
    )
    assert result.rates_bps == pytest.approx(here.rates_bps, rel=1e-6)

    own = {"quantizers": result.quantizers} if result.codec else {"D": result.D}
    own |= {name: getattr(result, name) for name in ("alpha", "user_power_w", "decoding_order")}
    verdict = call("evaluate", channels, **network, **own)
    assert verdict.feasible
    assert verdict.score.objective_bps == pytest.approx(result.objective_bps, rel=1e-9)

    hurried = {"H": channels, **network, "solver": {"time_limit_s": 1e-9}, "omit": ["D"]}
    job = call("submit", fronthaul.Request.parse({"H": channels, **network, **FAST}))
    call("wait", job)
    for again in call("batch", [hurried | {"warm_start": start} for start in (result, here, job.id)]):
        assert again.D is None
        assert again.objective_bps >= result.objective_bps * (1 - 1e-6)


def test_the_clients_run_a_study_with_a_goal(call):
    fields = {"H": H, **LINKS, **GOAL, **FAST, "points": 3}
    [there], [here] = (
        call("study", "alpha-curve", **fields).curves,
        fronthaul.studies.alpha_curve(**fields).curves,
    )
    assert there.objective_bps == pytest.approx(here.objective_bps, rel=1e-6)
    assert there.min_rates_met == here.min_rates_met
