"""Structured logs on standard error: one JSON object a line, or `key=value` text on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

_logger = logging.getLogger("fronthaul")


def log(message: str, *, level: int = logging.INFO, traceback: bool = False, **fields: Any) -> None:
    _logger.log(level, message, exc_info=traceback, extra={"fields": fields})


def warn(message: str, **fields: Any) -> None:
    log(message, level=logging.WARNING, **fields)


class _Formatter(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process
        self._for_people = sys.stderr.isatty()

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        fields = dict(getattr(record, "fields", {}))
        traceback = self.formatException(record.exc_info) if record.exc_info else ""
        if self._for_people:
            # JSON quoting keeps a caller's label from forging a line or steering the terminal.
            pairs = "".join(f" {key}={json.dumps(value)}" for key, value in fields.items())
            head = f"{time.astimezone():%H:%M:%S} {record.levelname:7} {self._process:10}"
            return f"{head} {record.getMessage()}{pairs}\n{traceback}".rstrip()
        entry = {
            "time": time.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": self._process,
            "pid": record.process,
            "message": record.getMessage(),
        }
        return json.dumps(entry | fields | ({"traceback": traceback} if traceback else {}))


def configure(process: str, level: str) -> None:
    """Send this process's logs, and other packages' warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(process))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("rq.worker").setLevel(logging.WARNING)
    _logger.setLevel(level.upper())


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
