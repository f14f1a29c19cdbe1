"""The solver's disk cache, on a kernel small enough to compile again and again."""

import importlib.util
import logging
import random
import resource
import signal
import sys
from pathlib import Path

import pytest
from numba.core import caching, config

from fronthaul.compiling import disk_cache

SOURCE = """
from fronthaul.compiling import kernel

@kernel
def doubled(x):
    return 2 * x
"""


class Installation:
    """A module with a kernel, and the three folders in which Numba may keep it."""

    def __init__(self, root, monkeypatch, caplog):
        self.root, self._caplog, self.read_only = root, caplog, set()
        self.source = root / "package" / "tiny.py"
        self.source.parent.mkdir()
        self.source.write_text(SOURCE)
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(root / "chosen"))
        monkeypatch.setattr(config, "CACHE_DIR", str(root / "chosen"))
        monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(root / "home"))
        ensure = caching._CacheLocator.ensure_cache_path

        def refuse_read_only(locator):  # File modes would not stop root.
            if Path(locator.get_cache_path()).relative_to(root).parts[0] in self.read_only:
                raise PermissionError
            ensure(locator)

        monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse_read_only)

    def run(self):
        """As a new process would. Gives what it said, which is nothing unless it compiled."""
        disk_cache._edition.cache_clear()
        disk_cache._announce_compiling.cache_clear()
        self._caplog.clear()
        spec = importlib.util.spec_from_file_location("tiny", self.source)
        module = importlib.util.module_from_spec(spec)
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "tiny", module)
            spec.loader.exec_module(module)
            assert (module.doubled(21), module.doubled(0.25)) == (42, 0.5)
        said = [record.message for record in self._caplog.records if record.levelno >= logging.WARNING]
        assert len(said) == bool(module.doubled.stats.cache_misses)
        return "".join(said)

    def files(self, pattern="*.nb[ic]"):
        return sorted(self.root.rglob(pattern))


@pytest.fixture
def installation(tmp_path, monkeypatch, caplog):
    return Installation(tmp_path, monkeypatch, caplog)


def test_it_says_once_that_it_compiles_and_nothing_when_it_loads(installation):
    assert "first run only" in installation.run()
    assert not installation.run()


def test_a_change_to_a_neighbouring_file_compiles_again(installation):
    installation.run()
    installation.source.with_name("callee.py").write_text("# changed")
    assert installation.run()


def test_a_read_only_cache_is_loaded(installation):
    installation.run()
    installation.read_only = {"chosen", "package", "home"}
    assert not installation.run()


def test_with_no_folder_to_write_it_runs_and_names_the_variable(installation):
    installation.read_only = {"chosen", "package", "home"}
    assert "NUMBA_CACHE_DIR" in installation.run()
    assert not installation.files()


def test_what_a_read_only_cache_lacks_is_kept_in_the_next_folder(installation):
    installation.read_only = {"chosen", "package"}
    assert installation.run()
    assert {path.relative_to(installation.root).parts[0] for path in installation.files()} == {"home"}
    assert not installation.run()


def test_a_full_disk_stops_nothing(installation):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        installation.run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert not installation.files("*.nbc")


def _one_bit_flipped(content):
    at = len(content) // 2
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


DAMAGES = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "noise": lambda content: random.Random(0).randbytes(len(content)),
    "one bit": _one_bit_flipped,
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_replaced(installation, pattern, damage):
    installation.run()
    for path in installation.files(pattern):
        path.write_bytes(DAMAGES[damage](path.read_bytes()))
    # A flipped bit of an index may be one that does not matter.
    assert installation.run() or (pattern, damage) == ("*.nbi", "one bit")
    assert not installation.run()


def test_entries_that_changed_places_are_not_taken_for_each_other(installation):
    installation.run()
    first, second = installation.files("*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])
    assert installation.run()
