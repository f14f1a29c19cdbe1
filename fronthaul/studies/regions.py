"""The rate region, traced by maximizing the objective with one vector of weights after another."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract import checks
from fronthaul.contract.records import ANY_SEQUENCE, WHOLE
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Result
from fronthaul.contract.translation import build_problem
from fronthaul.contract.vectors import Vector
from fronthaul.errors import InputError
from fronthaul.model.bounds import at_its_best, rates_alone_bps, virtual_mac_rates_bps
from fronthaul.model.goals import order_is_free
from fronthaul.model.problem import by_falling_weight
from fronthaul.model.types import Real
from fronthaul.studies.base import Part
from fronthaul.studies.figures import floors_met
from fronthaul.studies.results import RateRegionResult, Region, RegionPoint
from fronthaul.studies.schemes import split
from fronthaul.studies.snapshot import Share, SnapshotStudy

MOST_POINTS = 201


class Direction(NamedTuple):
    weights: Real
    decoding_order: list[int] | None


class RateRegion(SnapshotStudy):
    """The users' rates over a range of weights. The study sets `weights` and `decoding_order` itself."""

    result_type: ClassVar[type[Answer]] = RateRegionResult

    points: Annotated[int, Field(ge=2, le=MOST_POINTS), WHOLE] = 21
    """For two users: weights of user 0, evenly spaced from 0 to 1. Equal weights are always among them."""
    weight_vectors: (
        Annotated[list[Vector], Field(min_length=1, max_length=MOST_POINTS), ANY_SEQUENCE] | None
    ) = None
    """`[point][user]`, in place of `points`. Needed unless there are two users."""
    alpha0: Share | None = None
    """Fixes the users' share of the RF time. Default: optimized at each point."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        self._check_schemes()
        if self.weight_vectors is None and self.users != 2:
            expected = (
                f"a list of weight vectors with {self.users} entries each: only two users have a default"
            )
            raise InputError("weight_vectors", "nothing", expected)
        for index, weights in enumerate(self.weight_vectors or []):
            try:
                checks.user_choices(self.users, weights, None, "sic")
            except InputError as error:
                fault = error.faults[0]
                field = fault.field.replace("weights", f"weight_vectors[{index}]")
                raise InputError(field, fault.found, fault.expected) from None
        return self

    @property
    def solves(self) -> int:
        return len(self._plan)

    def combine(self, parts: Sequence[Part]) -> RateRegionResult:
        kept, warnings = self._gather(parts)
        points: dict[str, list[RegionPoint]] = {scheme: [] for scheme in self._schemes}
        for (scheme, (weights, order)), (alpha0, rates, *goal) in zip(self._plan, kept, strict=True):
            fields = {"weights": weights, "rates_bps": rates, "alpha0": alpha0, "decoding_order": order}
            points[scheme].append(RegionPoint.parse(fields | dict(*goal)))
        return RateRegionResult(
            bandwidth_hz=self._bandwidth_hz,
            user_numbers=self.user_numbers,
            objective=self.objective,
            min_rates_bps=self._problem.floors_bps,
            regions=[_region(scheme, found) for scheme, found in points.items()],
            virtual_mac=self._virtual_mac(),
            warnings=warnings,
        )

    @cached_property
    def _plan(self) -> list[tuple[str, Direction]]:
        is_plain = not order_is_free(replace(self._problem, detection="sic", fixed_order=False))
        return [
            (scheme, way)
            for scheme in self._schemes
            for way in self._directions(ordered=is_plain and split(scheme)[1] == "sic")
        ]

    def _directions(self, *, ordered: bool) -> list[Direction]:
        shares = sorted({0.5, *(step / (self.points - 1) for step in range(self.points))})
        directions = []
        for given in self.weight_vectors or [np.array([share, 1 - share]) for share in shares]:
            weights = given / given.max()
            weights /= weights.sum()
            if not ordered:
                directions.append(Direction(weights, None))
                continue
            # Decoding the lighter user first is best. At a tie, each order gives a corner of its own.
            directions.append(Direction(weights, by_falling_weight(weights)[::-1]))
            if self.users == 2 and weights[0] == weights[1]:
                directions.append(Direction(weights, [1, 0]))
        return directions

    def _virtual_mac(self) -> Region:
        problem = replace(build_problem(self, self.alpha0), detection="sic")
        if self.power_control:
            problem = at_its_best(problem)
        alpha0 = 1.0 if self.alpha0 is None else self.alpha0
        directions = self._directions(ordered=True)
        if self.users == 2:
            # The bound is a pentagon, whichever weights were asked for.
            directions = [Direction(np.full(2, 0.5), order) for order in ([0, 1], [1, 0])]
        points = []
        for weights, order in directions:
            assert order is not None
            # A user at the top of its modulation can turn its power down, and so leave the pentagon.
            is_boxed = self.power_control and problem.law.is_capped
            rates = rates_alone_bps(problem) if is_boxed else virtual_mac_rates_bps(problem, order[::-1])
            points.append(RegionPoint(weights=weights, rates_bps=rates, alpha0=alpha0, decoding_order=order))
        return _region("virtual-mac", points)

    def _request(self, number: int) -> Request:
        scheme, (weights, order) = self._plan[number]
        return self._request_for(scheme, weights=weights, decoding_order=order, alpha0=self.alpha0)

    def _keep(self, result: Result) -> Any:
        goal = result.model_dump(mode="json", include={"decoding_order", "objective_bps", "user_power_w"})
        goal |= {"min_rates_met": floors_met(result)} | ({} if self.power_control else {"user_power_w": None})
        return [float(result.alpha[0]), result.rates_bps.tolist(), goal]


def _region(scheme: str, points: list[RegionPoint]) -> Region:
    rates = [point.rates_bps.tolist() for point in points]
    return Region(scheme=scheme, points=points, boundary_bps=_boundary(rates) if len(rates[0]) == 2 else None)


def _boundary(rates: list[list[float]]) -> list[list[float]]:
    """The upper convex hull of rate pairs and of their shadows on both axes, by the monotone chain."""
    right, top = map(max, zip(*rates, strict=True))
    hull = [[0.0, top]]
    for x, y in [*sorted(rates, key=lambda pair: (pair[0], -pair[1])), [right, 0.0]]:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (x1 - x0) * (y - y0) < (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append([x, y])
    return hull
