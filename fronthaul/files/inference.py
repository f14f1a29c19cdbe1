"""Settles the axis order of each array.

The documented order is taken if it fits. Otherwise the one order that fits is taken and reported, and
an array that fits several is refused.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files.numbers import Numbers, shape_of
from fronthaul.files.options import LoadOptions
from fronthaul.files.reading import Reading, Split, read_as

DOCUMENTED = {"H": "ru,antenna,user", "F": "ru,cu_antenna,antenna"}
_STACKED = "ru*antenna,user"
_MOST_SHOWN = 6


def settle(arrays: Mapping[str, Numbers], options: LoadOptions, warnings: list[Notice]) -> dict[str, Reading]:
    given: Mapping[Any, str] = options.axes
    links = {field: values for field, values in arrays.items() if field != "H"}
    if absent := sorted(given.keys() - arrays.keys()):
        raise InputError(f"axes.{absent[0]}", "an order for an array that the file lacks", "none")

    def readings_of(field: str, H: Reading) -> tuple[list[Reading], list[InputError]]:
        orders = [given[field]] if field in given else _link_orders(field, H)
        split = Split(H.size("ru"), options.antennas)
        return _tried(links[field], field, [(axes, split) for axes in orders], field in given, H)

    attempts = list(_h_orders(arrays["H"], links, options))
    possible, errors = _tried(arrays["H"], "H", attempts, "H" in given, None)
    if not possible:
        raise errors[0]
    possible = [H for H in possible if _is_as_split(H, options)] or _refuse_split(possible[0])
    fitting = [H for H in possible if all(readings_of(field, H)[0] for field in links)]
    if not fitting:
        raise next(
            faults[0] for field in links for fit, faults in [readings_of(field, possible[0])] if not fit
        )

    # Only something else in the file can vouch that a matrix is a 3-D array that lost its last axis.
    vouched = bool(links) or _rank(arrays["H"]) >= 3 or options.rus or options.antennas
    expected = attempts[0][0] if "H" in given or vouched else ""
    H = _chosen("H", arrays["H"], fitting, expected, warnings, stated="H" in given)
    settled = {"H": H}
    for field, values in links.items():
        expected = given.get(field) or DOCUMENTED.get(field, "ru")
        # Who states the documented order of H knows that of F.
        stated = field in given or given.get("H") == DOCUMENTED["H"]
        settled[field] = _chosen(field, values, readings_of(field, H)[0], expected, warnings, stated=stated)
    return settled


def _h_orders(H: Numbers, links: Mapping[str, Numbers], options: LoadOptions) -> Iterator[tuple[str, Split]]:
    """The orders to try, the expected one first."""
    told = options.rus or options.antennas
    counts = {len(values) for values in links.values() if isinstance(values, list)} or {
        size for values in links.values() for size in np.shape(values)
    }
    split = Split(options.rus, options.antennas)
    splits = [split] if told or not counts else [Split(count) for count in sorted(counts)]
    if given := options.axes.get("H"):
        names = given.split(",")
        if "*" in given:
            yield from ((given, split) for split in splits)
        elif "ru" in names or "antenna" not in names:
            yield given, split
        else:
            stacked = ",".join("ru*antenna" if name == "antenna" else name for name in names)
            yield from [] if told else [(given, split)]
            yield from ((stacked, split) for split in splits)
        return
    is_matrix = _rank(H) == 2 and not isinstance(H, list)
    stackings = [(axes, split) for axes in _orders(_STACKED) for split in splits if is_matrix]
    plain = [(axes, split) for axes in _orders(DOCUMENTED["H"])]
    yield from stackings + plain if told else plain + stackings


def _link_orders(field: str, H: Reading) -> list[str]:
    documented = DOCUMENTED.get(field, "ru")
    return _orders(documented) + (_orders(documented + ",snapshot") if H.size("snapshot") > 1 else [])


def _orders(axes: str) -> list[str]:
    return [",".join(order) for order in permutations(axes.split(","))]


def _tried(
    values: Numbers, field: str, attempts: list[tuple[str, Split]], stated: bool, H: Reading | None
) -> tuple[list[Reading], list[InputError]]:
    """The distinct readings that fit, and why the others do not."""
    readings: dict[object, Reading] = {}
    errors = []
    for axes, split in attempts:
        try:
            reading = read_as(values, axes + ",re_im" * _in_pairs(values, field, axes), split, field)
            if H:
                _check_fit(field, reading, H)
            readings.setdefault(_meaning(reading), reading)
        except InputError as error:
            errors.append(
                error if stated or error.faults[0].field != f"axes.{field}" else _unnamed(field, values)
            )
    return list(readings.values()), errors


def _in_pairs(values: Numbers, field: str, axes: str) -> bool:
    """Whether a real array has one axis more than is named, which holds `[re, im]`."""
    blocks = values if isinstance(values, list) else [values]
    paired = all(block.shape[-1:] == (2,) and not np.iscomplexobj(block) for block in blocks)
    return paired and field in DOCUMENTED and _rank(values) == axes.count(",") + 2 and "re_im" not in axes


def _rank(values: Numbers) -> int:
    return 1 + max(block.ndim for block in values) if isinstance(values, list) else values.ndim


def _meaning(reading: Reading) -> object:
    """Equal for two readings that lead to the same result."""
    names = [name for name in reading.axes.replace("*", ",").split(",") if name != "_"]
    sizes = {name: reading.size(name) if name == "ru" else max(reading.sizes(name)) for name in names}
    if "cu_antenna" in names and reading.sizes("cu_antenna") == reading.sizes("antenna"):
        # A square F and its transpose have the same capacity.
        return tuple((name.removeprefix("cu_"), size) for name, size in sizes.items() if size > 1)
    return tuple((name, size) for name, size in sizes.items() if size > 1)


def _check_fit(field: str, link: Reading, H: Reading) -> None:
    shared = [("RUs", [link.size("ru")], [H.size("ru")])]
    if field == "F":
        shared.append(("RU antennas", link.sizes("antenna"), H.sizes("antenna")))
    if "snapshot" in link.names:
        shared.append(("snapshots", [link.size("snapshot")], [H.size("snapshot")]))
    for what, found, expected in shared:
        if found != expected:
            remedy = (
                f"{_counts(expected)}, as in H read as {_shown(H)}; the option axes (--axes) sets the order"
            )
            raise InputError(field, f"{_counts(found)} {what} when read as {link.axes}", remedy)


def _is_as_split(H: Reading, options: LoadOptions) -> bool:
    antennas = options.antennas if isinstance(options.antennas, list) else [options.antennas] * H.size("ru")
    return options.rus in (None, H.size("ru")) and (not options.antennas or antennas == H.sizes("antenna"))


def _refuse_split(H: Reading) -> list[Reading]:
    expected = "what the options rus and antennas say; they split only an axis of stacked antennas"
    raise InputError("H", _shown(H), expected)


def _chosen(
    field: str,
    values: Numbers,
    fitting: list[Reading],
    expected: str,
    warnings: list[Notice],
    *,
    stated: bool,
) -> Reading:
    first, *others = fitting
    subject = f"{field} ({shape_of(values)}) was read as {_shown(first)}"
    option = "axes (--axes)" if field == "H" else f"axes.{field} (--axes {field}=…)"
    as_expected = first.axes.removesuffix(",re_im") == expected.removesuffix(",re_im")
    if others and (not as_expected or others[0].axes == first.axes):
        found = f"size {shape_of(values)}, which can be read as {_alternatives(fitting)}"
        raise InputError(field, found, f"the option {'rus (--rus)' if stated else option} to say which")
    if others and not stated:
        message = f"{subject}. It would also fit {_alternatives(others)}. The option {option} settles it."
        warnings.append(Notice(code="axes_ambiguous", message=message))
    elif first.axes != expected and first.blocks[0].size * len(first.blocks) > 1:
        warnings.append(Notice(code="axes_inferred", message=f"{subject}, the only order that fits."))
    return first


def _unnamed(field: str, values: Numbers) -> InputError:
    expected = f"the axes {DOCUMENTED.get(field, 'ru')}, or the option axes (--axes) to name each axis"
    return InputError(field, f"size {shape_of(values)}", expected)


def _alternatives(readings: list[Reading]) -> str:
    return " or ".join(map(_shown, readings[:_MOST_SHOWN])) + (" or others" * (len(readings) > _MOST_SHOWN))


def _shown(reading: Reading) -> str:
    if "*" not in reading.axes:
        return reading.axes
    return f"{reading.axes} with {reading.size('ru')} RUs of {_counts(reading.sizes('antenna'))} antennas"


def _counts(sizes: list[int]) -> str:
    return str(sizes[0]) if len(set(sizes)) == 1 else "/".join(map(str, sizes[:8]))
