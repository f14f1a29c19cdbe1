"""File formats. Each reader turns bytes into a tree of dicts, lists, arrays and text, and interprets nothing.

A reader is imported when first used: SciPy's and h5py load slowly.
"""

from importlib import import_module
from typing import Any

from fronthaul.errors import InputError
from fronthaul.files.readers.tree import Budget

FORMATS = "JSON, NumPy (.npy, .npz), MATLAB (.mat), HDF5 or NetCDF"
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: These have readers in C, which a damaged file can crash.
NATIVE = ("matlab", "hdf5")


def detect(data: bytes) -> str:
    """The name of the reader, from the content: extensions lie, and uploads have none."""
    if data.startswith((b"# Created by Octave", b"# name:", b"Octave-1-")):
        raise octave_format()
    if data.startswith((b"\x93NUMPY", b"PK")):
        return "numpy_files"
    if HDF5_SIGNATURE in (data[:8], data[512:520]):
        return "hdf5"
    if data.startswith(b"CDF"):
        return "netcdf"
    # Version 4 has no signature, but its first two bytes hold a small number and the next two are zero.
    version_4 = b"\0\0" in (data[:2], data[2:4]) and data[12:20].count(0) >= 6 and b"{" not in data[:8]
    if data.startswith(b"MATLAB") or data[124:128] in (b"\0\1IM", b"\1\0MI") or version_4:
        return "matlab"
    return "json_text"


def octave_format() -> InputError:
    return InputError("file", "one of Octave's own formats", "a MAT-file: write it with save -v7")


def read(reader: str, data: bytes, max_bytes: int) -> Any:
    """Run a reader in this process."""
    module = import_module(f"{__name__}.{reader}")
    budget = Budget(max_bytes)
    try:
        return module.read(data, budget)
    except InputError:
        raise
    except MemoryError:
        raise budget.exceeded() from None
    except RecursionError:
        raise InputError("file", "values nested too deeply", "arrays, at most a few levels down") from None
    except Exception as error:  # The libraries raise all kinds on damaged input.
        raise damaged(f"{type(error).__name__}: {error}"[:160]) from None


def damaged(reason: str) -> InputError:
    return InputError("file", f"a damaged or incomplete file ({reason})", f"an intact file in {FORMATS}")
