"""Rate against α0, the users' share of the RF time."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract.records import WHOLE
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.studies.base import Part
from fronthaul.studies.results import AlphaCurveResult, Curve, Optimum
from fronthaul.studies.snapshot import SnapshotStudy


class AlphaCurve(SnapshotStudy):
    """The best rate at each fixed α0, and the optimum with α0 free."""

    result_type: ClassVar[type[Answer]] = AlphaCurveResult

    points: Annotated[int, Field(ge=2, le=201), WHOLE] = 21
    """Values of α0, evenly spaced from 0 to 1."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        self._check_schemes()
        return self

    @property
    def solves(self) -> int:
        return len(self._schemes) * (self.points + 1)

    def combine(self, parts: Sequence[Part]) -> AlphaCurveResult:
        kept, warnings = self._gather(parts)
        table = np.reshape(kept, (len(self._schemes), self.points + 1, 3))
        curves = []
        for scheme, rows in zip(self._schemes, table, strict=True):
            # A solve at fixed α0 can land in a better local optimum than the free one did.
            alpha0, total, weighted = rows[rows[:, 2].argmax()].tolist()
            optimum = Optimum(alpha0=alpha0, sum_rate_bps=total, weighted_sum_rate_bps=weighted)
            curves.append(
                Curve(
                    scheme=scheme,
                    sum_rate_bps=rows[1:, 1],
                    weighted_sum_rate_bps=rows[1:, 2],
                    optimum=optimum,
                )
            )
        grid = np.arange(self.points) / (self.points - 1)
        return AlphaCurveResult(alpha0=grid, curves=curves, warnings=warnings)

    def _request(self, number: int) -> Request:
        scheme, place = divmod(number, self.points + 1)
        alpha0 = (place - 1) / (self.points - 1) if place else None
        return self._request_for(self._schemes[scheme], alpha0=alpha0)

    def _keep(self, result: Result) -> Any:
        return [float(result.alpha[0]), result.sum_rate_bps, result.weighted_sum_rate_bps]

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        # Without FSO there is no fronthaul at α0 = 1, which says nothing about the rest of the curve.
        at_the_end = number % (self.points + 1) == self.points
        return [w for w in super()._warnings(number, result) if not (at_the_end and w.code == "no_fronthaul")]
