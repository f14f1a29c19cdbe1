"""API keys, and the guards of a service that has none."""

import re

import pytest

from benchmarks.processes import Service
from tests.service.helpers import QUICK, ended, refused, submit

KEYS = ["first-secret-key-0123456789", "second-secret-key-0123456789"]
FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in KEYS)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    environment = {"FRONTHAUL_API_KEYS": ",".join(KEYS), "FRONTHAUL_LOG_LEVEL": "debug"}
    with Service(tmp_path_factory.mktemp("keys"), environment=environment) as service:
        yield service.wait_ready()


@pytest.mark.parametrize("offered", [None, "Bearer", f"Bearer {KEYS[0][:-1]}", f"Basic {KEYS[0]}", KEYS[0]])
def test_every_route_but_the_health_checks_needs_a_key(guarded, offered):
    headers = {"Authorization": offered} if offered else {}
    paths = guarded.http.get("/openapi.json").json()["paths"]
    for path in paths.keys() - {"/healthz", "/readyz"}:
        for method in paths[path]:
            reply = guarded.http.request(method, path, headers=headers)
            assert refused(reply, 401)["code"] == "unauthorized"
            assert reply.headers["WWW-Authenticate"] == "Bearer"


def test_health_checks_and_docs_need_no_key_and_no_other_host(guarded):
    assets = re.findall(r'(?:src|href)="([^"]+)"', guarded.http.get("/docs").text)
    assert assets
    for path in ("/healthz", "/readyz", *assets):
        assert path.startswith("/")
        assert guarded.http.get(path).is_success


def test_a_key_sees_only_its_own_jobs(guarded):
    retry = {"Idempotency-Key": "shared"}
    mine = guarded.http.post("/allocate?wait=60", json=QUICK, headers=FIRST | retry).json()["id"]
    theirs = submit(guarded, QUICK, headers=SECOND | retry)
    assert theirs != mine
    assert [job["id"] for job in guarded.http.get("/jobs", headers=SECOND).json()["jobs"]] == [theirs]
    refused(guarded.http.get(f"/jobs/{mine}", headers=SECOND), 404)
    refused(guarded.http.post("/allocate", json=QUICK | {"warm_start": mine}, headers=SECOND), 422)

    pending = submit(guarded, {"requests": [QUICK] * 100}, "/batch", headers=FIRST)
    refused(guarded.http.delete(f"/jobs/{pending}", headers=SECOND), 404)
    assert guarded.http.get(f"/jobs/{pending}?wait=60", headers=FIRST).json()["status"] == "succeeded"


def test_no_key_is_logged_or_stored(guarded):
    guarded.http.get("/jobs", headers={"Authorization": "Bearer wrong-secret-key"})
    guarded.http.get("/jobs?key=secret-key", headers=FIRST)
    submit(guarded, QUICK, headers=FIRST)
    assert "secret-key" not in guarded.log_text()
    logs = list(guarded.data_dir.rglob("*.aof"))
    assert logs
    assert not any(b"secret-key" in log.read_bytes() for log in logs)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example", "Content-Type": "text/plain"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_another_sites_page_cannot_use_a_keyless_service(service, headers):
    for method, path in [("POST", "/allocate"), ("GET", "/jobs"), ("OPTIONS", "/allocate")]:
        reply = service.http.request(method, path, json=QUICK, headers=headers)
        refused(reply, 403)
        assert "Access-Control-Allow-Origin" not in reply.headers


@pytest.mark.parametrize("host", ["127.0.0.1:8000", "localhost:8000", "[::1]:8000"])
def test_the_services_own_page_can(service, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert ended(service, submit(service, QUICK, headers=headers))["status"] == "succeeded"
