"""The embedded store: Valkey or Redis on a unix socket, with its log of writes in a private folder."""

import fcntl
import hashlib
import os
import stat
import subprocess
import threading
import time
from pathlib import Path
from typing import IO
from urllib.parse import quote

from app.supervisor.children import Family, Process, StartError
from app.supervisor.servers import server_for
from worker.logs import warn

#: A killed instance's store needs a moment to follow it.
LOCK_WAIT_S = 2.0
LONGEST_SOCKET_PATH = 100

_OPTIONS = {
    "port": "0",
    "unixsocketperm": "600",
    "save": "",
    "appendonly": "yes",
    # With `no`, each write reaches the kernel before its reply, so no kill can lose it. `everysec` holds
    # writes back while a sync is running, and `always` puts four syncs into every job's round trip.
    "appendfsync": "no",
    # A rewritten log would begin with a snapshot, whose format Redis and Valkey no longer share.
    "aof-use-rdb-preamble": "no",
    "maxclients": "960",
    "loglevel": "warning",
}
# The servers warn of these at every start and stop. The first two concern stores far larger than ours.
_ROUTINE = (
    *(b"overcommit", b"Transparent Huge Pages", b"scheduling shutdown", b"ready to exit"),
    *(b"Redis is starting", b"Redis version=", b"Configuration loaded", b"Server initialized"),
    b"User requested shutdown",
)


class EmbeddedStore:
    """Holds the data folder for this instance alone, from construction until the process ends."""

    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir.resolve() / "store"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder.chmod(0o700)
            self._lock = os.open(self._folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise StartError(
                f"Cannot use the data folder: {error}. Choose another with --data-dir."
            ) from None
        self._take_lock(data_dir)
        self._binary = server_for(self._folder)
        self._socket = _socket_path(self._folder)
        self.url = self.url_for(data_dir)

    @staticmethod
    def url_for(data_dir: Path) -> str:
        return f"unix://{quote(os.fsencode(_socket_path(data_dir.resolve() / 'store')))}"

    def start(self, family: Family) -> Process:
        for leftover in self._folder.glob("temp-rewriteaof-*"):
            leftover.unlink(missing_ok=True)
        options = _OPTIONS | {"dir": str(self._folder), "unixsocket": str(self._socket)}
        process = family.spawn(
            [self._binary, *(word for name, value in options.items() for word in (f"--{name}", value))],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[self._lock],  # So that two stores can never write to one folder.
            restore_signals=False,  # SIGXFSZ stays ignored: a file size limit is then like a full disk.
        )
        threading.Thread(target=_relay_log, args=[process.stdout], daemon=True).start()
        return process

    def _take_lock(self, data_dir: Path) -> None:
        give_up_at = time.monotonic() + LOCK_WAIT_S
        while True:
            try:
                return fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() > give_up_at:
                    raise StartError(
                        f"Another `fronthaul serve` is already running on the data folder {data_dir}."
                        " Stop it, or choose another folder with --data-dir."
                    ) from None
                time.sleep(0.05)


def _socket_path(folder: Path) -> Path:
    """In the folder if the path is short enough for a socket, else in a private folder under /tmp."""
    if len(os.fsencode(folder / "socket")) <= LONGEST_SOCKET_PATH:
        return folder / "socket"
    private = Path("/tmp", f"fronthaul-{os.getuid()}")
    private.mkdir(mode=0o700, exist_ok=True)
    found = private.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise StartError(
            f"{private} is not a private folder of yours. Remove it, or use a shorter --data-dir."
        )
    return private / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]


def _relay_log(output: IO[bytes]) -> None:
    with output:
        for line in output:
            if line.strip() and not any(words in line for words in _ROUTINE):
                warn("the store reports", line=line.decode(errors="replace").strip())
