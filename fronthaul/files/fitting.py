"""Tries axis orders on an array, and keeps those that fit it and the other arrays."""

import numpy as np

from fronthaul.errors import InputError
from fronthaul.files.numbers import Numbers, rank, shape_of
from fronthaul.files.options import LoadOptions
from fronthaul.files.orders import DOCUMENTED, DOCUMENTED_BAND, documented
from fronthaul.files.reading import Reading, Split, read_as, span


def tried(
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
            is_explained = stated or error.faults[0].field != f"axes.{field}"
            errors.append(error if is_explained else _unnamed(field, values))
    return list(readings.values()), errors


def with_another_axis(H: Numbers) -> list[Reading]:
    """The usual readings with a band or snapshots. None is taken unasked: one could pass for the other."""
    usual = {
        3: ["antenna,user,snapshot", "snapshot,antenna,user"],
        4: [DOCUMENTED_BAND, "snapshot," + DOCUMENTED["H"]],
    }.get(rank(H), [])
    return tried(H, "H", [(axes, Split()) for axes in usual], True, None)[0]


def _unnamed(field: str, values: Numbers) -> InputError:
    expected = f"the axes {documented(field)}, or the option axes (--axes) to name each axis"
    if field == "H" and rank(values) > 3:
        expected += f": {DOCUMENTED_BAND} for one allocation over a band, or snapshot,… for one each"
    return InputError(field, f"size {shape_of(values)}", expected)


def _in_pairs(values: Numbers, field: str, axes: str) -> bool:
    """Whether a real array has one axis more than is named, which holds `[re, im]`."""
    blocks = values if isinstance(values, list) else [values]
    paired = all(block.shape[-1:] == (2,) and not np.iscomplexobj(block) for block in blocks)
    return paired and field in ("H", "F") and rank(values) == axes.count(",") + 2 and "re_im" not in axes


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
    if field == "H_error_variance":
        shared.append(("users", [link.size("user")], [H.size("user")]))
    if "snapshot" in link.names:
        shared.append(("snapshots", [link.size("snapshot")], [H.size("snapshot")]))
    for what, found, expected in shared:
        if found != expected:
            ru = next(ru for ru, size in enumerate(found) if size != expected[ru])
            where = f" at RU {ru}" * (len({*found}) + len({*expected}) > 2)
            remedy = f"{expected[ru]}, as in H read as {shown(H)}; the option axes (--axes) sets the order"
            raise InputError(field, f"{found[ru]} {what}{where} when read as {link.axes}", remedy)


def is_as_split(H: Reading, options: LoadOptions) -> bool:
    antennas = options.antennas if isinstance(options.antennas, list) else [options.antennas] * H.size("ru")
    return options.rus in (None, H.size("ru")) and (not options.antennas or antennas == H.sizes("antenna"))


def shown(reading: Reading) -> str:
    if "*" not in reading.axes:
        return reading.axes
    return f"{reading.axes} with {reading.size('ru')} RUs of {span(reading.sizes('antenna'))} antennas"
