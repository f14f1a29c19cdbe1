"""Compiles kernels with Numba, cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba's cache watches only a function's own file, so a caller would keep an outdated callee.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:10]


def kernel(function: _Function) -> _Function:
    """`nogil` lets the caller's other threads run meanwhile.

    No `fastmath`: with it, a process that compiles a kernel rounds differently from one that loads it.
    """
    function.__qualname__ += f"_{_EDITION}"
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy")
    return cast(_Function, compiler(function))
