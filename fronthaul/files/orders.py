"""The axis orders that are worth trying for an array: from the options, the file's own names, or custom."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, permutations

import numpy as np

from fronthaul.contract.axis_names import BAND, role, spellings
from fronthaul.files.arrays import Array
from fronthaul.files.numbers import Numbers, rank
from fronthaul.files.options import LoadOptions
from fronthaul.files.reading import Split

DOCUMENTED = {"H": "ru,antenna,user", "F": "ru,cu_antenna,antenna", "H_error_variance": "ru,user"}
DOCUMENTED_BAND = "subband," + DOCUMENTED["H"]
_STACKED = "ru*antenna,user"
#: What a name for one end of a link means in an uplink: the first of these that no other axis has.
_ENDS = {
    "H": {"rxantenna": ["antenna"], "rx": ["antenna", "ru"], "tx": ["user"], "txantenna": ["user"]},
    "F": {
        "rxantenna": ["cu_antenna"],
        "txantenna": ["antenna"],
        "rx": ["cu_antenna"],
        "tx": ["antenna", "ru"],
    },
}


@dataclass(frozen=True)
class Orders:
    """What is said of an array's axes."""

    candidates: list[str]
    """Empty if nothing is. The one nearest to the documented order comes first."""
    is_stated: bool = False
    is_expected: bool = False
    """Whether the first candidate is what anyone would take the array for."""


def documented(field: str) -> str:
    return DOCUMENTED.get(field, "ru")


def every_order(axes: str) -> list[str]:
    return [",".join(order) for order in permutations(axes.split(","))]


def named(field: str, array: Array, selected: Collection[str] = (), *, is_band: bool = False) -> Orders:
    """From the file's own names. Axes whose names say nothing share out the roles that are left."""
    lengths = _lengths(array.values)
    roles = [
        "*".join(parts) if all(parts := [role(part) or "" for part in name.split("*")]) else ""
        for name in array.axes
    ]
    roles = ["" if found in roles[:index] else found for index, found in enumerate(roles)]
    is_exact = True
    for end, meanings in _ENDS.get(field, {}).items():
        for index, name in enumerate(array.axes):
            free = [meaning for meaning in meanings if meaning not in roles]
            if free and not roles[index] and end in map(_end, spellings(name)):
                roles[index], is_exact = free[0], False
    own = [re.sub(r"\W", "_", name.lower())[:40] or "_" for name in array.axes]
    if len(array.axes) < len(lengths) or not (any(roles) or set(own) & set(selected)):
        return Orders([])
    lengths += [1] * (len(roles) - len(lengths))
    open_axes = [
        i for i, found in enumerate(roles) if not found and lengths[i] > 1 and own[i] not in selected
    ]
    taken = "*".join(roles).split("*")
    lacking = ["subband"] * (is_band and not set(BAND) & set(taken))
    lacking += [name for name in documented(field).split(",") if name not in taken]
    names = [
        found or (own[i] if lengths[i] > 1 or own[i] in selected else "_") for i, found in enumerate(roles)
    ]
    if not open_axes or len(open_axes) > len(lacking):
        return Orders([",".join(names)], is_exact, is_exact)
    candidates = []
    for shares in islice(permutations(lacking, len(open_axes)), 24):
        filled = dict(zip(open_axes, shares, strict=True))
        candidates.append(",".join(filled.get(index, name) for index, name in enumerate(names)))
    return Orders(candidates, False, candidates[0] in (documented(field), DOCUMENTED_BAND) and is_exact)


def _end(spelling: str) -> str:
    for short, long in (("rx", "receiver?"), ("tx", "transmit(ter)?"), ("antenna", "ant$")):
        spelling = re.sub(long, short, spelling)
    return spelling


def _lengths(values: Numbers) -> list[int]:
    if isinstance(values, np.ndarray):
        return list(values.shape)
    return [2] * rank(values)


def h_attempts(
    H: Numbers, said: Orders, links: Mapping[str, Numbers], options: LoadOptions, *, is_band: bool
) -> Iterator[tuple[str, Split]]:
    """The orders to try for H, the expected one first, each with how to split a stacked axis."""
    told = options.rus or options.antennas
    counts = {len(values) for values in links.values() if isinstance(values, list)} or {
        size for values in links.values() for size in np.shape(values)
    }
    split = Split(options.rus, options.antennas)
    splits = [split] if told or not counts else [Split(count) for count in sorted(counts)]
    for given in said.candidates:
        names = given.split(",")
        if "*" in given:
            yield from ((given, split) for split in splits)
        elif "ru" in names or "antenna" not in names:
            yield given, split
        else:
            stacked = ",".join("ru*antenna" if name == "antenna" else name for name in names)
            yield from [] if told else [(given, split)]
            yield from ((stacked, split) for split in splits)
    if said.candidates:
        return
    band = "subband," * is_band
    is_stacked = rank(H) == 2 + is_band and not isinstance(H, list)
    stackings = [(axes, split) for axes in every_order(band + _STACKED) for split in splits if is_stacked]
    plain = [(axes, split) for axes in every_order(band + DOCUMENTED["H"])]
    yield from stackings + plain if told else plain + stackings
