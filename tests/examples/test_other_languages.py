"""Clients in TypeScript, C++ and generated Python, built from the spec and run against a real service."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import fronthaul
from app.http import examples
from tests.programs import program

ROOT = Path(__file__).parents[2]
SPEC = ROOT / "openapi" / "openapi.json"
NETWORK = {
    "H": [[[1.1e-5 + 2e-6j, -4e-6 + 9e-6j]], [[5e-6 - 1.6e-5j, 1.8e-5 + 6e-6j]]],
    "rf_capacity_bps": [2e8, 2e8],
}
MORE_TYPES = """
import type { components } from "./fronthaul.js";
type Schemas = components["schemas"];
export const alpha = (job: Schemas["Job"]): number[] | undefined =>
  job.kind === "allocate" ? job.result?.alpha : undefined;
export const effortAlone: Schemas["Solver"] = { effort: "fast" };
// @ts-expect-error H is required.
export const empty: Schemas["AllocateBody"] = {};
// @ts-expect-error A batch has no alpha.
export const wrong = (job: Schemas["BatchJob"]) => job.result?.alpha;
"""


def check_example(command, service_url, folder):
    environment = os.environ | {"FRONTHAUL_URL": service_url, "NO_PROXY": "*"}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    printed = re.findall(r"([\d.]+) Mbit/s; the users have ([\d.]+)", run.stdout)
    for (rate, share), fso_bps in zip(printed, [1e9, 2e6], strict=True):
        expected = fronthaul.allocate(**NETWORK, fso_capacity_bps=[fso_bps, 1e9])
        assert float(rate) == pytest.approx(expected.sum_rate_bps / 1e6, rel=1e-3)
        assert float(share) == pytest.approx(expected.alpha[0], abs=0.01)


def test_typescript(service_url, tmp_path):
    source, copy = ROOT / "examples" / "typescript", tmp_path / "examples" / "typescript"
    program(source / "node_modules" / ".bin" / "tsc")
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("node_modules", "dist", "*.d.ts"))
    (copy / "node_modules").symlink_to(source / "node_modules")
    (tmp_path / "openapi").symlink_to(SPEC.parent)
    (copy / "more.ts").write_text(MORE_TYPES)
    check_example([program("npm"), "start", "--no-update-notifier"], service_url, copy)


def test_cpp(service_url, tmp_path):
    program("curl-config")  # It comes with libcurl's headers.
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-lcurl", "-o", tmp_path / "allocate"]
    subprocess.run([program("g++"), ROOT / "examples" / "cpp" / "allocate.cpp", *flags], check=True)
    check_example(["./allocate"], service_url, tmp_path)


def test_generated_python(service_url, tmp_path):
    generator = program(ROOT / ".venv" / "generator" / "bin" / "openapi-python-client")
    (tmp_path / "unformatted.yaml").write_text("post_hooks: []")
    flags = ["--path", SPEC, "--meta", "none", "--config", "unformatted.yaml", "--fail-on-warning"]
    subprocess.run([generator, "generate", *flags], cwd=tmp_path, check=True)
    script = [Path(generator).with_name("python"), Path(__file__).with_name("use_generated_client.py")]
    arguments = [service_url, json.dumps([examples.ALLOCATE, examples.STUDIES])]
    subprocess.run([*script, *arguments], env={"PYTHONPATH": tmp_path}, check=True)
