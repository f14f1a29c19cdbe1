"""The fields of a request that are not channels: read from a file, cut to a selection, and overridden."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from fronthaul.contract.allocations import Allocation
from fronthaul.contract.request import Request
from fronthaul.contract.settings import Carrier, Codec, Solver, System
from fronthaul.errors import InputError
from fronthaul.files import restoring, selection
from fronthaul.files.names import outline
from fronthaul.files.numbers import setting
from fronthaul.files.readers.tree import Attribute, resolved
from fronthaul.files.reading import Reading

_GROUPS = ("system", "solver", "codec", "carrier")
_LISTS = ("weights", "decoding_order", "include", "omit", "widths", "user_numbers", "ru_numbers")
_TRUTHS = {"0": False, "false": False, "1": True, "true": True}
#: The settings that may have an entry for each step along an axis.
_ALONG = {
    **dict.fromkeys(("weights", "user_power_dbm", "min_rates_bps", "user_numbers"), "user"),
    **dict.fromkeys(("ru_power_dbm", "fso_power_dbm", "ru_noise_dbm", "ru_numbers"), "ru"),
}


def value(node: Any, field: str) -> Any:
    found = setting(resolved(node), field)
    if field in ("power_control", "codec.weights"):  # MATLAB and NetCDF store a truth value as a number.
        return _TRUTHS.get(str(found).lower().removesuffix(".0"), found)
    return [found] if field in _LISTS and not isinstance(found, list | None) else found


def is_meant(node: Any, field: str) -> bool:
    """Whether what has a field's name is that field. A workspace may well hold `system = 'OFDM'`."""
    shape, kind = outline(node)
    if isinstance(node, Attribute):
        return fits(node, field)
    if field == "subbands":
        return kind == "real" and math.prod(shape) == 1 and not getattr(node, "is_label", False)
    return field not in (*_GROUPS, "warm_start") and (field, kind) != ("objective", "real")


def is_member(node: Any, group: str, name: str, *, strict: bool) -> bool:
    """Whether a member of a struct with a field's name belongs to the request. JSON is written for it."""
    known = {
        "system": System.model_fields,
        "solver": Solver.model_fields,
        "codec": Codec.model_fields,
        "carrier": Carrier.model_fields,
    }
    if group == "warm_start":
        return True
    return group in _GROUPS and (strict or name in known[group])


def group(field: str, members: Mapping[str, Any], *, is_band: bool) -> dict[str, Any]:
    if field != "warm_start":
        # A codec's `weights` is a truth value, and a request's is a list.
        names = {"weights": f"{field}.weights"}
        return {name: value(node, names.get(name, name)) for name, node in members.items()}
    # It may be a whole result, of which only the allocation is read.
    needed = {
        name: node for name, node in members.items() if name.partition(".")[0] in Allocation.model_fields
    }
    return restoring.restored(restoring.nested(needed), is_band=is_band, name=field)


def fits(node: Any, field: str) -> bool:
    try:
        found = node if isinstance(node, dict) else value(node, field)
        _adapter(field).validate_python(
            [found] if field.endswith("capacity_bps") and not isinstance(found, list) else found
        )
    except (InputError, ValidationError, KeyError, RecursionError):
        return False
    return True


@cache
def _adapter(field: str) -> TypeAdapter[Any]:
    info = (Request.model_fields | System.model_fields)[field]
    annotation: Any = Annotated[info.annotation, info]
    return TypeAdapter(annotation)


def users(settings: Mapping[str, Any]) -> set[int]:
    """The numbers of users that the settings imply."""
    system = settings.get("system")
    flat = {**settings, **(system if isinstance(system, dict) else {})}
    per_user = ["decoding_order", *(name for name, axis in _ALONG.items() if axis == "user")]
    return {len(flat[name]) for name in per_user if isinstance(flat.get(name), list)}


def selected(settings: dict[str, Any], H: Reading, select: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the weights and powers of the chosen users and RUs only, and their numbers in the file."""
    cut = [axis for axis in ("user", "ru") if axis in select]
    return _cut({f"{axis}_numbers": list(range(H.size(axis))) for axis in cut} | settings, H, select)


def _cut(settings: dict[str, Any], H: Reading, select: Mapping[str, Any]) -> dict[str, Any]:
    kept = dict(settings)
    for name, found in settings.items():
        cut = select.keys() & {"ru", "antenna", "user", *[H.band] * (name == "warm_start")}
        if name == "system" and isinstance(found, dict):
            kept[name] = _cut(found, H, select)
        elif (axis := _ALONG.get(name, "")) in select and isinstance(found, list):
            if len(found) != H.size(axis):
                raise InputError(name, f"{len(found)} entries", f"{H.size(axis)}, one per {axis} in the file")
            kept[name] = [found[index] for index in selection.indices(select, axis, len(found))]
        elif name in ("decoding_order", "warm_start") and cut:
            raise InputError(
                name, "one for the whole file", f"none, when the axis {min(cut)} is cut by select"
            )
    return kept


def merged(settings: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    if overrides.get("carrier") and isinstance(system := settings.get("system"), dict):
        band = ("rf_bandwidth_hz", "sampling_rate_hz")
        settings = settings | {"system": {name: found for name, found in system.items() if name not in band}}
    fields = settings | dict(overrides)
    if str(overrides.get("detection")).lower() == "mmse" and "decoding_order" not in overrides:
        fields.pop("decoding_order", None)
    for group in _GROUPS:
        if isinstance(settings.get(group), dict) and isinstance(overrides.get(group), Mapping):
            fields[group] = {**settings[group], **overrides[group]}
    return fields
