"""Numba's disk cache, made a pure optimization: no state of its files can stop or spoil a solve.

Numba's own cache ignores a folder that it cannot write, fails if it can write none, and runs whatever
machine code it finds. This one reads read-only folders too, and compiles again in place of a damaged file.
"""

# mypy: allow-untyped-calls

import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

from numba.core import caching, config, serialize


@cache
def _edition(folder: Path) -> bytes:
    """Numba watches only a function's own file, so a caller would keep an outdated callee.

    The edition covers the function's folder, or all of the `kernels` folder that it is in. It also covers
    the algebra that a folder beside `kernels` borrows from there.
    """
    top = next((parent for parent in folder.parents if parent.name == "kernels"), folder)
    sources = [*map(Path(__file__).with_name, ("__init__.py", "parts.py")), *sorted(top.rglob("*.py"))]
    sources += [*top.parent.glob("kernels/linalg.py"), *sorted(top.parent.glob("kernels/simd/*.py"))]
    return sha256(b"".join(path.read_bytes() for path in sources)).digest()


class _Locator(caching.InTreeCacheLocator):
    """Accepts any function. `_Shelves` chooses the folders."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> Self:
        return cls(py_func, py_file)

    def ensure_cache_path(self) -> None:
        pass

    def get_source_stamp(self) -> bytes:
        return _edition(Path(self._py_file).parent)


class _Shelf(caching.IndexDataCacheFile):
    """One function's files in one folder.

    Each entry is stored with its checksum. It also holds its own key, since two processes that write at
    once can leave the index pointing at each other's entry.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = serialize.dumps((self._source_stamp, key, data))
        super().save(key, (sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # A damaged pickle can raise anything.
            checksum, entry = super().load(key)
            if sha256(entry).digest() == checksum:
                stamp, stored_key, data = pickle.loads(entry)
                if (stamp, stored_key) == (self._source_stamp, key):
                    return data
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            index = super()._load_index()
            names = {self._data_name(number + 1) for number in range(len(index))}
            return {key: name for key, name in index.items() if name in names}
        return {}


class _Shelves:
    """Numba's folders in Numba's order, up to the first that can be written. All of those are read."""

    def __init__(self, function: Callable[..., Any], name: str, stamp: bytes) -> None:
        kinds: list[Any] = [caching.UserProvidedCacheLocator] if config.CACHE_DIR else []  # type: ignore[attr-defined]
        self._readable: list[_Shelf] = []
        self._writable: _Shelf | None = None
        for kind in (*kinds, caching.InTreeCacheLocator, caching.UserWideCacheLocator):
            locator = kind(function, function.__code__.co_filename)
            self._readable.append(_Shelf(locator.get_cache_path(), name, stamp))
            with suppress(OSError):
                locator.ensure_cache_path()
                self._writable = self._readable[-1]
                break

    def load(self, key: Any) -> Any:
        for shelf in self._readable:
            if (data := shelf.load(key)) is not None:
                return data
        _announce_compiling(will_be_kept=self._writable is not None)
        return None

    def save(self, key: Any, data: Any) -> None:
        if self._writable:
            with suppress(OSError):  # A full disk, say.
                self._writable.save(key, data)


class _Entries(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    _impl_class = _Entries

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file: Any = _Shelves(function, self._impl.filename_base, stamp)


@cache
def _announce_compiling(*, will_be_kept: bool) -> None:
    """Python prints this on standard error, unless the program has sent its logs elsewhere."""
    when = (
        "on the first run only, and briefly for each new kind of request"
        if will_be_kept
        else "on every run, until NUMBA_CACHE_DIR names a folder that can be written"
    )
    logging.getLogger("fronthaul").warning(f"Compiling the solver: up to half a minute, {when}.")
