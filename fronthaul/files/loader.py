"""From a file to requests."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fronthaul.contract.request import Request
from fronthaul.contract.result import Notice, Result
from fronthaul.errors import InputError
from fronthaul.files import readers
from fronthaul.files.interpretation import Interpretation
from fronthaul.files.options import LoadOptions
from fronthaul.files.readers import MAX_BYTES, Source
from fronthaul.files.readers.tree import Budget


@dataclass(frozen=True)
class Loaded:
    """What a file holds."""

    requests: list[Request]
    """One per snapshot."""
    warnings: list[Notice]
    """Everything that was inferred, assumed or left unused."""

    def solve(self) -> list[Result]:
        """Solve each snapshot here. Each result carries the file's warnings."""
        from fronthaul.allocation import solve  # A host with only the client can load files, but not this.

        return [self.annotate(solve(request)) for request in self.requests]

    def annotate(self, result: Result) -> Result:
        """A result that was solved some other way, with the file's warnings added."""
        return result.model_copy(update={"warnings": [*self.warnings, *result.warnings]})


def load(source: Source, *, max_bytes: int = MAX_BYTES, **options: Any) -> Loaded:
    """Read channels, or whole requests, from a JSON, CSV, NumPy, MATLAB, HDF5 or NetCDF file.

    `source` is a path, an open file or its content. The options are the fields of `LoadOptions`. Raises
    `InputError` for a file that is damaged or ambiguous, or whose channels expand past `max_bytes`.
    """
    parsed, budget = LoadOptions.parse(options), Budget(max_bytes)
    requests: list[Request] = []
    warnings: list[Notice] = []
    with readers.opened(source, max_bytes, parsed.decimal) as (reader, tree):
        for place, part in interpretations(reader, tree, parsed):
            try:
                requests += part.requests(budget)
            except InputError as error:
                raise error.within(place) if place else error from None
            warnings += part.warnings
    return Loaded(requests, list(dict.fromkeys(warnings)))


def interpretations(reader: str, tree: Any, options: LoadOptions) -> Iterator[tuple[str, Interpretation]]:
    """One for the file, or one for each item of a list of requests, with its place in the list."""
    batch = tree.get("requests") if isinstance(tree, dict) else tree
    if isinstance(batch, list) and batch and all(isinstance(item, dict) and "H" in item for item in batch):
        parts = [(f"requests[{index}]", item) for index, item in enumerate(batch)]
    else:
        parts = [("", tree)]
    return ((place, Interpretation(item, options, reader=reader)) for place, item in parts)
