"""The last release, as the baseline that benchmarks measure in the same run as today's code.

    with Python(released()) as old, Python(TODAY) as new:
        old.call(seconds_to_solve, seed), new.call(seconds_to_solve, seed)

    Service(folder, environment=environment(released()))

Both run on the installed dependencies, so only this project's own code differs.
"""

import inspect
import os
import pickle
import subprocess
import sys
import tempfile
import textwrap
from functools import cache
from pathlib import Path

COMMIT = "f4b38704c4d063057ae64e6e3827c70ce2a601d4"
NAME = COMMIT[:7]
TODAY = Path(__file__).resolve().parents[1]
_PRODUCT = ("fronthaul", "worker", "app", "fronthaul_command.py")
_ANSWER_CALLS = """
import os, pickle, sys
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)  # What a function prints must not mix with the replies.
names = {}
while sys.stdin.buffer.peek():
    source, name, arguments, options = pickle.load(sys.stdin.buffer)
    exec(source, names)
    pickle.dump(names[name](*arguments, **options), replies)
    replies.flush()
"""


@cache
def released():
    """The release's folder. It is exported from git once, and keeps its compiled kernels between runs."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fronthaul" / NAME
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            export(Path(scratch) / NAME).rename(folder)  # So that an interrupted export is never used.
    return folder


def export(folder):
    """A fresh copy of the release, with nothing compiled."""
    archive = subprocess.run(["git", "-C", TODAY, "archive", COMMIT, *_PRODUCT], capture_output=True)
    if archive.returncode:
        reason = archive.stderr.decode().strip()
        raise SystemExit(f"This benchmark needs a git clone that holds commit {NAME}: {reason}")
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def environment(tree):
    """The variables with which `python -P` imports the product from this folder, on one thread."""
    return {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Python:
    """A process that has the product of one tree, and stays warm between calls."""

    def __init__(self, tree):
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _ANSWER_CALLS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment(tree),
        )

    def call(self, function, /, *arguments, **options):
        """Run `function` there. Only its source travels, so it imports what it uses and does its own timing.

        Its globals last from call to call. Pass and return plain values and NumPy arrays.
        """
        source = textwrap.dedent(inspect.getsource(function))
        pickle.dump((source, function.__name__, arguments, options), self._process.stdin)
        self._process.stdin.flush()
        try:
            return pickle.load(self._process.stdout)
        except EOFError:
            raise RuntimeError(f"{function.__name__} failed: its traceback is above.") from None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()
