"""File formats. Each reader turns a file into a tree of dicts, lists and the nodes of `tree`.

A reader is imported when first used: SciPy's, h5py and netCDF4 load slowly.
"""

import io
import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any, BinaryIO

from fronthaul.errors import InputError
from fronthaul.files.readers.running import FORMATS as FORMATS
from fronthaul.files.readers.running import read
from fronthaul.files.readers.tree import Budget, reason

#: A path, an open file, or the content of a file.
Source = str | PathLike[str] | IO[bytes] | IO[str] | bytes
MAX_BYTES = 2**30
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: These have readers in C, which a damaged file can crash.
NATIVE = ("matlab", "hdf5", "netcdf")
#: What no reader takes, by how it begins.
FOREIGN = {
    "a Python pickle, which is never loaded": rb"\x80[\2-\5]",
    "a compressed archive: unpack it": rb"\x1f\x8b|BZh9|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    "a workbook: save it as CSV": rb"\xd0\xcf\x11\xe0",
    "a Parquet or Arrow table: save it as CSV": rb"PAR1[\0-\x1f]|ARROW1",
    "an HDF4 file": rb"\x0e\x03\x13\x01",
    "a picture or a PDF": rb"\x89PNG|\xff\xd8\xff|%PDF",
}


@contextmanager
def opened(source: Source, max_bytes: int, decimal: str | None = None) -> Iterator[tuple[str, Any]]:
    """The name of the file's reader, and its tree. Stored variables can be read until the block ends."""
    with as_file(source, max_bytes) as file:
        reader = detect(file.read(8192))
        file.seek(0)
        if reader in NATIVE:
            from fronthaul.files.readers import isolated

            with isolated.reading(reader, file, max_bytes) as tree:
                yield reader, tree
        else:
            yield (
                reader,
                read(reader, file, max_bytes, **({"decimal": decimal} if reader == "csv_text" else {})),
            )


def as_file(source: Source, max_bytes: int) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    try:
        if not isinstance(source, str | PathLike):
            return _read_in(source, max_bytes)
        if (path := Path(source)).is_file():
            return path.open("rb")
        with path.open("rb") as pipe:
            return _read_in(pipe, max_bytes)
    except InputError:
        raise
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or reason(error)
        raise InputError("file", f"{str(source)!r} ({cause})", "a file that can be read") from None


def _read_in(stream: IO[Any], max_bytes: int) -> BinaryIO:
    """All that is left of an open file. A pipe or a socket may give it in pieces."""
    if not hasattr(stream, "read"):
        raise InputError(
            "file", f"a {type(stream).__name__}", "a path, an open file, or its content in bytes"
        )
    content, budget = io.BytesIO(), Budget(max_bytes)
    while piece := stream.read(2**20):
        budget.spend(content.write(piece.encode() if isinstance(piece, str) else piece))
    content.seek(0)
    return content


def detect(head: bytes) -> str:
    """The name of the reader, from how the content begins: extensions lie, and uploads have none."""
    if head.startswith((b"# Created by Octave", b"# name:", b"Octave-1-")):
        raise octave_format()
    if head.startswith((b"\x93NUMPY", b"PK\3\4", b"PK\5\6")):
        return "numpy_files"
    if any(head.startswith(HDF5_SIGNATURE, start) for start in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    if head.startswith((b"CDF\1", b"CDF\2", b"CDF\5")):
        return "netcdf"
    refuse(FOREIGN, head, FORMATS)
    # Version 4 has no signature, but begins with a small number, and has 0 or 1 for "complex".
    version_4 = b"\0\0" in (head[:2], head[2:4]) and head[12:16] in (b"\0\0\0\0", b"\1\0\0\0", b"\0\0\0\1")
    if head[:19].endswith(b" MAT-file") or head[124:128] in (b"\0\1IM", b"\1\0MI") or version_4:
        return "matlab"
    # What is stripped is white space and byte-order marks, in any Unicode encoding.
    is_json = head.lstrip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff")[:1] in (b"{", b"[", b"")
    return "json_text" if is_json or b"\n{" in head else "csv_text"


def refuse(formats: dict[str, bytes], head: bytes, expected: str) -> None:
    for name, signature in formats.items():
        if re.match(signature, head):
            raise InputError("file", name, expected)


def octave_format() -> InputError:
    return InputError("file", "one of Octave's own formats", "a MAT-file: write it with save -v7")


def mapped(file: BinaryIO) -> bytes | mmap.mmap:
    """The whole content. That of a file on disk takes no memory until it is used."""
    if isinstance(file, io.BytesIO):
        return file.getvalue()
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def whole(file: BinaryIO, budget: Budget) -> bytes:
    """The content of a text file, which cannot be read in parts."""
    Budget(budget.max_bytes).spend(file.seek(0, io.SEEK_END))
    file.seek(0)
    return file.read()
