"""The width of a band, from the frequencies that a file lists for it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fronthaul.contract.result import Notice
from fronthaul.contract.tables import mhz
from fronthaul.files.names import outline, quoted
from fronthaul.files.numbers import numbers
from fronthaul.files.readers.tree import resolved

_NAME = re.compile(r"(?i)(?:.*[._ ])?(?:f|freq(?!.*(?:index|idx))\w*?)[\W_]*(?P<unit>[kmg]?hz)?\W*")
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
#: Without a unit, smaller steps may be indices, or be in MHz.
_LEAST_BARE_STEP = 1e3


def lists_frequencies(name: str, node: Any, H: Any) -> bool:
    if not _NAME.fullmatch(name):
        return False
    shape, kind = outline(node)
    lengths = [length for length in shape if length != 1]
    return kind in ("real", "text") and len(lengths) == 1 and lengths[0] in outline(H)[0]


def is_stated(fields: Mapping[str, Any]) -> bool:
    system = fields.get("system", {})
    return bool(fields.get("carrier")) or not isinstance(system, Mapping) or "rf_bandwidth_hz" in system


def spanned_hz(name: str, node: Any, count: int, chosen: Any, warnings: list[Notice]) -> float | None:
    """What the `chosen` ones of `count` frequencies span, if each stands for one step."""
    named = _NAME.fullmatch(name)
    assert named
    unit = named["unit"] or str(resolved(getattr(node, "attributes", {}).get("units", "")))
    try:
        listed = np.array(numbers(resolved(node), name), float).reshape(count)
    except (TypeError, ValueError):
        listed = np.zeros(count)
    step = float(np.median(np.diff(np.sort(listed[chosen]))))
    scale = _HERTZ.get(unit.strip().lower(), float(not unit and step >= _LEAST_BARE_STEP))
    # Nine digits drop the rounding of a small difference between large frequencies.
    width = float(f"{step * scale * len(chosen):.9g}")
    remedy = "system.rf_bandwidth_hz (--bandwidth)"
    if not 1 <= width < np.inf:
        message = f"{quoted(name)} gives no frequencies in a known unit, so state the width in {remedy}."
        warnings.append(Notice(code="bandwidth_assumed", message=message))
        return None
    message = f"The bandwidth is {mhz(width)}, which {quoted(name)} spans. {remedy} overrides it."
    warnings.append(Notice(code="bandwidth_from_file", message=message))
    return width
