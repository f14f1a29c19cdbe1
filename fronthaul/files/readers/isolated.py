"""Runs a reader in a child process, so that a crash, a hang or a huge allocation ends only that process.

The child sends the tree, and then each stored variable that is asked for by its number. A message is one
line of JSON, followed by the arrays that the line refers to, each in .npy format.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from fronthaul.errors import InputError
from fronthaul.files.readers import running
from fronthaul.files.readers.tree import Attribute, Stored, Unreadable, attempt

TIME_LIMIT_S = 30.0
_SLOWEST_BYTES_PER_S = 1e6
_INTERPRETER_BYTES = 2**29
_NODES = {node.__name__: node for node in (Stored, Unreadable, Attribute)}


@contextlib.contextmanager
def reading(reader: str, file: BinaryIO, max_bytes: int) -> Iterator[Any]:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }
    # Otherwise a file can make HDF5 search that folder for a filter to load.
    environment.pop("HDF5_PLUGIN_PATH", None)
    path = "" if isinstance(file, io.BytesIO) else os.path.realpath(file.name)
    command = [sys.executable, "-P", "-m", __name__, reader, str(max_bytes), path]
    limit_s = TIME_LIMIT_S + file.seek(0, io.SEEK_END) / _SLOWEST_BYTES_PER_S
    deadline, pipe = time.monotonic() + limit_s, subprocess.PIPE
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    assert child.stdin
    assert child.stdout
    questions, answers = child.stdin, child.stdout

    def ask(question: bytes) -> Any:
        try:
            _send(questions, question)
            return _decoded(_receive(answers), lambda number: ask(b"%d" % number))
        except (OSError, EOFError):
            status = child.wait()
        if time.monotonic() >= deadline:
            raise InputError("file", f"one whose reading did not end in {limit_s:.0f} s", "a smaller file")
        if status in (1, -9):  # Python could not start, or the system ran out of memory.
            raise InputError("file", f"that its reader stopped with status {status}", "one that runs here")
        raise running.damaged(f"it crashed the reader, with status {status}")

    timer = threading.Timer(limit_s, child.kill)
    timer.start()
    try:
        tree = ask(file.getvalue() if isinstance(file, io.BytesIO) else b"")
        if isinstance(tree, Unreadable):
            raise InputError("file", tree.what, tree.expected)
        yield tree
    finally:
        timer.cancel()
        child.kill()
        with contextlib.suppress(OSError), child:
            pass


def _send(stream: IO[bytes], message: bytes | memoryview) -> None:
    stream.write(len(message).to_bytes(8))
    stream.write(message)
    stream.flush()


def _receive(stream: IO[bytes]) -> bytes:
    size = int.from_bytes(head := stream.read(8))
    if len(head) < 8 or len(message := stream.read(size)) < size:
        raise EOFError
    return message


def _decoded(message: bytes, fetch: Callable[[int], Any]) -> Any:
    stream = io.BytesIO(message)

    def decode(node: dict[str, Any]) -> Any:
        # No format allows a slash in a name.
        match node.pop("/", None):
            case None:
                return node
            case "array":
                return npy.read_array(stream, allow_pickle=False)
            case "reading":
                return partial(fetch, node["number"])
            case kind:
                return _NODES[kind](**node)

    return json.loads(stream.readline(), object_hook=decode)


def _encoded(tree: Any, readings: list[Callable[[], Any]]) -> memoryview:
    arrays = []

    def encode(node: Any) -> dict[str, Any]:
        if type(node).__name__ in _NODES:
            return {"/": type(node).__name__, **vars(node)}
        if callable(node):
            readings.append(node)
            return {"/": "reading", "number": len(readings) - 1}
        arrays.append(np.asarray(node))
        return {"/": "array"}

    stream = io.BytesIO()
    stream.write(json.dumps(tree, default=encode).encode() + b"\n")
    for array in arrays:
        npy.write_array(stream, array, allow_pickle=False)
    return stream.getbuffer()


def _serve(reader: str, max_bytes: int, path: str) -> None:
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not pass for an answer.
    data = _receive(questions)
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can limit memory.
        import resource

        most = _INTERPRETER_BYTES + 4 * max_bytes + len(data)
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    readings: list[Callable[[], Any]] = []
    file = Path(path).open("rb") if path else io.BytesIO(data)  # noqa: SIM115
    read: Callable[[], Any] = partial(running.read, reader, file, max_bytes)
    while True:
        message = attempt(_encoded, attempt(read), readings)
        _send(answers, _encoded(message, readings) if isinstance(message, Unreadable) else message)
        read = readings[int(_receive(questions))]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _serve(sys.argv[1], int(sys.argv[2]), sys.argv[3])
