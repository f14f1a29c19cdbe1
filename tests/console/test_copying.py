"""The API key, and the request as code."""

import json
import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

KEY = "a-key-for-the-console-tests"
AWKWARD_LABEL = "it's ''' \"$(touch made)\" `touch made` $HOME \\ !! é 📡"


def run(command, text, folder):
    environment = os.environ | {"FRONTHAUL_API_KEY": KEY}
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "check": True}
    return subprocess.run(command, input=text, **options).stdout


def test_copied_code_runs_on_a_guarded_service_and_holds_no_key(open_console, start_service, tmp_path):
    service = start_service("--api-keys", KEY)
    assert service.http.post("/scenario", json={}).status_code == 401
    console = open_console(service.url)
    key = console.field("API key")
    expect(key).to_have_accessible_description("This service needs an API key.")
    console.enter("API key", "wrong")
    expect(key).to_have_accessible_description("The service refused this key.")
    console.enter("API key", KEY)
    console.page.reload()
    console.unfold("Power and solver")
    # The body is then longer than one argument of a command may be.
    console.enter("CU antennas", 256)
    console.enter("Job label", AWKWARD_LABEL)
    shown_bps = pytest.approx(1e6 * console.headline("Sum rate"), abs=6e4)

    curl, python = console.copied("curl"), console.copied("Python")
    assert KEY not in curl + python
    job = json.loads(run(["sh"], curl, tmp_path))
    assert (job["label"], job["result"]["sum_rate_bps"]) == (AWKWARD_LABEL, shown_bps)
    assert not (tmp_path / "made").exists()
    assert float(run([sys.executable], python, tmp_path).split()[-1]) == shown_bps
    listed = service.http.get("/jobs", headers={"Authorization": f"Bearer {KEY}"}).json()["jobs"]
    newest = next(other for other in listed if other["kind"] == "allocate")
    assert newest["id"] != job["id"]
    assert newest["label"] == AWKWARD_LABEL


def test_without_a_clipboard_the_text_is_shown(console, tmp_path):
    console.page.evaluate("delete Navigator.prototype.clipboard")
    console.page.get_by_role("button", name="Copy as curl").click()
    text = console.page.get_by_role("dialog").get_by_role("textbox").input_value()
    assert json.loads(run(["sh"], text, tmp_path))["status"] == "succeeded"
    console.page.get_by_role("button", name="Close").click()
    expect(console.page.get_by_role("dialog")).to_be_hidden()
