"""The least cable for one snapshot."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.studies.base import Part, Solve, Study
from fronthaul.studies.capacity import search
from fronthaul.studies.capacity.results import LeastCableResult, Trial
from fronthaul.studies.options import given, with_request_fields

SET_BY_STUDY = ("g", "fso_capacity_bps", "warm_start", "include", "omit")
_USUAL_SHARE = 0.95
_DIGITS = 3
_RF_KEPT = Notice(
    code="rf_links_kept",
    message="The RUs also use their RF links. For cables alone, give an rf_capacity_bps of 0 in their place.",
)

if TYPE_CHECKING:
    _Snapshot = Request
else:
    _Snapshot = with_request_fields("CableFields", "", less=(*SET_BY_STUDY, "solver"))


class LeastCable(Study, _Snapshot):
    """The least cable, the same for each RU, that keeps a share of the unlimited rate and meets any floors.

    It takes the snapshot as `POST /allocate` does, without `g` and `fso_capacity_bps`. RF links are kept.
    """

    result_type: ClassVar[type[Answer]] = LeastCableResult

    share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Of the objective with unlimited cables. Default: 0.95, or with `min_rates_bps` only those floors."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        self._request(0)
        return self

    @property
    def solves(self) -> int:
        return 1

    def combine(self, parts: Sequence[Part]) -> LeastCableResult:
        [found], _ = self._gather(parts)
        if self.F is not None or (self.rf_capacity_bps is not None and self.rf_capacity_bps.any()):
            found = found | {"warnings": [*found["warnings"], _RF_KEPT]}
        return LeastCableResult.parse(found | {"share": self._share, "bandwidth_hz": self._bandwidth_hz})

    @property
    def _solves_each(self) -> int:
        return search.most_trials(_DIGITS)

    @property
    def _share(self) -> float | None:
        return self.share or (_USUAL_SHARE if self.min_rates_bps is None else None)

    def _work(self, number: int, solve: Solve) -> Any:
        request = self._request(number)
        unlimited = solve(request)

        def attempt(capacity_bps: float) -> tuple[Trial, list[Notice]]:
            is_limited = capacity_bps < search.UNLIMITED_BPS
            result = solve(request.replace(fso_capacity_bps=capacity_bps)) if is_limited else unlimited
            share = self._keep(result) / (self._keep(unlimited) or 1)
            is_met = result.min_rates_met and share >= (self._share or 0)
            trial = Trial(
                capacity_bps=capacity_bps, sum_rate_bps=result.sum_rate_bps, share=share, is_met=is_met
            )
            return trial, self._warnings(number, result)

        return search.least(attempt, _DIGITS)

    def _request(self, number: int) -> Request:
        """With unlimited cables."""
        return Request.parse(given(self, Request) | {"fso_capacity_bps": search.UNLIMITED_BPS})

    def _keep(self, result: Result) -> Any:
        return result.objective_bps

    def _typical_requests(self) -> Iterable[Request]:
        return [self._request(0)]
