"""Runs each page's `python` and `sh` snippets in order, in an empty folder, as a reader would.

A snippet that cannot run here says why on the line before it: `<!-- not run: REASON -->`.
A `text output` block shows lines of what the snippet before it prints. Their numbers may differ.
"""

import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO
from itertools import pairwise
from pathlib import Path

from typer.testing import CliRunner

from app.cli import cli
from fronthaul.contract.service import DEFAULT_PORT, URL_VARIABLE
from tests.docs.pages import PAGES, ROOT, for_each, tokens

NOT_RUN = re.compile(r"<!-- not run: \S.* -->")
USUAL_ADDRESS = re.compile(rf"(http://)?(127\.0\.0\.1|localhost):{DEFAULT_PORT}")
STRICT_SHELL = 'set -euo pipefail; curl() { command curl --fail-with-body --noproxy "*" "$@"; }\n'
#: Blocks that only show data. Any other language is run, or the test fails.
SHOWN = {"", "text", "json", "nginx"}


def snippets(page):
    return [
        token
        for before, token in pairwise(tokens(page))
        if token.type == "fence" and token.info not in SHOWN and not NOT_RUN.match(before.content)
    ]


def run_python(code, place, variables, service_url, monkeypatch):
    with monkeypatch.context() as patch, redirect_stdout(StringIO()) as printed:
        patch.setenv(URL_VARIABLE, service_url)
        exec(compile(code, place, "exec"), variables)
    return printed.getvalue()


def run_shell(code):
    """Plain `fronthaul` commands run in this process, which saves each the loading of the solver."""
    lines = code.replace("\\\n", " ").splitlines()
    if len(lines) > 1 and all(line.startswith(("fronthaul ", "python ")) for line in lines):
        return "".join(map(run_shell, lines))
    if re.fullmatch(r"fronthaul [^|<>$;&\n]*", "\n".join(lines)):
        outcome = CliRunner().invoke(cli, shlex.split(lines[0], comments=True)[1:], catch_exceptions=False)
        assert outcome.exit_code == 0, code + outcome.output
        return outcome.stdout
    run = subprocess.run(["bash", "-c", STRICT_SHELL + code], capture_output=True, text=True)
    assert run.returncode == 0, code + run.stdout + run.stderr
    assert not re.search(r'"status": ?"(failed|cancelled|queued|running)"', run.stdout), code + run.stdout
    return run.stdout


def wordings(text):
    return {" ".join(re.sub(r"\d[\d,]*\.?\d*", " 0 ", line).split()) for line in text.splitlines()} - {""}


@for_each([page for page in PAGES if snippets(page)])
def test_the_snippets_run(page, service_url, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(URL_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    variables, printed = {}, ""
    for snippet in snippets(page):
        code, place = USUAL_ADDRESS.sub(service_url, snippet.content), f"{page.name}:{snippet.map[0] + 1}"
        if snippet.info == "python":
            printed = run_python(code, place, variables, service_url, monkeypatch)
        elif snippet.info == "sh":
            printed = run_shell(code)
        else:
            assert snippet.info == "text output", f"{place} is in a language that is neither run nor shown"
            assert wordings(code) <= wordings(printed), f"{place} shows other lines than these:\n{printed}"
