"""What the studies of a single snapshot share."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from fronthaul.contract.request import Network, Request
from fronthaul.contract.translation import build_problem
from fronthaul.errors import InputError
from fronthaul.model.problem import Problem
from fronthaul.studies.base import Study
from fronthaul.studies.schemes import Schemes, about_schemes, split

Share = Annotated[float, Field(ge=0, le=1)]


class SnapshotStudy(Study, Network):
    """Takes the snapshot as `POST /allocate` does."""

    schemes: Schemes | None = None
    """Such as `["avq-mmse", "rvq-sic"]`. Default: the one that `quantization` and `detection` name."""

    @property
    def _schemes(self) -> Sequence[str]:
        return self.schemes or [f"{self.quantization}-{self.detection}"]

    def _typical_requests(self) -> Iterable[Request]:
        return map(self._request_for, self._schemes)

    @cached_property
    def _problem(self) -> Problem:
        """With α0 free."""
        return build_problem(self)

    def _check_schemes(self) -> None:
        for scheme in self._schemes:
            if error := self._refusal(scheme):
                raise error

    def _refusal(self, scheme: str, **changes: Any) -> InputError | None:
        """Why the scheme cannot be served, if it cannot."""
        try:
            self._request_for(scheme, **{"alpha0": getattr(self, "alpha0", None)} | changes)
        except InputError as error:
            return about_schemes(error) if self.schemes else error
        return None

    def _request_for(self, scheme: str, **changes: Any) -> Request:
        quantization, detection = split(scheme)
        fields = {name: getattr(self, name) for name in Network.model_fields}
        fields |= {"quantization": quantization, "detection": detection, "solver": self.solver, "include": []}
        if detection != "sic":
            fields["decoding_order"] = None
        return Request.parse(fields | changes)
