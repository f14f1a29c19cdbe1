"""The one family of exceptions that the library and the client raise."""

from collections.abc import Sequence
from dataclasses import dataclass


class FronthaulError(Exception):
    """Base of every error that this package raises on purpose."""


def encodable(text: str) -> str:
    """A name in a file can hold half of a surrogate pair, which no reply or stream can carry."""
    return text.encode(errors="backslashreplace").decode()


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input."""

    field: str
    found: str
    expected: str

    def __post_init__(self) -> None:
        for name, text in list(vars(self).items()):
            object.__setattr__(self, name, encodable(text))

    def __str__(self) -> str:
        return f"{self.field or 'request'}: found {self.found}; expected {self.expected}"


class InputError(FronthaulError, ValueError):
    """The input was refused. Each of `faults` names a field, what was found and what was expected."""

    def __init__(self, field: str, found: str, expected: str, more: Sequence[Fault] = ()) -> None:
        super().__init__(field, found, expected, tuple(more))
        self.faults = (Fault(field, found, expected), *more)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def within(self, parent: str) -> "InputError":
        """The same faults, named as parts of a larger input."""
        first, *more = [Fault(f"{parent}.{f.field}".rstrip("."), f.found, f.expected) for f in self.faults]
        return InputError(first.field, first.found, first.expected, more)


class SolverError(FronthaulError):
    """The solver found no allocation that meets the constraints."""


class CancelledError(FronthaulError):
    """The work was cancelled before it ended."""


class ServiceError(FronthaulError):
    """The service could not be reached, refused the call, or could not finish the job.

    `code` tells the cases apart, as in `unreachable`, `unauthorized`, `queue_full` or `stale`.
    `status` is the HTTP status, if one was at fault.
    """

    def __init__(self, message: str, code: str, status: int | None = None) -> None:
        super().__init__(message, code, status)
        self.code, self.status = code, status

    def __str__(self) -> str:
        return str(self.args[0])


class WaitTimeoutError(FronthaulError):
    """A job did not end within the time that the caller would wait."""
