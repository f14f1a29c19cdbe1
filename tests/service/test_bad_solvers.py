"""Real workers whose solver raises, hangs or holds the interpreter."""

import pytest

from benchmarks.processes import Service, eventually
from benchmarks.release import TODAY
from tests.service.helpers import QUICK, ended, reaches, submit
from worker.layout import LEASE_S

# Python imports this in every process at start-up. A request's alpha0 picks the misbehaviour.
SITECUSTOMIZE = f"""
import ctypes, sys

if "run-worker" in sys.orig_argv:
    import fronthaul

    def solve(request, real=fronthaul.solve, **callbacks):
        if request.alpha0 == 0.1:
            raise fronthaul.SolverError("No allocation was found.")
        if request.alpha0 == 0.2:
            raise ZeroDivisionError("an inner detail")
        ctypes.PyDLL(None).sleep({{0.3: {LEASE_S + 1}, 0.4: 600}}.get(request.alpha0, 0))
        return real(request, **callbacks)

    fronthaul.solve = solve
"""
GIVES_UP, CRASHES, HOLDS_THE_INTERPRETER, HANGS = (
    QUICK | {"alpha0": value} for value in (0.1, 0.2, 0.3, 0.4)
)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solvers")
    (folder / "sitecustomize.py").write_text(SITECUSTOMIZE)
    with Service(folder, environment={"PYTHONPATH": f"{folder}:{TODAY}"}) as started:
        yield started.wait_ready()


def test_a_solver_error_fails_at_once_with_its_message(service):
    job = ended(service, submit(service, GIVES_UP))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert job["error"] == {"code": "solver_error", "message": "No allocation was found.", "errors": []}


def test_any_other_exception_fails_at_once_and_shows_only_in_the_log(service):
    job = ended(service, submit(service, CRASHES))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "internal_error")
    assert "inner detail" not in str(job)
    assert any(
        "inner detail" in e.get("traceback", "") for e in service.events() if e.get("job") == job["id"]
    )


def test_in_a_batch_an_exception_is_that_items_error(service):
    job = ended(service, submit(service, {"requests": [GIVES_UP, QUICK, CRASHES]}, "/batch"))
    codes = [item["error"] and item["error"]["code"] for item in job["result"]["items"]]
    assert codes == ["solver_error", None, "internal_error"]


def test_a_step_longer_than_the_lease_is_not_taken_for_a_death(service):
    job = ended(service, submit(service, HOLDS_THE_INTERPRETER))
    assert (job["status"], job["attempts"]) == ("succeeded", 1)


def test_a_worker_that_ignores_a_cancel_is_replaced(service):
    job_id = reaches(service, submit(service, HANGS), status="running")["id"]
    before = service.children("quick worker")
    assert service.http.delete(f"/jobs/{job_id}").json()["status"] == "cancelled"
    eventually(lambda: service.children("quick worker") not in ([], before))
    assert ended(service, submit(service, QUICK))["status"] == "succeeded"
