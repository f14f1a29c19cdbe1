"""Structured logs on standard error: one JSON object a line, or `key=value` text on a terminal."""

import json
import logging
import os
import sys
from contextlib import suppress
from datetime import UTC, datetime
from traceback import format_exc, format_exception
from typing import Any


class _Writer(logging.Handler):
    """Our own lines skip the making of a `LogRecord`, which costs more than writing them."""

    process = ""
    for_people = False
    least_level = logging.WARNING

    def emit(self, record: logging.LogRecord) -> None:
        try:
            traceback = "".join(format_exception(*record.exc_info)) if record.exc_info else ""
            self.write(record.levelno, record.getMessage(), {}, traceback)
        except Exception:
            self.handleError(record)

    def write(self, level: int, message: str, fields: dict[str, Any], traceback: str) -> None:
        time, name, traceback = datetime.now(UTC), logging.getLevelName(level), traceback.rstrip()
        if self.for_people:
            # JSON quoting keeps a caller's label from forging a line or steering the terminal.
            pairs = "".join(f" {key}={json.dumps(value)}" for key, value in fields.items())
            head = f"{time.astimezone():%H:%M:%S} {name:7} {self.process:10}"
            line = f"{head} {message}{pairs}\n{traceback}".rstrip()
        else:
            entry = {
                "time": time.isoformat(timespec="milliseconds"),
                "level": name.lower(),
                "process": self.process,
                "pid": os.getpid(),
                "message": message,
                **fields,
            }
            line = json.dumps(entry | {"traceback": traceback} if traceback else entry)
        with suppress(OSError):  # A full disk or a closed pipe must not stop the work.
            sys.stderr.write(line + "\n")


_writer = _Writer()


def log(message: str, *, level: int = logging.INFO, traceback: bool = False, **fields: Any) -> None:
    if level >= _writer.least_level:
        _writer.write(level, message, fields, format_exc() if traceback else "")


def warn(message: str, **fields: Any) -> None:
    log(message, level=logging.WARNING, **fields)


def configure(process: str, level: str) -> None:
    """Send this process's logs, and other packages' warnings, to standard error."""
    _writer.process, _writer.for_people = process, sys.stderr.isatty()
    _writer.least_level = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(handlers=[_writer], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("rq.worker").setLevel(logging.WARNING)
    logging.getLogger("fronthaul").setLevel(_writer.least_level)


class Outage:
    """Logs once when the store stops answering, and once when it is back."""

    def __init__(self) -> None:
        self._ongoing = False

    def failed(self, error: Exception) -> None:
        if not self._ongoing:
            warn("waiting for the store", reason=str(error))
        self._ongoing = True

    def over(self) -> None:
        if self._ongoing:
            log("the store is back")
        self._ongoing = False
