"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import io
import zipfile
from typing import IO, Any

from numpy.lib import format as npy

from fronthaul.errors import InputError
from fronthaul.files.readers import FORMATS
from fronthaul.files.readers.tree import Budget, Unreadable

_PICKLED = Unreadable(
    "pickled Python objects, which are never loaded (save RUs of different sizes as H.0, H.1, …)"
)


def read(data: bytes, budget: Budget) -> Any:
    if not data.startswith(b"PK"):
        return {"H": _array(io.BytesIO(data), budget)}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError("file", "a zip archive with no NumPy arrays", FORMATS)
        # Python bounds the output of these two only; they are all that NumPy writes.
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("file", "an unusual zip compression", "a file from numpy.savez_compressed")
        Budget(budget.max_bytes).spend(sum(member.file_size for member in members))
        arrays = {}
        for member in members:
            with archive.open(member) as stream:
                arrays[member.filename.removesuffix(".npy")] = _array(stream, budget)
        return arrays


def _array(stream: IO[bytes], budget: Budget) -> Any:
    major, _ = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return _PICKLED
    budget.spend_on_array(shape, dtype.itemsize)
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    return {name: array[name] for name in dtype.names} if dtype.names else array
