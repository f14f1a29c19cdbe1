"""The wheel, the Dockerfile and docker-compose.yml, checked with no Docker engine."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import typer
import yaml
from typer.testing import CliRunner

from app.cli import cli
from benchmarks.processes import OutsideRedis, Service, Supervised, eventually
from tests.service.helpers import QUICK, refused

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
SECRETS = {"FRONTHAUL_API_KEYS": "a-key-for-the-compose-test", "REDIS_PASSWORD": "a-password"}


def instructions(name):
    return re.findall(rf"^{name} (.+)$", DOCKERFILE, re.MULTILINE)


def with_secrets(text):
    return re.sub(r"\$\{(\w+):\?[^}]*\}", lambda match: SECRETS[match[1]], text)


def test_the_image_compiles_the_kernels_as_the_user_that_runs_them():
    assert instructions("USER") == re.findall(r"--uid (\d+)", DOCKERFILE)
    assert DOCKERFILE.index("USER ") < DOCKERFILE.index("warm_up()")


def test_compose_publishes_only_the_api_and_only_on_loopback():
    assert {name: s["ports"] for name, s in SERVICES.items() if "ports" in s} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert SERVICES["redis"]["networks"] == ["store"]
    assert COMPOSE["networks"]["store"]["internal"]
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]
    assert ":?" in SERVICES["api"]["environment"]["FRONTHAUL_API_KEYS"]


@pytest.fixture
def installed(tmp_path):
    """A folder with the wheel installed, built from only what the Dockerfile copies."""
    source, target = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    allowed = (ROOT / ".dockerignore").read_text().split()
    for name in [name for line in instructions("COPY") for name in line.split()[:-1]]:
        assert f"!{name}" in allowed
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source)
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", *install, source], check=True)
    for compiled in ROOT.glob("fronthaul/**/*.nb[ic]"):  # Saves a minute of compiling.
        shutil.copy(compiled, target / compiled.relative_to(ROOT))
    return target


def test_composes_commands_run_from_the_wheel_inside_a_project_with_our_package_names(installed, tmp_path):
    assert not {"app", "worker"} & {path.name for path in installed.iterdir()}
    for folder in ("api", "workers"):
        for name in ("app", "worker"):
            (tmp_path / folder / name).mkdir(parents=True)
            (tmp_path / folder / name / "__init__.py").write_text("raise SystemExit('the wrong package')")

    store = OutsideRedis(tmp_path / "redis", SECRETS["REDIS_PASSWORD"])
    store.command += map(with_secrets, SERVICES["redis"]["command"][1:])

    def options(name):
        environment = {key: with_secrets(value) for key, value in SERVICES[name]["environment"].items()}
        assert environment["FRONTHAUL_REDIS_URL"] == "redis://:a-password@redis:6379/0"
        environment |= {"FRONTHAUL_REDIS_URL": store.url, "PYTHONPATH": f".:{installed}"}
        return {
            "command": [installed / "bin" / json.loads(*instructions("ENTRYPOINT"))[0]],
            "environment": environment,
        }

    assert SERVICES["api"]["command"][0] == "serve"
    api = Service(tmp_path / "api", *SERVICES["api"]["command"][1:], **options("api"))
    workers = Supervised(tmp_path / "workers", SERVICES["worker"]["command"], **options("worker"))
    health_check = [sys.executable, *json.loads(instructions("HEALTHCHECK")[0].split("CMD", 1)[1])[1:]]

    def is_healthy():
        port = {"FRONTHAUL_PORT": api.url.rsplit(":")[-1]}
        return subprocess.run(health_check, env=port, capture_output=True).returncode == 0

    with api, store:  # Compose does not wait for Redis either.
        api.wait_ready()
        assert not is_healthy()
        with workers:
            workers.wait_ready()
            eventually(is_healthy)
            refused(api.http.post("/allocate", json=QUICK), 401)
            key = {"Authorization": f"Bearer {SECRETS['FRONTHAUL_API_KEYS']}"}
            assert api.http.post("/allocate?wait=60", json=QUICK, headers=key).json()["status"] == "succeeded"


@pytest.mark.parametrize(("value", "port"), [("tcp://127.0.0.1:80", 8000), ("", 8000), ("9000", 9000)])
def test_the_service_and_its_health_check_agree_on_the_port(value, port, monkeypatch):
    """Kubernetes sets FRONTHAUL_PORT=tcp://… for a Service of that name."""
    ports = []

    def listen(host, port, settings):
        ports.append(port)
        raise typer.Exit

    monkeypatch.setattr("app.supervisor.listener.listen", listen)
    monkeypatch.setattr("worker.logs.configure", lambda *_: None)
    monkeypatch.setattr("urllib.request.OpenerDirector.open", lambda _, url: ports.append(urlsplit(url).port))
    monkeypatch.setenv("FRONTHAUL_PORT", value)
    exec(json.loads(instructions("HEALTHCHECK")[0].split("CMD", 1)[1])[2])
    CliRunner().invoke(cli, ["serve", "--redis-url", "redis://127.0.0.1:1"], catch_exceptions=False)
    assert ports == [port, port]
