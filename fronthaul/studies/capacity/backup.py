"""The least RF backup for a site."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.errors import InputError
from fronthaul.studies.base import Part, Solve
from fronthaul.studies.capacity import search
from fronthaul.studies.capacity.results import LeastBackupResult, Trial
from fronthaul.studies.site.study import Site

#: Each trial is a whole study of the availability.
_DIGITS = 2


class LeastBackup(Site):
    """The least RF capacity, the same for each RU, with which a network holds a rate for enough of the time.

    It takes the fields of the study `availability`, and replaces the network's RF links.
    """

    result_type: ClassVar[type[Answer]] = LeastBackupResult

    availability: Annotated[float, Field(gt=0, le=1)]
    """The share of the time to hold `target_bps` for, such as 0.999."""

    @model_validator(mode="after")
    def _can_search(self) -> Self:
        if self.rf_capacity_bps is not None:
            raise InputError("rf_capacity_bps", "a capacity", "none: this study finds it")
        return self

    @property
    def solves(self) -> int:
        return 1

    def combine(self, parts: Sequence[Part]) -> LeastBackupResult:
        [found], _ = self._gather(parts)
        return LeastBackupResult.parse(
            found | {"share": self.availability, "bandwidth_hz": self._bandwidth_hz}
        )

    @property
    def _solves_each(self) -> int:
        return super()._solves_each * self.blocks * (search.most_trials(_DIGITS) + 1)

    def _work(self, number: int, solve: Solve) -> Any:
        # The system without RF is the same in every trial.
        fso_only = [self._rates(self.blocks + block, solve) for block in range(self.blocks)]

        def attempt(capacity_bps: float) -> tuple[Trial, list[Notice]]:
            site = self.model_copy(update={"rf_capacity_bps": capacity_bps})
            raised: dict[str, Notice] = {}

            def noting(request: Request) -> Result:
                result = solve(request)
                raised.update({notice.code: notice for notice in self._warnings(number, result)})
                return result

            hybrid = [site._rates(block, noting) for block in range(self.blocks)]
            result = site._summary([*hybrid, *fso_only], list(raised.values()))
            share, warnings = result.hybrid.availability, result.warnings
            if self.availability > 1 - 10**-result.nines_supported:
                message = (
                    f"A record of this length supports at most {result.nines_supported:.1f} nines, which is"
                    " less than the target. A longer one may hold worse weather."
                )
                warnings = [*warnings, Notice(code="beyond_record", message=message)]
            mean_bps, is_met = result.hybrid.mean_bps, share >= self.availability
            return Trial(
                capacity_bps=capacity_bps, sum_rate_bps=mean_bps, share=share, is_met=is_met
            ), warnings

        return search.least(attempt, _DIGITS)
