"""The deadline, cancelling, progress and threads of a piece of work."""

import math
from collections.abc import Callable, Sequence
from threading import get_ident
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from fronthaul.errors import CancelledError
from fronthaul.threads import spread

#: The multiplications in one part of a band. It takes about a millisecond, which pays for handing it over.
PART_COST = 2_000_000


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

    def in_parts(self, work: Callable[[int, int], None], count: int, cost: int) -> None:
        """Call `work(first, last)` for each part of a band whose subbands take `cost` multiplications each.

        The parts do not depend on the threads that share them. Cancelling ends the work; no deadline does.
        """
        if count * cost <= PART_COST:
            return work(0, count)
        size, caller = math.ceil(PART_COST / cost), get_ident()

        def part(index: int) -> None:
            if self._cancelled and get_ident() == caller:  # The callback need not be safe for threads.
                self.expired()
            work(index * size, min((index + 1) * size, count))

        return spread(part, math.ceil(count / size), self.threads)

    def joined(self, compute: Callable[..., Sequence[Any]], bands: Sequence[Any], cost: int) -> Sequence[Any]:
        """The arrays that `compute(*bands)` returns, made `in_parts` along the first axis of each."""
        parts = {}

        def work(first: int, last: int) -> None:
            parts[first] = compute(*(band[first:last] for band in bands))

        self.in_parts(work, len(bands[0]), cost)
        if len(parts) == 1:
            return parts[0]
        return [
            np.concatenate(pieces) for pieces in zip(*(parts[first] for first in sorted(parts)), strict=True)
        ]


#: For work on one thread that nobody times or cancels.
UNHURRIED = Control(math.inf)
