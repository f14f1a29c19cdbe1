"""Cuts the chosen part out of the arrays of a file, and puts its axes in the documented order."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import BAND
from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.options import LoadOptions
from fronthaul.files.reading import Reading

Choice = int | list[int] | str
#: The last axes of each RU's block. The snapshots come before them, and for H then the subbands.
_KEPT = {"H": ("antenna", "user"), "F": ("cu_antenna", "antenna"), "H_error_variance": ("user",)}
#: An entry under this share of its largest amplitude in the band is rounding or noise, and no fade.
_FAINT = 1e-3
_ALWAYS = ("ru", "antenna", "user", "snapshot")


def chosen(
    options: LoadOptions, readings: Mapping[str, Reading], own_names: Sequence[str]
) -> dict[str, Choice]:
    """The option `select` as one choice per axis. The file's own names for axes serve too."""
    H = readings["H"]
    named = dict.fromkeys([*_ALWAYS, *(name for reading in readings.values() for name in reading.names)])
    known = [name for name in named if name != "re_im"]
    aliases = dict.fromkeys(BAND, H.band) | dict(zip(own_names, H.axes.split(","), strict=False))
    select: dict[str, Choice] = {}
    for name, choice in options.select.items():
        if (axis := name if name in known else aliases.get(name)) not in known or axis in select:
            raise InputError("select", f"the axis {describe(name)}", f"one of {', '.join(known)}, once")
        select[str(axis)] = choice
    return select


def thinned(select: dict[str, Choice], H: Reading, count: int | None) -> dict[str, Choice]:
    """The band is cut into `count` equal parts, and the middle of each stands for it.

    A measured band has nothing on DC and on its guards. There the nearest subcarrier with a signal stands in.
    """
    if not count:
        return select
    offered = indices(select, H.band, H.size(H.band))
    if count > len(offered):
        raise InputError("subbands", str(count), f"at most the {len(offered)} that are selected")
    if count == H.size(H.band):
        return select
    filled, picks = _filled(H, select)[:, offered], []
    for part in range(count):
        start, middle, end = ((2 * part + half) * len(offered) // (2 * count) for half in range(3))
        places = np.arange(start, max(end, middle + 1))
        own = filled[:, places]
        usable = places[(3 * own >= 2 * own.max(axis=1, keepdims=True)).all(axis=0)]
        picks.append(usable[np.abs(usable - middle).argmin()] if len(usable) else middle)
    return select | {H.band: offered[picks].tolist()}


def _filled(H: Reading, select: Mapping[str, Choice]) -> NDArray[Any]:
    """As (chosen RU, subcarrier), how many entries have a signal."""
    counts = []
    for ru in indices(select, "ru", H.size("ru")):
        sizes = np.abs(np.moveaxis(H.blocks[ru], H.names.index(H.band), 0)).reshape(H.size(H.band), -1)
        counts.append((sizes > _FAINT * np.fmax.reduce(sizes)).sum(axis=1))
    return np.array(counts)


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


def cut(field: str, reading: Reading, select: Mapping[str, Choice], missing: str) -> list[NDArray[Any]]:
    """One finite array per chosen RU. Its first axis holds the snapshots, or has length 1."""
    return [
        _cut_block(field, reading, ru, select, missing) for ru in indices(select, "ru", reading.size("ru"))
    ]


def _cut_block(
    field: str, reading: Reading, ru: int, select: Mapping[str, Choice], missing: str
) -> NDArray[Any]:
    kept = ("snapshot", *[reading.band] * (field == "H"), *_KEPT.get(field, ()))
    absent = [name for name in kept if name not in reading.names]
    names, shape = reading.names + absent, reading.blocks[ru].shape + (1,) * len(absent)
    if field != "H" and "snapshot" in absent:  # Then it serves every snapshot.
        select = {name: choice for name, choice in select.items() if name != "snapshot"}
    picks = [indices(select, name, length) for name, length in zip(names, shape, strict=True)]
    for name, picked in zip(names, picks, strict=True):
        _check_length(field, name, len(picked), kept, np.iscomplexobj(reading.blocks[ru]))
    block = reading.blocks[ru].reshape(shape)[np.ix_(*picks)]
    if not np.isfinite(block).all():
        where = np.argwhere(~np.isfinite(block))[0]
        places = [f", {names[axis]} {picks[axis][i]}" for axis, i in enumerate(where) if shape[axis] > 1]
        value = "NaN or null" if np.isnan(block[tuple(where)]) else "Infinity"
        found = f"{value} at ru {ru}{''.join(places)} when read as {reading.axes}"
        if missing and value != "Infinity":
            found += f": a missing value, which this file marks by NaN or {missing}"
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
        if field == "H":
            expected += (
                f": the option axes (--axes) names them, and {kept[1]} gives one allocation for a band"
            )
        raise InputError(field, found, expected)
