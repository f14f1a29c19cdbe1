"""Runs a reader in a child process, so that a crash, a hang or a huge allocation ends only that process.

The child answers with one line of JSON, then the arrays that the line refers to, each in .npy format.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

from numpy.lib import format as npy

from fronthaul.errors import InputError
from fronthaul.files import readers
from fronthaul.files.readers.tree import Unreadable

TIME_LIMIT_S = 30.0
_SLOWEST_BYTES_PER_S = 1e6
_INTERPRETER_BYTES = 2**29
# No format allows a slash at the start of a name.
_ARRAY, _UNREADABLE, _REFUSED = "/array", "/unreadable", "/refused"


def read(reader: str, data: bytes, max_bytes: int) -> Any:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
        # Otherwise a file can make HDF5 search the disk for a filter to load.
        "HDF5_PLUGIN_PRELOAD": "::",
    }
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, reader, str(max_bytes)],
            input=data,
            capture_output=True,
            env=environment,
            timeout=TIME_LIMIT_S + len(data) / _SLOWEST_BYTES_PER_S,
        )
    except subprocess.TimeoutExpired:
        raise readers.damaged("reading it did not end") from None
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:160]
        raise readers.damaged(f"the reader stopped with {last_words or f'status {child.returncode}'}")
    stream = io.BytesIO(child.stdout)

    def decode(node: dict[str, Any]) -> Any:
        if _REFUSED in node:
            raise InputError(*node[_REFUSED])
        if _UNREADABLE in node:
            return Unreadable(node[_UNREADABLE])
        return npy.read_array(stream, allow_pickle=False) if _ARRAY in node else node

    return json.loads(stream.readline(), object_hook=decode)


def _answer(reader: str, max_bytes: int) -> None:
    arrays = []

    def encode(node: Any) -> dict[str, Any]:
        if isinstance(node, Unreadable):
            return {_UNREADABLE: node.what}
        arrays.append(node)
        return {_ARRAY: True}

    data = sys.stdin.buffer.read()
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can limit memory.
        import resource

        most = _INTERPRETER_BYTES + 4 * max_bytes
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        tree = readers.read(reader, data, max_bytes)
    except InputError as error:
        tree = {_REFUSED: error.args[:3]}
    stream = io.BytesIO()
    stream.write(json.dumps(tree, default=encode).encode() + b"\n")
    for array in arrays:
        npy.write_array(stream, array, allow_pickle=False)
    sys.stdout.buffer.write(stream.getbuffer())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _answer(sys.argv[1], int(sys.argv[2]))
