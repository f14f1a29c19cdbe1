"""A study is a numbered list of solves, cut into parts that can run anywhere and in any order."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import count
from statistics import fmean
from typing import Any, ClassVar

from fronthaul.allocation import solve
from fronthaul.contract.cost import expected_seconds
from fronthaul.contract.records import Record, describe
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.settings import Solver
from fronthaul.contract.translation import build_problem
from fronthaul.errors import InputError
from fronthaul.progress import Control, IsCancelled, OnProgress, Progress

#: What one part returns. It holds only what JSON can.
Part = dict[str, Any]
Solve = Callable[[Request], Result]

PART_S = 1.0
MOST_SOLVES = 100_000
MOST_PARTS = 5_000
#: To draw, check and score around each solve.
_OVERHEAD_S = 1e-3

_CUT_SHORT = Notice(
    code="time_limit",
    message="Some solves reached solver.time_limit_s. Their rates are achievable, but may be low.",
)


class Study(Record):
    """Many allocations that answer one question. A study that parses can be run."""

    result_type: ClassVar[type[Answer]]

    solver: Solver = Solver()
    """Its time limit holds for each solve."""

    @property
    @abstractmethod
    def solves(self) -> int:
        """The length of the numbered list."""

    @property
    def parts(self) -> int:
        return math.ceil(self.solves / self._solves_per_part)

    def run_part(
        self, index: int, *, progress: OnProgress | None = None, cancelled: IsCancelled | None = None
    ) -> Part:
        """Run one part. `progress` goes from 0 to 1 within it."""
        if not 0 <= index < self.parts:
            raise InputError("index", describe(index), f"a part from 0 to {self.parts - 1}")
        control = Control(math.inf, progress, cancelled)
        numbers = range(self.solves)[index :: self.parts]
        kept = []
        warnings: dict[str, str] = {}

        def report(done: int, within: Progress) -> None:
            control.report((done + within.fraction) / len(numbers), f"solve {done + 1} of {len(numbers)}")

        def solve_for(done: int, made: Iterator[int], request: Request) -> Result:
            control.expired()
            before = next(made)

            def within(update: Progress) -> None:
                report(done, Progress(min(1, (before + update.fraction) / self._solves_each), ""))

            result = self._solver(numbers[done])(request, progress=within, cancelled=cancelled)
            warnings.update({notice.code: notice.message for notice in self._warnings(numbers[done], result)})
            return result

        for done, number in enumerate(numbers):
            kept.append(self._work(number, partial(solve_for, done, count())))
            report(done, Progress(1.0, ""))
        return {"kept": kept, "warnings": warnings}

    @abstractmethod
    def combine(self, parts: Sequence[Part]) -> Answer:
        """The result, from what every part returned, in the order of their indices."""

    @abstractmethod
    def _request(self, number: int) -> Request: ...

    @abstractmethod
    def _keep(self, result: Result) -> Any:
        """What `combine` needs of one solve."""

    @abstractmethod
    def _typical_requests(self) -> Iterable[Request]:
        """A few whose mean cost is that of the study's solves."""

    @property
    def _solves_each(self) -> int:
        """About the most allocations that `_work` makes for one number."""
        return 1

    def _solver(self, number: int) -> Callable[..., Result]:
        """It is called as `solve` is."""
        return solve

    def _work(self, number: int, solve: Solve) -> Any:
        """What is kept for one number. A study may solve several variations of its request."""
        return self._keep(solve(self._request(number)))

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        return [*result.warnings, _CUT_SHORT] if result.solver.status == "time_limit" else result.warnings

    @property
    def _bandwidth_hz(self) -> float | None:
        """None if the study varies it."""
        first, *others = {build_problem(request).bandwidth_hz for request in self._typical_requests()}
        return None if others else first

    @cached_property
    def _solves_per_part(self) -> int:
        # Estimated and never timed, since every worker must cut the study alike.
        solve_s = fmean(map(expected_seconds, self._typical_requests()))
        return max(1, int(PART_S / (solve_s + _OVERHEAD_S) / self._solves_each))

    def _gather(self, parts: Sequence[Part]) -> tuple[list[Any], list[Notice]]:
        """What was kept of each solve, by number, and one warning of each kind."""
        if len(parts) != self.parts:
            raise InputError("parts", f"{len(parts)} parts", f"all {self.parts}")
        kept: list[Any] = [None] * self.solves
        warnings: dict[str, str] = {}
        for index, part in enumerate(parts):
            kept[index :: self.parts] = part["kept"]
            warnings |= part["warnings"]
        if missed := warnings.get("min_rates_not_met"):
            warnings["min_rates_not_met"] = f"In one or more of the solves, such as this: {missed}"
        return kept, [Notice(code=code, message=message) for code, message in sorted(warnings.items())]

    def _check_work(self, field: str) -> None:
        most = min(MOST_SOLVES, MOST_PARTS * self._solves_per_part * self._solves_each)
        if (solves := self.solves * self._solves_each) > most:
            expected = f"at most {most:,} at this size, method and effort; split the study"
            raise InputError(field, f"a study of {solves:,} solves", expected)
