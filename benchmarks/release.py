"""An earlier commit, as the baseline that benchmarks measure in the same run as today's code.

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

#: The last release, unless `--against` names another commit.
COMMIT = "564fcfa"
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
    name = _git("rev-parse", "--verify", f"{COMMIT}^{{commit}}").decode().strip()
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fronthaul" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            export(Path(scratch) / name).rename(folder)  # So that an interrupted export is never used.
    return folder


def export(folder):
    """A fresh copy of the release, with nothing compiled."""
    archive = _git("archive", COMMIT, *_PRODUCT)
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def _git(*arguments):
    done = subprocess.run(["git", "-C", TODAY, *arguments], capture_output=True)
    if done.returncode:
        raise SystemExit(
            f"This benchmark needs a git clone that holds {COMMIT}: {done.stderr.decode().strip()}"
        )
    return done.stdout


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
