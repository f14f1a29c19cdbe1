"""One way to read an array: a name for each axis, with stacked axes split and the RUs apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import BAND
from fronthaul.errors import InputError
from fronthaul.files.numbers import Numbers, Ragged, shape_of

#: Before `select`. It only keeps a wrong reading of a long axis cheap.
_MOST_RUS_IN_A_FILE = 4096


@dataclass(frozen=True)
class Split:
    """What is known of the factors of a stacked axis."""

    rus: int | None = None
    antennas: int | list[int] | None = None


@dataclass(frozen=True)
class Reading:
    axes: str
    """As the `axes` option spells it."""
    names: list[str]
    """The axes of each block."""
    blocks: list[NDArray[Any]]
    """One view of the array per RU."""

    @property
    def band(self) -> str:
        """The name of the axis that runs over frequency."""
        return next((name for name in BAND if name in self.names), BAND[0])

    def sizes_in_words(self) -> str:
        return in_words(self.sizes("antenna"), *map(self.size, ("user", self.band, "snapshot")))

    def size(self, name: str) -> int:
        if name == "ru":
            return len(self.blocks)
        return self.blocks[0].shape[self.names.index(name)] if name in self.names else 1

    def sizes(self, name: str) -> list[int]:
        """The length of an axis at each RU; 1 if there is no such axis."""
        return [block.shape[self.names.index(name)] if name in self.names else 1 for block in self.blocks]


def in_words(antennas: list[int], users: int, subbands: int, snapshots: int) -> str:
    def counted(count: object, what: str) -> str:
        return f"{count} {what}{'s' * (str(count) != '1')}"

    network = (
        f"{counted(len(antennas), 'RU')} × {counted(span(antennas), 'antenna')}, {counted(users, 'user')}"
    )
    more = (("subband", subbands), ("snapshot", snapshots))
    return network + "".join(f", {counted(count, what)}" for what, count in more if count != 1)


def span(sizes: list[int]) -> str:
    return str(sizes[0]) if len(set(sizes)) == 1 else f"{min(sizes)} to {max(sizes)}"


def read_as(values: Numbers, axes: str, split: Split, field: str) -> Reading:
    """Raises `InputError` if the array does not fit these axes."""
    names = axes.split(",")
    if isinstance(values, Ragged):
        return _read_ragged(values, axes, field)
    array = _with_rank(values, names, field)
    if isinstance(split.antennas, list) and "ru*antenna" in names:
        return _read_unequal(array, axes, split.antennas, field)
    shape = [
        size
        for name, length in zip(names, array.shape, strict=True)
        for size in _factors(name, length, split)
    ]
    names = [factor for name in names for factor in name.split("*")]
    array = array.reshape(shape)
    if "ru" not in names:
        return Reading(axes, names, [array])
    array = np.moveaxis(array, names.index("ru"), 0)
    if not 1 <= len(array) <= _MOST_RUS_IN_A_FILE:
        raise InputError(field, f"{len(array)} RUs when read as {axes}", f"1 to {_MOST_RUS_IN_A_FILE}")
    names.remove("ru")
    return Reading(axes, names, [array[ru, ...] for ru in range(len(array))])


def _with_rank(array: NDArray[Any], names: Sequence[str], field: str) -> NDArray[Any]:
    """Restore the trailing axes of length 1 that MATLAB drops, or drop those that it adds."""
    if len(names) == 1 and array.size == max(array.shape, default=1):
        return array.reshape(-1)
    if math.prod(array.shape[len(names) :]) != 1:
        expected = f"a name for each axis of {field}, which has size {shape_of(array)}"
        raise InputError(f"axes.{field}", ",".join(names), expected)
    return array.reshape((array.shape + (1,) * len(names))[: len(names)])


def _factors(axis: str, length: int, split: Split) -> list[int]:
    if "*" not in axis:
        return [length]
    known = {"ru": split.rus, "antenna": None if isinstance(split.antennas, list) else split.antennas}
    sizes = [known.get(name) or 0 for name in axis.split("*")]
    if sizes.count(0) > 1:
        raise InputError("axes", axis, "the option rus or antennas (--rus, --antennas) to say how it splits")
    product = math.prod(size for size in sizes if size)
    sizes = [size or length // product for size in sizes]
    if math.prod(sizes) != length:
        expected = f"a length that the options rus and antennas divide evenly, by {product}"
        raise InputError("axes", f"{length} entries on the axis {axis}", expected)
    return sizes


def _read_unequal(array: NDArray[Any], axes: str, antennas: list[int], field: str) -> Reading:
    names = axes.replace("ru*antenna", "antenna").split(",")
    position = names.index("antenna")
    if sum(antennas) != array.shape[position]:
        expected = f"{array.shape[position]}, the stacked antennas of {field}"
        raise InputError("antennas", f"{sum(antennas)} in all", expected)
    return Reading(axes, names, np.split(array, np.cumsum(antennas[:-1], dtype=int), axis=position))


def _read_ragged(parts: Ragged, axes: str, field: str) -> Reading:
    names, values = axes.split(","), list(parts)
    if names[parts.ru_axis : parts.ru_axis + 1] != ["ru"] or "antenna" not in names or "*" in axes:
        found = f"parts of different sizes, {shape_of(parts)}"
        raise InputError(field, found, "one part per RU, which differ only in their number of antennas")
    names.remove("ru")
    if len(names) == 2:
        # JSON from MATLAB flattens vectors. Beside matrices they have one antenna; else they list antennas.
        beside_matrices = any(block.ndim > 1 for block in values)
        shape = [1 if (name == "antenna") == beside_matrices else -1 for name in names]
        values = [block.reshape(shape) if block.ndim < 2 else block for block in values]
    reading = Reading(axes, names, [_with_rank(block, names, field) for block in values])
    for name in names:
        sizes = reading.sizes(name)
        if name != "antenna" and len(set(sizes)) > 1:
            ru = next(ru for ru, size in enumerate(sizes) if size != sizes[0])
            expected = f"{sizes[0]}, as in {field}[0]"
            raise InputError(f"{field}[{ru}]", f"{sizes[ru]} entries on the axis {name}", expected)
    return reading
