"""Cuts the chosen part out of the arrays of a file, and puts its axes in the documented order."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.reading import Reading

Choice = int | list[int] | str
#: The axes of each RU's block.
KEPT = {"H": ("snapshot", "antenna", "user"), "F": ("snapshot", "cu_antenna", "antenna")}
_ALWAYS = ("ru", "antenna", "user", "snapshot")


def check_names(select: Mapping[str, Choice], readings: Mapping[str, Reading]) -> None:
    named = dict.fromkeys([*_ALWAYS, *(name for reading in readings.values() for name in reading.names)])
    known = [name for name in named if name != "re_im"]
    for name in select:
        if name not in known:
            raise InputError("select", f"the axis {describe(name)}", f"one of {', '.join(known)}")


def indices(select: Mapping[str, Choice], name: str, length: int) -> NDArray[np.intp]:
    everything = np.arange(length)
    if name not in select:
        return everything
    choice = select[name]
    parts = choice.split(",") if isinstance(choice, str) else choice if isinstance(choice, list) else [choice]
    try:
        chosen = [np.atleast_1d(everything[_index(str(part), length)]) for part in parts]
        counts = [len(part) for part in chosen]
        if min(counts) and sum(counts) <= length and len(set(found := np.concatenate(chosen))) == len(found):
            return found
    except (ValueError, TypeError, IndexError, OverflowError):
        pass
    expected = f"different indices from 0 to {length - 1}, as in 0 or 0,2 or 0:{length}"
    raise InputError(f"select.{name}", describe(choice), expected)


def _index(text: str, length: int) -> int | slice:
    if ":" not in text:
        return int(text)
    bounds = [int(bound) if bound.strip() else None for bound in text.split(":")]
    # Python would shorten the range without a word.
    if any(abs(bound or 0) > length for bound in bounds[:2]):
        raise IndexError
    return slice(*bounds)


def cut(field: str, reading: Reading, select: Mapping[str, Choice]) -> list[NDArray[Any]]:
    """One finite array per chosen RU. Its first axis holds the snapshots, or has length 1."""
    return [_cut_block(field, reading, ru, select) for ru in indices(select, "ru", reading.size("ru"))]


def _cut_block(field: str, reading: Reading, ru: int, select: Mapping[str, Choice]) -> NDArray[Any]:
    kept = KEPT.get(field, ("snapshot",))
    absent = [name for name in kept if name not in reading.names]
    names, shape = reading.names + absent, reading.blocks[ru].shape + (1,) * len(absent)
    if field != "H" and "snapshot" in absent:  # Then it serves every snapshot.
        select = {name: choice for name, choice in select.items() if name != "snapshot"}
    chosen = [indices(select, name, length) for name, length in zip(names, shape, strict=True)]
    for name, picked in zip(names, chosen, strict=True):
        _check_length(field, name, len(picked), kept, np.iscomplexobj(reading.blocks[ru]))
    block = reading.blocks[ru].reshape(shape)[np.ix_(*chosen)]
    if not np.isfinite(block).all():
        where = np.argwhere(~np.isfinite(block))[0]
        places = [f", {names[axis]} {chosen[axis][i]}" for axis, i in enumerate(where) if shape[axis] > 1]
        value = "NaN or null" if np.isnan(block[tuple(where)]) else "Infinity"
        found = f"{value} at ru {ru}{''.join(places)} when read as {reading.axes}"
        raise InputError(field, found, "finite numbers; the option select (--select) leaves parts out")
    block = np.moveaxis(block, [names.index(name) for name in kept], range(len(kept)))
    parts = block.reshape(*block.shape[: len(kept)], -1)
    return parts[..., 0] + 1j * parts[..., 1].astype(float) if "re_im" in names else parts[..., 0]


def _check_length(field: str, name: str, length: int, kept: Sequence[str], is_complex: bool) -> None:
    found = f"{length} entries on the axis {name}"
    if length == 0:
        raise InputError(field, found, "at least 1")
    if name == "re_im" and (length != 2 or is_complex):
        raise InputError(field, found + " of a complex array" * is_complex, "2 real numbers")
    if length > 1 and name not in (*kept, "re_im"):
        expected = (
            f"one, chosen with the option select (--select {name}=0), or an axis among ru, {', '.join(kept)}"
        )
        raise InputError(field, found, expected)
