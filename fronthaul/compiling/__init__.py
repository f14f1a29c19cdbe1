"""Compiles functions with Numba, cached on disk. Only a process that solves or scores imports it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from fronthaul.compiling.disk_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """`nogil` lets the caller's other threads run meanwhile.

    No `fastmath`: with it, a process that compiles a kernel rounds differently from one that loads it.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(function)  # What `cache=True` does, with our class in place of Numba's.
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """For a function that only kernels call. It is cached within them, and needs no wrapper for Python."""
    options: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(error_model="numpy", **options)(function))
