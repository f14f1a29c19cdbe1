"""Rate against α0, the users' share of the RF time."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract.records import WHOLE
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.errors import InputError
from fronthaul.model.goals import standing
from fronthaul.studies.base import Part
from fronthaul.studies.figures import Figures
from fronthaul.studies.results import AlphaCurveResult, Curve, Optimum
from fronthaul.studies.snapshot import SnapshotStudy

#: There is no rate at α0 = 0, and no RF fronthaul at 1. That says nothing about the rest of the curve.
_OF_ONE_POINT = ("no_fronthaul", "min_rates_not_met", "user_not_heard")


class AlphaCurve(SnapshotStudy):
    """The best value of the objective at each fixed α0, and the optimum with α0 free."""

    result_type: ClassVar[type[Answer]] = AlphaCurveResult

    points: Annotated[int, Field(ge=2, le=201), WHOLE] = 21
    """Values of α0, evenly spaced from 0 to 1."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        self._check_schemes()
        if self.carrier and self._problem.alpha0:
            raise InputError(
                "carrier", "a carrier and no RF link", "an RF link: without one, alpha0 is always 1"
            )
        return self

    @property
    def solves(self) -> int:
        return len(self._schemes) * (self.points + 1)

    def combine(self, parts: Sequence[Part]) -> AlphaCurveResult:
        kept, warnings = self._gather(parts)
        size = self.points + 1
        curves = [
            self._curve(scheme, kept[i * size : (i + 1) * size]) for i, scheme in enumerate(self._schemes)
        ]
        grid = np.arange(self.points) / (self.points - 1)
        return AlphaCurveResult(
            bandwidth_hz=self._bandwidth_hz,
            objective=self.objective,
            alpha0=grid,
            curves=curves,
            warnings=warnings,
        )

    def _curve(self, scheme: str, kept: list[list[float]]) -> Curve:
        """The first that was kept is the solve with α0 free."""
        figures, has_floors = list(map(Figures.read, kept)), self._problem.floors_bps is not None
        # A solve at fixed α0 can land in a better local optimum than the free one did.
        standings = [
            (row[-1] if has_floors else 1.0, f.objective_bps) for row, f in zip(kept, figures, strict=True)
        ]
        best = figures[standings.index(max(standings))]
        _, total, weighted, objective, met = zip(*figures[1:], strict=True)
        return Curve(
            scheme=scheme,
            sum_rate_bps=np.array(total),
            weighted_sum_rate_bps=np.array(weighted),
            objective_bps=np.array(objective),
            min_rates_met=list(met) if has_floors else None,
            optimum=Optimum.parse(best._asdict() | ({} if has_floors else {"min_rates_met": None})),
        )

    def _request(self, number: int) -> Request:
        scheme, place = divmod(number, self.points + 1)
        alpha0 = (place - 1) / (self.points - 1) if place else None
        return self._request_for(self._schemes[scheme], alpha0=alpha0)

    def _keep(self, result: Result) -> Any:
        # Judged with α0 free. At α0 = 1 a solve leaves out the users who need RF, and would win by that.
        floor_share, objective_bps = standing(self._problem, result.rates_bps)
        return [*Figures.of(result)._replace(objective_bps=objective_bps), floor_share]

    def _warnings(self, number: int, result: Result) -> list[Notice]:
        is_free = number % (self.points + 1) == 0
        return [w for w in super()._warnings(number, result) if is_free or w.code not in _OF_ONE_POINT]
