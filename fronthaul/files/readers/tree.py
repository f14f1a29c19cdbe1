"""What the readers share: the size limit, and the nodes that are neither arrays nor text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.errors import InputError

#: Charged for every array, so that a million empty ones are not free.
OVERHEAD_BYTES = 256


@dataclass(frozen=True)
class Unreadable:
    """A variable that is skipped. It is an error only if it turns out to be needed."""

    what: str


class Budget:
    """Counts what a file expands to. Readers charge it before they allocate."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = self._left = max_bytes

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise self.exceeded()

    def spend_on_array(self, shape: Sequence[int], itemsize: int) -> None:
        """Narrow numbers count as the doubles that they will become."""
        self.spend(OVERHEAD_BYTES + abs(math.prod(map(int, shape))) * max(itemsize, 8))

    def exceeded(self) -> InputError:
        expected = f"at most {self.max_bytes:,} bytes once expanded: save only the part that is needed"
        return InputError("file", "more data than the size limit", expected)


def cells(nodes: list[Any], shape: Sequence[int]) -> list[Any]:
    """A cell array, given row by row, as nested lists. A row or a column is one flat list."""
    sizes = [size for size in shape if size != 1]
    if len(sizes) < 2 or not nodes:
        return nodes
    step = len(nodes) // sizes[0]
    return [cells(nodes[start : start + step], sizes[1:]) for start in range(0, len(nodes), step)]


def unpacked(array: NDArray[Any], attributes: Mapping[str, Any]) -> NDArray[Any]:
    """Apply the CF conventions of NetCDF: missing values become NaN, and packed ones are scaled."""
    if array.dtype.kind not in "fiu":
        return array
    values = array
    for name in ("_FillValue", "missing_value"):
        if name in attributes:
            values = np.where(np.isin(array, attributes[name]), np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values.astype(float) * np.squeeze(scale) + np.squeeze(offset)
    return np.asarray(values)
