"""Compiles functions with Numba, cached on disk. Only a process that solves or scores imports it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from fronthaul.compiling.disk_cache import KernelCache
from fronthaul.compiling.parts import PartCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """`nogil` lets the caller's other threads run meanwhile.

    No `fastmath`: with it, a process that compiles a kernel rounds differently from one that loads it.
    """
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # What `cache=True` does, with our class in place of Numba's.
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """For a function that only kernels call. It is cached within them, and needs no wrapper for Python."""
    options: Any = {"no_cpython_wrapper": True, "pipeline_class": PartCompiler, **_OPTIONS}
    return cast(_Function, numba.njit(**options)(function))
