"""Runs a reader in this process, and words what its library raises."""

from importlib import import_module
from typing import Any, BinaryIO

from fronthaul.errors import InputError
from fronthaul.files.readers.tree import Budget, reason

FORMATS = "JSON, CSV, NumPy (.npy, .npz), MATLAB (.mat), HDF5 or NetCDF"


def read(reader: str, file: BinaryIO, max_bytes: int, **options: Any) -> Any:
    module = import_module(f"{__package__}.{reader}")
    budget = Budget(max_bytes)
    try:
        return module.read(file, budget, **options)
    except InputError:
        raise
    except MemoryError:
        raise budget.exceeded() from None
    except RecursionError:
        raise InputError("file", "values nested too deeply", "arrays, at most a few levels down") from None
    except Exception as error:  # The libraries raise all kinds if they cannot even list the variables.
        raise damaged(reason(error)) from None


def damaged(cause: str) -> InputError:
    return InputError("file", f"a damaged or incomplete file ({cause})", f"an intact file in {FORMATS}")
