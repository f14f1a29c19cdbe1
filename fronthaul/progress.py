"""The deadline, cancelling and progress of a piece of work."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from fronthaul.errors import CancelledError


class Progress(NamedTuple):
    fraction: float
    """From 0 to 1."""
    message: str


OnProgress = Callable[[Progress], None]
IsCancelled = Callable[[], bool]


class Control:
    """Solvers ask it between short steps whether to go on. Both callbacks must be quick."""

    def __init__(
        self,
        time_limit_s: float,
        progress: OnProgress | None = None,
        cancelled: IsCancelled | None = None,
        threads: int = 1,
    ) -> None:
        self.threads = threads
        """The most that may work at once. No answer depends on it."""
        self.started = perf_counter()
        self._deadline = self.started + time_limit_s
        self._progress, self._cancelled = progress, cancelled
        self._fraction = 0.0

    @property
    def elapsed_s(self) -> float:
        return perf_counter() - self.started

    @property
    def remaining_s(self) -> float:
        return self._deadline - perf_counter()

    def expired(self) -> bool:
        """Whether the time is up. Raises `CancelledError` if the caller gave up."""
        if self._cancelled and self._cancelled():
            raise CancelledError("The work was cancelled.")
        return perf_counter() >= self._deadline

    def report(self, fraction: float, message: str) -> None:
        """The fraction that is passed on never falls, though a search may find that it has more to do."""
        if self._progress:
            self._fraction = max(self._fraction, min(fraction, 1.0))
            self._progress(Progress(self._fraction, message))
