"""Compiles functions with Numba, cached on disk. Only a process that solves or scores imports it."""

from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba

from fronthaul.compiling.disk_cache import KernelCache
from fronthaul.compiling.parts import PartCompiler
from fronthaul.compiling.stack import with_roomy_stack

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NUMBERS: dict[type, Any] = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """`nogil` lets the caller's other threads run meanwhile.

    No `fastmath`: with it, a process that compiles a kernel rounds differently from one that loads it.
    """
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # What `cache=True` does, with our class in place of Numba's.
    kinds = [hint for name, hint in function.__annotations__.items() if name != "return"]
    signature = tuple(map(_numba_type, kinds))
    return cast(_Function, compiled if not signature or None in signature else _direct(compiled, signature))


def _numba_type(hint: Any) -> Any:
    """Of a number, of a class that names its own, or of an array that is annotated with one. Else None."""
    return (
        _NUMBERS.get(hint) or getattr(hint, "_numba_type_", None) or getattr(hint, "__metadata__", [None])[0]
    )


def _direct(compiled: Any, signature: tuple[Any, ...]) -> Any:
    """For annotations that fix the types. Numba would take longer to find them than a small kernel runs."""
    entry = cache(lambda: compiled.compile(signature))

    @wraps(compiled.py_func)
    def call(*arguments: Any) -> Any:
        return entry()(*arguments)

    vars(call).update(load=entry, _numba_type_=numba.typeof(compiled))  # the type lets kernels call it
    return call


@cache
def load(*modules: ModuleType) -> None:
    """Compile these modules' kernels of fixed types, or read them from the disk, before any call."""
    for module in modules:
        for value in vars(module).values():
            if isinstance(value, FunctionType) and "load" in vars(value):
                with_roomy_stack(vars(value)["load"])


def inner(function: _Function) -> _Function:
    """For a function that only kernels call. It is cached within them, and needs no wrapper for Python."""
    options: Any = {"no_cpython_wrapper": True, "pipeline_class": PartCompiler, **_OPTIONS}
    return cast(_Function, numba.njit(**options)(function))
