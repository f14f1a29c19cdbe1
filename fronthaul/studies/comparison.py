"""All schemes side by side on one snapshot."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import model_validator

from fronthaul.contract.arrays import BINARY
from fronthaul.contract.request import Request
from fronthaul.contract.result import Answer, Result
from fronthaul.errors import InputError
from fronthaul.studies.base import Part
from fronthaul.studies.results import CompareResult, Entry
from fronthaul.studies.schemes import SCHEMES, Schemes
from fronthaul.studies.snapshot import Share, SnapshotStudy


class Compare(SnapshotStudy):
    """One allocation per scheme. A scheme that cannot be served at this size is reported, with the reason."""

    result_type: ClassVar[type[Answer]] = CompareResult

    schemes: Schemes | None = None
    """Such as `["avq-mmse", "rvq-sic"]`. Default: all eight, whatever `quantization` and `detection` say."""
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
            Entry(scheme=scheme, result=results.get(scheme), refused=str(error) if error else None)
            for scheme, error in self._refusals.items()
        ]
        return CompareResult(entries=entries, warnings=warnings)

    @property
    def _schemes(self) -> Sequence[str]:
        return self.schemes or list(SCHEMES)

    @cached_property
    def _refusals(self) -> dict[str, InputError | None]:
        return {scheme: self._refusal(scheme) for scheme in self._schemes}

    @property
    def _served(self) -> list[str]:
        return [scheme for scheme, error in self._refusals.items() if error is None]

    def _request(self, number: int) -> Request:
        return self._request_for(self._served[number], alpha0=self.alpha0, include=self.include)

    def _typical_requests(self) -> Iterable[Request]:
        return map(self._request_for, self._served)

    def _keep(self, result: Result) -> Any:
        return result.model_dump(mode="json", context=BINARY)
