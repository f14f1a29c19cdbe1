"""All schemes side by side on one snapshot, or a codec's plan beside its baselines."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, get_args

from pydantic import model_validator

from fronthaul.allocation import report
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.settings import time_limit_s
from fronthaul.contract.translation import build_problem
from fronthaul.errors import InputError
from fronthaul.progress import Control, IsCancelled, OnProgress
from fronthaul.solvers import fixed_width
from fronthaul.studies.base import Part
from fronthaul.studies.results import CompareResult, Entry, Variant
from fronthaul.studies.schemes import SCHEMES, Schemes
from fronthaul.studies.snapshot import Share, SnapshotStudy

#: What RUs commonly send when nobody chooses.
FIXED_WIDTH = 9


class Compare(SnapshotStudy):
    """One allocation per scheme. A scheme that cannot be served at this size is reported, with the reason.

    With a codec, each scheme has four: the plan, beside ideal quantizers and two baselines.
    """

    result_type: ClassVar[type[Answer]] = CompareResult

    schemes: Schemes | None = None
    """Such as `["avq-mmse", "rvq-sic"]`. Default: all eight, whatever `quantization` and `detection` say.
    With a codec, only the one that those two name."""
    alpha0: Share | None = None
    """Fixes the users' share of the RF time. Default: optimized for each scheme."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if not self._served:
            self._check_schemes()
        return self

    @property
    def solves(self) -> int:
        return len(self._served)

    def combine(self, parts: Sequence[Part]) -> CompareResult:
        kept, warnings = self._gather(parts)
        results = dict(zip(self._served, map(Result.parse, kept), strict=True))
        entries = []
        for scheme, error in self._refusals.items():
            entries += [Entry(scheme=scheme, result=None, refused=str(error))] if error else []
            entries += [
                Entry(scheme=scheme, variant=variant, result=result, refused=None)
                for (served, variant), result in results.items()
                if served == scheme
            ]
        return CompareResult(bandwidth_hz=self._bandwidth_hz, entries=entries, warnings=warnings)

    @property
    def _schemes(self) -> Sequence[str]:
        return super()._schemes if self.schemes or self.codec else SCHEMES

    @cached_property
    def _refusals(self) -> dict[str, InputError | None]:
        return {scheme: self._refusal(scheme) for scheme in self._schemes}

    @property
    def _served(self) -> list[tuple[str, Variant | None]]:
        variants = get_args(Variant) if self.codec else [None]
        return [(scheme, v) for scheme, error in self._refusals.items() if error is None for v in variants]

    def _request(self, number: int) -> Request:
        scheme, variant = self._served[number]
        changes: dict[str, Any] = {"alpha0": self.alpha0, "include": self.include}
        if variant == "ideal":
            changes["codec"] = None
        if variant in ("no_transforms", "fixed_9_bits"):
            changes["quantization"] = "avq"
        if variant == "fixed_9_bits" and self.codec:
            changes["codec"] = self.codec.replace(widths=[FIXED_WIDTH], most_streams=None)
        return self._request_for(scheme, **changes)

    def _solver(self, number: int) -> Callable[..., Result]:
        return _at_fixed_width if self._served[number][1] == "fixed_9_bits" else super()._solver(number)

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        """That a baseline misses the floors or fits no link is a finding, and stands in its own result."""
        found = super()._warnings(number, result)
        is_baseline = self._served[number][1] in ("no_transforms", "fixed_9_bits")
        return [notice for notice in found if notice.code == "time_limit" or not is_baseline]

    def _typical_requests(self) -> Iterable[Request]:
        return map(self._request, range(self.solves))

    def _keep(self, result: Result) -> Any:
        return result.model_dump(mode="json", context=BINARY)


def _at_fixed_width(
    request: Request, *, progress: OnProgress | None, cancelled: IsCancelled | None
) -> Result:
    problem = build_problem(request, request.alpha0)
    control = Control(time_limit_s(request.solver), progress, cancelled)
    result = report(request, problem, fixed_width.every_antenna(problem, control), control)
    return result.model_copy(update={"solver": result.solver.replace(method="fixed-width")})
