"""Runs each page's `python` and `sh` snippets in order, in an empty folder, as a reader would.

A snippet that cannot run here says why on the line before it: `<!-- not run: REASON -->`.
A `text output` block shows lines of what the snippet before it prints, in their order. Their numbers must be
within `TOLERANCE`, and none is exempt, so a page shows no line that holds a time. To write the printed
numbers into the pages:

    REFRESH_DOCS=1 pytest tests/docs/test_snippets.py
"""

import math
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli import cli
from fronthaul.contract.service import DEFAULT_PORT, URL_VARIABLE
from tests.docs.pages import PAGES, ROOT, for_each, tokens

NOT_RUN = re.compile(r"<!-- not run: \S.* -->")
USUAL_ADDRESS = re.compile(rf"(http://)?(127\.0\.0\.1|localhost):{DEFAULT_PORT}")
STRICT_SHELL = 'set -euo pipefail; curl() { command curl --fail-with-body --noproxy "*" "$@"; }\n'
#: Blocks that only show data. Any other language is run, or the test fails.
SHOWN = {"", "text", "json"}
NUMBER = re.compile(r"\d(?:,?\d)*(?:\.\d+)?")
#: A share of the number. It allows for another processor or a better search, and leaves small counts exact.
TOLERANCE = 0.01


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


def difference(shown, printed):
    """The largest relative difference between the numbers of two lines, or infinity if their words differ."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return math.inf
    numbers = ([float(text.replace(",", "")) for text in NUMBER.findall(line)] for line in (shown, printed))
    return max((abs(a - b) / max(a, b) for a, b in zip(*numbers, strict=True) if a != b), default=0)


def stale_lines(shown, printed):
    """By its index, each shown line that is not printed, with the printed line that is most like it."""
    stale, left = {}, printed.splitlines()
    for index, line in enumerate(shown.splitlines()):
        if not line.strip():
            continue
        differences = [max(difference(line, other), TOLERANCE) for other in left]
        least = min(differences, default=math.inf)
        assert least < math.inf, f"No line like {line!r} is printed in that place:\n{printed}"
        nearest, *left = left[differences.index(least) :]
        if least > TOLERANCE or (os.environ.get("REFRESH_DOCS") and nearest != line):
            stale[index] = nearest.rstrip()
    return stale


def refresh(page, first, stale):
    lines = page.read_text().splitlines()
    page.write_text("".join(f"{stale.get(index - first, line)}\n" for index, line in enumerate(lines)))


def test_numbers_are_compared_with_a_tolerance(monkeypatch):
    monkeypatch.delenv("REFRESH_DOCS", raising=False)
    printed = "Sum rate  1,002.5 Mbit/s\nRU 0  9 bits\nRU 1  14 bits"
    assert not stale_lines("Sum rate 999.0 Mbit/s\n\nRU 1 14 bits", printed)
    assert stale_lines("Sum rate 980.0 Mbit/s", printed) == {0: "Sum rate  1,002.5 Mbit/s"}
    assert stale_lines("RU 0 8 bits", printed) == {0: "RU 0  9 bits"}
    with pytest.raises(AssertionError, match="No line like"):
        stale_lines("Sum rate 1,002.5 kbit/s", printed)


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
            stale = stale_lines(code, printed)
            if os.environ.get("REFRESH_DOCS"):
                refresh(page, snippet.map[0] + 1, stale)
            else:
                assert not stale, f"{place} is stale. REFRESH_DOCS=1 writes in what is printed:\n{printed}"
