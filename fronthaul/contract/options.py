"""The keyword options of `allocate` and `evaluate`, local or remote. They are the fields of a request."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from fronthaul.contract.request import Allocation
from fronthaul.contract.result import Quantizers, Result
from fronthaul.contract.settings import Codec, Solver, System

#: One matrix per RU: an array with three axes, or a list of matrices if the RUs differ.
Channels = ArrayLike | Sequence[ArrayLike]


class NetworkOptions(TypedDict, total=False):
    rf_capacity_bps: ArrayLike | None
    fso_capacity_bps: ArrayLike | None
    subbands: int | None
    H_error_variance: ArrayLike | None
    quantization: str
    detection: str
    codec: Codec | Mapping[str, Any] | None
    objective: str
    weights: ArrayLike | None
    min_rates_bps: ArrayLike | None
    power_control: bool
    decoding_order: Sequence[int] | None
    system: System | Mapping[str, Any]
    include: Sequence[str]


class AllocateOptions(NetworkOptions, total=False):
    solver: Solver | Mapping[str, Any]
    alpha0: float | None
    omit: Sequence[str]
    warm_start: Result | Allocation | Mapping[str, Any] | str | None
    """An earlier allocation. A `Client` also takes the id of the job that gave it."""


class EvaluateOptions(NetworkOptions, total=False):
    quantizers: Quantizers | Mapping[str, Any] | None
    user_power_w: ArrayLike | None
    decompression_order: Sequence[int] | None
