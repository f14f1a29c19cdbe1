"""What a caller asks for. A request that parses can be solved."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract import checks, limits
from fronthaul.contract.arrays import Matrices, Vector
from fronthaul.contract.records import ANY_CASE, ANY_SEQUENCE, WHOLE, Record
from fronthaul.contract.result import Result
from fronthaul.contract.settings import Detection, Quantization, Solver, System

Order = Annotated[list[Annotated[int, WHOLE]], Field(fail_fast=True), ANY_SEQUENCE]
Extra = Annotated[Literal["quantizers", "receiver"], ANY_CASE]


class Allocation(Record):
    """A time split and a quantization noise covariance. A whole earlier result is accepted too."""

    alpha: Vector
    """`[α0, α1 … αM]`."""
    D: Matrices
    """The diagonal blocks of D in watts: one per RU, or one in all for `dsc`."""
    decompression_order: Order | None = None
    """For `wz` with more than 8 RUs: the RUs, first decompressed first."""

    @model_validator(mode="before")
    @classmethod
    def _take_from_result(cls, value: Any) -> Any:
        fields = vars(value) if isinstance(value, Result) else value
        if not isinstance(fields, dict):
            return value
        return {k: v for k, v in fields.items() if k in cls.model_fields or k not in Result.model_fields}


class Network(Record):
    """A channel snapshot, with the schemes and weights that apply to it."""

    H: Matrices
    """`[RU][RU antenna][user]`, linear amplitude gain. RUs may differ in antenna count."""
    F: Matrices | None = None
    """`[RU][CU antenna][RU antenna]`. Give this or `rf_capacity_bps`."""
    g: Vector | None = None
    """Linear FSO gain per RU. Give this or `fso_capacity_bps`."""
    rf_capacity_bps: Vector | None = None
    """One per RU; 0 means no RF link."""
    fso_capacity_bps: Vector | None = None
    """One per RU; also fits fibre."""
    quantization: Quantization = "rvq"
    detection: Detection = "sic"
    weights: Vector | None = None
    """One per user, non-negative; scaled to sum to 1. Default: equal."""
    decoding_order: Order | None = None
    """For `sic`: the users, first decoded first. Default: by rising weight, which is the best."""
    system: System = System()
    include: Annotated[list[Extra], Field(max_length=8), ANY_SEQUENCE] = Field(default_factory=list)
    """Extra parts of the answer: each RU's `quantizers`, the CU's `receiver`."""

    @property
    def antennas(self) -> list[int]:
        return [len(block) for block in self.H]

    @property
    def users(self) -> int:
        return int(self.H[0].shape[1])

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        checks.access_shapes(self.H)
        limits.check_size(self.antennas, self.users, self.quantization, "joint")
        checks.rf_links(self.antennas, self.F, self.rf_capacity_bps)
        checks.fso_links(len(self.H), self.g, self.fso_capacity_bps)
        checks.user_choices(self.users, self.weights, self.decoding_order, self.detection)
        checks.powers(self.H, self.system)
        return self


class Request(Network):
    """A snapshot to allocate for: the body of `POST /allocate`."""

    solver: Solver = Solver()
    alpha0: Annotated[float, Field(ge=0, le=1)] | None = None
    """Fixes the users' share of the RF time; 1 is the FSO-only system. Default: optimized."""
    warm_start: Allocation | None = None
    """An earlier allocation to start from. The answer is no worse than it, repaired for these channels."""

    @model_validator(mode="after")
    def _can_be_served(self) -> Self:
        if self.solver.method != "joint":
            limits.check_size(self.antennas, self.users, self.quantization, self.solver.method)
        if start := self.warm_start:
            checks.allocation_shapes("warm_start.", self.antennas, self.quantization, start.alpha, start.D)
            checks.order("warm_start.decompression_order", start.decompression_order, len(self.H), "RU")
            checks.starting_point("warm_start.", start.alpha, start.D)
        return self


class EvaluationRequest(Network):
    """A snapshot and the caller's own allocation for it: the body of `POST /evaluate`."""

    alpha: Vector
    """`[α0, α1 … αM]`."""
    D: Matrices
    """The diagonal blocks of D in watts: one per RU, or one in all for `dsc`."""
    decompression_order: Order | None = None
    """For `wz` with more than 8 RUs: the RUs, first decompressed first. Default: as listed."""

    @model_validator(mode="after")
    def _fits_the_network(self) -> Self:
        checks.allocation_shapes("", self.antennas, self.quantization, self.alpha, self.D)
        checks.order("decompression_order", self.decompression_order, len(self.H), "RU")
        checks.magnitudes("alpha", [np.atleast_2d(self.alpha)], 1e6)
        return self
