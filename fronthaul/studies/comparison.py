"""All schemes side by side on one snapshot, or a codec's plan beside its baselines."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, Self, get_args

from pydantic import model_validator

from fronthaul.allocator import ceiling_for, report
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.settings import time_limit_s
from fronthaul.contract.translation import build_problem
from fronthaul.errors import InputError
from fronthaul.model.problem import Problem
from fronthaul.progress import Control, IsCancelled, OnProgress
from fronthaul.solvers import Solution, fixed_width
from fronthaul.studies.base import Part
from fronthaul.studies.results import CompareResult, Entry, Variant
from fronthaul.studies.schemes import SCHEMES, Schemes
from fronthaul.studies.snapshot import Share, SnapshotStudy

#: What RUs commonly send when nobody chooses.
FIXED_WIDTH = 9
_Baseline = Callable[[Problem, Control], Solution]
#: For the baselines at that width: the quantization, what else changes in the codec, and their own search.
_AT_FIXED_WIDTH: dict[Variant | None, tuple[str, dict[str, Any], _Baseline | None]] = {
    "fixed_9_bits": ("avq", {"most_streams": None}, fixed_width.every_antenna),
    "eigenbeams_9_bits": ("rvq", {"weights": True}, fixed_width.eigenbeams),
    "best_antennas_9_bits": ("avq", {"weights": False}, None),
}


class Compare(SnapshotStudy):
    """One allocation per scheme. A scheme that cannot be served at this size is reported, with the reason.

    With a codec, each scheme has four: the plan, beside ideal quantizers and two baselines. A carrier adds
    two more: eigenbeams and the best antennas, both at 9 bits.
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
        entries = [
            Entry(
                scheme=scheme,
                variant=variant,
                result=results.get((scheme, variant)),
                refused=str(error) if error else None,
            )
            for (scheme, variant), error in self._refusals.items()
        ]
        return CompareResult(bandwidth_hz=self._bandwidth_hz, entries=entries, warnings=warnings)

    @property
    def _schemes(self) -> Sequence[str]:
        return super()._schemes if self.schemes or self.codec else SCHEMES

    @cached_property
    def _refusals(self) -> dict[tuple[str, Variant | None], InputError | None]:
        """For each entry. Ideal quantizers may be refused alone, since a codec serves larger bands."""
        variants = get_args(Variant)[: None if self.carrier else 4] if self.codec else []
        refusals: dict[tuple[str, Variant | None], InputError | None] = {}
        for scheme in self._schemes:
            if (error := self._refusal(scheme)) or not variants:
                refusals[scheme, None] = error
            else:
                refusals |= {(scheme, v): self._refusal(scheme, **self._changes(v)) for v in variants}
        return refusals

    @property
    def _served(self) -> list[tuple[str, Variant | None]]:
        return [entry for entry, error in self._refusals.items() if error is None]

    def _request(self, number: int) -> Request:
        scheme, variant = self._served[number]
        include = sorted({*self.include, "ceiling"})
        return self._request_for(scheme, alpha0=self.alpha0, include=include, **self._changes(variant))

    def _changes(self, variant: Variant | None) -> dict[str, Any]:
        if variant in _AT_FIXED_WIDTH and self.codec:
            quantization, changes, _ = _AT_FIXED_WIDTH[variant]
            return {
                "quantization": quantization,
                "codec": self.codec.replace(widths=[FIXED_WIDTH], **changes),
            }
        if variant == "ideal":
            return {"codec": None, "omit": ["D"] if self.carrier else []}
        return {"quantization": "avq"} if variant == "no_transforms" else {}

    def _solver(self, number: int) -> Callable[..., Result]:
        *_, search = _AT_FIXED_WIDTH.get(self._served[number][1], (None,))
        return partial(_at_fixed_width, search) if search else super()._solver(number)

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        """That a baseline misses the floors or fits no link is a finding, and stands in its own result."""
        found = super()._warnings(number, result)
        is_baseline = self._served[number][1] in ("no_transforms", *_AT_FIXED_WIDTH)
        return [notice for notice in found if notice.code == "time_limit" or not is_baseline]

    def _typical_requests(self) -> Iterable[Request]:
        return map(self._request, range(self.solves))

    def _keep(self, result: Result) -> Any:
        return result.model_dump(mode="json", context=BINARY)


def _at_fixed_width(
    search: _Baseline, request: Request, *, progress: OnProgress | None, cancelled: IsCancelled | None
) -> Result:
    problem = build_problem(request, request.alpha0)
    control = Control(time_limit_s(request.solver), progress, cancelled)
    ceiling = ceiling_for(request, problem, control)
    result = report(request, problem, search(problem, control), control, ceiling)
    return result.model_copy(update={"solver": result.solver.replace(method="fixed-width")})
