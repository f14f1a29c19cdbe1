"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from typing import IO, Any, BinaryIO

from numpy.lib import format as npy

from fronthaul.errors import InputError
from fronthaul.files.readers import FORMATS
from fronthaul.files.readers.tree import Budget, Unreadable, attempt, members

_PICKLED = Unreadable(
    "pickled Python objects, which are never loaded", "arrays: save RUs of different sizes as H.0, H.1, …"
)
# Python bounds the output of these two only; they are all that NumPy writes.
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def read(file: BinaryIO, budget: Budget) -> Any:
    if file.read(2) != b"PK":
        return {"H": attempt(_array, lambda: nullcontext(file), budget)}
    archive = zipfile.ZipFile(file)
    listed = [m for m in archive.infolist() if m.filename.endswith(".npy") and "__MACOSX/" not in m.filename]
    if not listed:
        raise InputError("file", "a zip archive or a workbook, with no NumPy arrays", FORMATS)
    return {
        member.filename.removesuffix(".npy"): attempt(_array, partial(archive.open, member), budget)
        if member.compress_type in _COMPRESSIONS
        else Unreadable("an unusual zip compression", "a file from numpy.savez_compressed")
        for member in listed
    }


def _array(opened: Callable[[], AbstractContextManager[IO[bytes]]], budget: Budget) -> Any:
    with opened() as stream:
        stream.seek(0)
        major, _ = npy.read_magic(stream)
        # NumPy reads a header whole before it judges its length.
        Budget(budget.max_bytes).spend(int.from_bytes(stream.read(2 if major == 1 else 4), "little"))
        stream.seek(npy.MAGIC_LEN)
        shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)

    @cache
    def values() -> Any:
        budget.spend_on_array(shape, dtype.itemsize)
        with opened() as stream:
            stream.seek(0)
            try:
                return npy.read_array(stream, allow_pickle=False)
            except ValueError as error:
                raise EOFError(error) from None

    return _PICKLED if dtype.hasobject else members(dtype, shape, values)
