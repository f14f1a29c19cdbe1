"""The routes that compute, from HTTP to a real worker and back."""

import json

import numpy as np
import pytest

import fronthaul
from app.http import examples
from fronthaul.contract.allocations import Allocation
from fronthaul.studies import STUDIES
from tests.service.helpers import QUICK, body_for, ended, reaches, refused, slow, submit


def solved(service, body, path="/allocate", **parameters):
    reply = service.http.post(path, json=body, params={"wait": 120, **parameters})
    assert reply.status_code == 200, reply.text
    assert reply.json()["status"] == "succeeded", reply.text
    return reply.json()


def without_time(result):
    return result | {"solver": result["solver"] | {"time_s": 0}}


def library_answer(body):
    return without_time(fronthaul.solve(fronthaul.Request.parse(body)).model_dump(mode="json"))


def test_the_service_gives_the_librarys_answer(service):
    body = body_for(seed=3) | {"system": {"user_power_dbm": 12}, "include": ["quantizers", "receiver"]}
    assert without_time(solved(service, body)["result"]) == library_answer(body)


def test_without_wait_the_reply_is_a_pending_job_and_its_address(service):
    reply = service.http.post("/allocate", json=QUICK | {"label": "cell 7"})
    assert reply.status_code == 202
    assert reply.json().items() >= {"status": "queued", "label": "cell 7", "result": None}.items()
    job = service.http.get(reply.headers["Location"], params={"wait": 60}).json()
    assert (job["id"], job["status"], job["attempts"]) == (reply.json()["id"], "succeeded", 1)
    assert job["created_at"] <= job["started_at"] <= job["ended_at"]


def test_the_prefer_header_waits_too(service):
    reply = service.http.post("/allocate", json=QUICK, headers={"Prefer": "respond-async, wait=9999"})
    assert reply.status_code == 200


def test_a_wait_that_runs_out_gives_the_job_as_it_stands(service):
    reply = service.http.post("/allocate?wait=0.2", json=slow())
    assert reply.status_code == 202
    assert service.http.get(reply.headers["Location"] + "?wait=0.1").json()["ended_at"] is None
    service.http.delete(reply.headers["Location"])


def test_scheme_names_may_have_any_case(service):
    assert solved(service, QUICK | {"quantization": "AVQ"})["result"]["quantization"] == "avq"


def test_channels_of_unit_power_are_solved_with_a_warning(service):
    body = QUICK | {"H": {"re": [[[1, 0.5]], [[0.3, 1]]], "im": [[[0, 0]], [[0, 0]]]}}
    assert solved(service, body)["result"]["warnings"]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"g": [1e-6]}, "g", "2"),
        ({"g": [-60, 1e-6]}, "g", "dB"),
        ({"g": [float("nan"), 1]}, "g[0]", "NaN"),
        ({"g": [float("inf"), 1]}, "g[0]", "Infinity"),
        ({"g": [None, 1]}, "g[0]", "null"),
        ({"H": {"re": [[[1e300, 1]], [[1, 1]]], "im": [[[0, 0]], [[0, 0]]]}}, "H", ""),
        ({"H": {"re": [[[1, 1]], [[1, 1]]], "im": [[[0]], [[0]]]}}, "H.im", "axis 2"),
        ({"H": {"re": [[[1] * 129]] * 2, "im": [[[0] * 129]] * 2}}, "H", "to 128"),
        ({"weights": [0, 0]}, "weights", ""),
        ({"wieghts": [1, 1]}, "wieghts", "unknown"),
        ({"quantization": "wz", "solver": {"method": "gss-maco"}}, "solver.method", "joint"),
        ({"label": "x" * 201}, "label", "200"),
        ({"max_queue_s": 0}, "max_queue_s", "greater than 0"),
        ({"warm_start": "no-such-job"}, "warm_start", "expired"),
    ],
)
def test_bad_input_is_refused_by_name_and_never_queued(service, change, field, words):
    label = f"refused {field} {words}"
    reply = service.http.post("/allocate", content=json.dumps({"label": label} | QUICK | change))
    fault = refused(reply, 422)["errors"][0]
    assert fault["field"].startswith(field)
    assert words in fault["found"] + fault["expected"]
    assert service.http.get("/jobs", params={"label": label}).json()["jobs"] == []


@pytest.mark.parametrize("query", ["wait=-1", "wait=301", "wait=nan", "arrays=xml", "wiat=5"])
def test_bad_parameters_are_refused_by_name(service, query):
    problem = refused(service.http.post(f"/allocate?{query}", json=QUICK), 422)
    assert problem["errors"][0]["field"] == query.split("=")[0]


@pytest.mark.parametrize("submitted", ["lists", "base64"])
@pytest.mark.parametrize("path", ["/allocate", "/batch", "/studies/compare"])
def test_a_result_can_be_read_in_either_form_of_arrays(service, path, submitted):
    bodies = {"/allocate": QUICK, "/batch": {"requests": [QUICK, {}]}, "/studies/compare": examples.SNAPSHOT}
    job = solved(service, bodies[path], path, arrays=submitted)
    texts = {form: service.http.get(f"/jobs/{job['id']}?arrays={form}").text for form in ("lists", "base64")}
    assert json.loads(texts[submitted]) == job
    assert '"base64"' not in texts["lists"]
    assert '"re"' not in texts["base64"]

    def without_form(value):
        if "re" in value or "base64" in value:
            blocks = Allocation.parse({"alpha": [1], "D": value}).D
            return [block.tolist() for block in blocks]
        return value

    lists, binary = (json.loads(text, object_hook=without_form) for text in texts.values())
    assert lists == binary


@pytest.mark.parametrize("arrays", ["lists", "base64"])
def test_a_job_id_warm_starts_like_its_result(service, arrays):
    earlier = solved(service, body_for(seed=1), arrays=arrays)
    later = body_for(seed=2) | {"solver": {"effort": "fast"}}
    expected = library_answer(later | {"warm_start": earlier["result"]})
    assert expected != library_answer(later)
    by_id = later | {"warm_start": earlier["id"]}
    assert without_time(solved(service, by_id)["result"]) == expected
    batch = solved(service, {"requests": [by_id]}, "/batch")
    assert without_time(batch["result"]["items"][0]["result"]) == expected


def test_a_batch_reports_each_result_or_error_in_order(service):
    good = [body_for(seed=seed, antennas=2, users=2, cu_antennas=2) for seed in range(40)]
    bad = [QUICK | {"g": [float("nan"), 1]}, "text", QUICK | {"warm_start": "gone"}]
    reply = service.http.post(
        "/batch?wait=120", content=json.dumps({"requests": [*good[:9], *bad, *good[9:]]})
    )
    items = reply.json()["result"]["items"]
    assert [item["error"]["errors"][0]["field"] for item in items[9:12]] == ["g[0]", "", "warm_start"]
    assert {item["status"] for item in items[9:12]} == {"failed"}
    results = [without_time(item["result"]) for item in items[:9] + items[12:]]
    assert results == [library_answer(body) for body in good]


@pytest.mark.parametrize("count", [0, 1001])
def test_a_batch_of_no_or_too_many_items_is_refused(service, count):
    problem = refused(service.http.post("/batch", json={"requests": [QUICK] * count}), 422)
    assert problem["errors"][0]["field"] == "requests"


def test_evaluate_confirms_an_answer_and_names_what_a_greedier_one_breaks(service):
    result = solved(service, examples.SNAPSHOT)["result"]
    body = examples.SNAPSHOT | {"alpha": result["alpha"], "D": result["D"]}
    verdict = service.http.post("/evaluate", json=body).json()
    assert verdict["feasible"]
    assert verdict["score"]["rates_bps"] == pytest.approx(result["rates_bps"])

    finer = {"re": (np.array(result["D"]["re"]) / 100).tolist(), "im": result["D"]["im"]}
    verdict = service.http.post("/evaluate", json=body | {"D": finer}).json()
    assert {violation["constraint"] for violation in verdict["violations"]} == {"fronthaul"}
    refused(service.http.post("/evaluate", json=body | {"alpha": [1]}), 422)


def test_a_study_in_many_parts_gives_the_librarys_answer(service):
    body = {"parameter": "user_power_dbm", "values": [0, 16], "blocks": 60}
    study = STUDIES["sweep"].parse(body)
    assert study.parts > 1
    expected = study.combine([study.run_part(index) for index in range(study.parts)])
    assert solved(service, body, "/studies/sweep")["result"] == expected.model_dump(mode="json")


def test_a_study_that_is_too_large_is_refused(service):
    body = examples.STUDIES["sweep"] | {"blocks": 100_000}
    assert refused(service.http.post("/studies/sweep", json=body), 422)["errors"][0]["field"] == "blocks"


def test_a_long_study_shows_progress_and_takes_turns_with_later_jobs(service):
    study = submit(service, examples.STUDIES["sweep"] | {"blocks": 20_000}, "/studies/sweep")
    later = submit(service, examples.SNAPSHOT, "/studies/compare")
    assert ended(service, later)["status"] == "succeeded"
    progress = reaches(service, study, status="running")["progress"]
    assert 0 < progress["fraction"] < 1
    assert "parts done" in progress["message"]
    service.http.delete(f"/jobs/{study}")
