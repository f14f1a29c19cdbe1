"""What `fronthaul serve` refuses to start with, and where it can start."""

import signal
import stat

import httpx
import pytest

from benchmarks.processes import Service, is_alive
from tests.service.helpers import QUICK, frozen, submit


def failure(folder, *flags):
    with Service(folder, *flags) as attempt:
        assert attempt.process.wait(60) != 0
    assert "Traceback" not in attempt.log_text()
    return attempt.log_text()


def test_a_second_instance_on_a_data_folder_is_refused(service, tmp_path):
    assert "already running" in failure(tmp_path, "--data-dir", service.data_dir)
    assert service.http.get("/readyz").is_success


def test_a_port_in_use_is_explained(service, tmp_path):
    assert "Cannot listen" in failure(tmp_path, "--port", service.url.rsplit(":")[-1])


def test_listening_beyond_loopback_needs_a_key_or_a_flag(tmp_path):
    assert "--allow-no-key" in failure(tmp_path, "--host", "0.0.0.0")


@pytest.mark.parametrize(("flag", "value"), [("--api-keys", "secret"), ("--redis-url", "redis://:secret/x")])
def test_a_bad_secret_is_refused_without_being_shown(tmp_path, flag, value):
    message = failure(tmp_path, flag, value)
    assert flag in message
    assert "secret" not in message.replace(str(tmp_path), "")


def test_a_long_odd_data_folder_is_private_and_ctrl_c_stops_everything(start_service, tmp_path):
    folder = tmp_path / ("zürich #1 " * 12)
    service = start_service("--workers", 0, "--data-dir", folder, "--allow-no-key")
    submit(service, QUICK, headers={"Host": "behind-a-proxy.example"})
    assert stat.S_IMODE((folder / "store").stat().st_mode) == 0o700
    children = service.children()
    assert service.stop(signal.SIGINT) == 0
    assert len(children) == 2
    assert not any(map(is_alive, children))


def test_each_of_several_api_processes_serves_the_port_and_the_same_jobs(start_service):
    service = start_service("--workers", 0, "--api-processes", 2)
    first, second = service.children("api")
    with frozen(first):
        job = httpx.post(f"{service.url}/allocate", json=QUICK, timeout=60, trust_env=False).json()
    with frozen(second):
        assert httpx.get(f"{service.url}/jobs/{job['id']}", timeout=60, trust_env=False).json() == job
    assert service.stop() == 0
    assert not any(map(is_alive, (first, second)))
