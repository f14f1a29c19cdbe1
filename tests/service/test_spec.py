"""The OpenAPI document is current, its examples run, and the service keeps to it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SPEC = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_text())
EXAMPLES = {
    (path, title): example["value"]
    for path, operations in SPEC["paths"].items()
    for content in operations.get("post", {}).get("requestBody", {}).get("content", {}).values()
    for title, example in content.get("examples", {}).items()
}


def test_the_saved_spec_is_current(service):
    assert service.http.get("/openapi.json").json() == SPEC, "run: make openapi"


@pytest.mark.parametrize(("path", "title"), EXAMPLES)
def test_each_example_runs_as_it_stands(service, path, title):
    reply = service.http.post(path, json=EXAMPLES[path, title], headers={"Prefer": "wait=120"})
    assert reply.status_code == 200
    assert reply.json().get("status", "succeeded") == "succeeded"


def test_schemathesis_finds_no_server_error_and_no_mismatch(start_service, tmp_path):
    service = start_service()
    # A schema cannot say that shapes must agree, so some bodies that fit it are rightly refused.
    # And a cancelled job stays readable after DELETE.
    skipped = "positive_data_acceptance,use_after_free"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"]
    command += ["--seed", "1", "--max-examples", "10", "--phases", "examples,fuzzing", "--no-color"]
    command += ["--checks", "all", "--exclude-checks", skipped, "--suppress-health-check", "all"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert not [event for event in service.events() if event["level"] == "error"]
