"""Finds the fields of a request among the variables of a file."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from fronthaul.contract.records import shortened
from fronthaul.contract.request import Request
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.files import bandwidth, settings
from fronthaul.files.arrays import Array, check_units, read_array
from fronthaul.files.names import by_name, likeness, listed, outline, quoted, split_part
from fronthaul.files.numbers import PARTS, leaves, setting
from fronthaul.files.options import ArrayName
from fronthaul.files.readers.tree import Attribute, Remark, resolved

ARRAYS: tuple[ArrayName, ...] = get_args(ArrayName)
SETTINGS = [name for name in Request.model_fields if name not in ARRAYS]
_FIELDS = (*Request.model_fields, *System.model_fields)


class Variables:
    """The variables of a file by dotted name. Each one that is taken is crossed off."""

    def __init__(self, tree: Any, warnings: list[Notice], *, is_json: bool = False) -> None:
        found = by_name(tree)
        warnings += [Notice(**vars(node)) for node in found.values() if isinstance(node, Remark)]
        self._left = {name: node for name, node in found.items() if not isinstance(node, Remark)}
        self.listed = _proper(self._left)
        """Without attributes and the labels of axes."""
        self.used_as: dict[str, str] = {}
        self.frequencies: tuple[str, Any] | None = None
        """The name and the node of the variable that labels the band."""
        self._warnings, self._is_json = warnings, is_json
        self._names: dict[Any, str] = {}
        self._home = ""
        self._axes: dict[str, Any] = {}

    def find(self, names: Mapping[Any, str]) -> dict[str, Any]:
        """The arrays, as they are stored. `names` are the caller's names for fields."""
        self._names = {**names, "H": names.get("H") or self._find_h()}
        # The other fields are looked for in the struct that holds H first.
        self._home = "".join(self._names["H"].partition(",")[0].rpartition(".")[:2])
        taken: dict[str, Any] = {field: self._take(field) for field in ARRAYS}
        found = {field: node for field, node in taken.items() if node is not None and not _is_empty(node)}
        if "H" not in found:
            raise InputError("H", "an empty array", "the channels from the users to the RUs")
        for name, node in list(self._left.items()):
            if not self.frequencies and bandwidth.lists_frequencies(name, node, found["H"]):
                self.frequencies = name, self._cross_off(name, "frequencies of H")
        for name, field in list(self.used_as.items()):
            keys = [
                f"{name}_axes",
                f"{name}_dims",
                *[self._home + "axes", self._home + "dims"] * (field == "H"),
            ]
            for key in keys:
                if field not in self._axes and outline(node := self._left.get(key))[1] == "text":
                    self._axes[field] = self._cross_off(key, f"axes of {field}")
            for stored in leaves(found.get(field)):
                for key, node in stored.attributes.items():
                    is_setting = key in _FIELDS and self._home + key not in self._left
                    if key != "units":
                        self._left.setdefault(self._home + key if is_setting else f"{name}.{key}", node)
        return found

    def read(self, field: str, node: Any) -> Array:
        array = read_array(node, field)
        if field not in self._axes:
            return array
        return replace(
            array, axes=tuple(re.findall(r"[\w*]+", str(setting(resolved(self._axes[field]), field))))
        )

    def settings(self, overridden: Mapping[str, Any]) -> dict[str, Any]:
        """An empty matrix means the default. A null is passed on to be judged: it may be MATLAB's NaN."""
        fields: dict[str, Any] = {}
        for field in SETTINGS:
            node = self._take(field)
            if not _is_empty(node) and field not in overridden:
                fields[field] = settings.value(node, field)
            elif field not in self._names and (members := self._take_members(field, overridden.get(field))):
                is_band = bool((fields | dict(overridden)).get("subbands"))
                fields[field] = settings.group(field, members, is_band=is_band)
        # NumPy and NetCDF files have no structs to hold these.
        for name in System.model_fields:
            system = fields.get("system", {})
            if isinstance(system, dict) and name not in system and not _is_empty(node := self._take(name)):
                check_units(node, name)
                fields["system"] = {**system, name: settings.value(node, name)}
        return fields

    def report_unused(self) -> None:
        for name in list(self._left)[:100] if self._is_json else ():
            self._refuse_if_misspelt(name)
        attributes = {name: node for name, node in self._left.items() if _is_attribute(node)}
        for what, unused in (("variables", _proper(self._left)), ("attributes", attributes)):
            if unused:
                message = f"These {what} were not used: {listed(unused, _FIELDS)}."
                self._warnings.append(Notice(code=f"unused_{what}", message=message))

    def _refuse_if_misspelt(self, name: str) -> None:
        """As the service would. A note that merely has a similar name is not refused."""
        first, _, member = name.removeprefix(self._home).partition(".")
        known = {field.lower(): field for field in _FIELDS if field[0].lower() == first[:1].lower()}
        for close in difflib.get_close_matches(first.lower(), known, n=1, cutoff=0.83):
            field, node = known[close], {member: self._left[name]} if member else self._left[name]
            is_free = len(first) > 1 and field not in (first, *self._names, *self.used_as.values())
            if is_free and settings.fits(node, field):
                raise InputError(shortened(name), "an unknown field", f"{field}, or a name unlike it")

    def _cross_off(self, name: str, field: str) -> Any:
        self.used_as[name] = field
        return self._left.pop(name)

    def _take(self, field: str) -> Any:
        """Empty if the file lacks it."""
        if field not in self._names:
            name = self._home + field if self._home + field in self._left else field
            is_meant = name in self._left and (self._is_json or settings.is_meant(self._left[name], field))
            return self._cross_off(name, field) if is_meant else []
        if not self._names[field]:
            return []
        whole = self._names[field]
        names = [whole] if whole in self._left else [name.strip() for name in whole.split(",", 1)]
        parts = [self._named(field, name) for name in names]
        for name in filter(self._left.__contains__, names):
            self._cross_off(name, field)
        return parts[0] if len(parts) == 1 else dict(zip(PARTS[0], parts, strict=True))

    def _named(self, field: str, name: str) -> Any:
        if name in self._left:
            return self._left[name]
        whole, part = split_part(name)
        if isinstance(joined := self._left.get(whole), dict) and part in joined:
            return joined.pop(part) if len(joined) > 1 else self._cross_off(whole, field)[part]
        expected = f"a variable of the file: {listed(self.listed, [name])}"
        raise InputError(f"variables.{field}", quoted(name), expected)

    def _take_members(self, field: str, overridden: Any) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for name, node in list(self._left.items()):
            group, _, member = name.removeprefix(self._home).partition(".")
            if group == field and member and settings.is_member(node, field, member, strict=self._is_json):
                self._cross_off(name, field)
                is_overridden = isinstance(overridden, Mapping) and member in overridden
                if not _is_empty(node) and not is_overridden:
                    members[member] = node
        return members

    def _find_h(self) -> str:
        if "H" in self.listed:
            return "H"
        if len(nested := [name for name in self.listed if name.endswith(".H")]) == 1:
            return nested[0]
        if self.listed.keys() >= {"alpha", "rates_bps", "sum_rate_bps"}:
            raise InputError(
                "file", "a saved result", "channels: a result is read by load_result (--warm-start)"
            )
        others = {name: likeness(node) for name, node in self.listed.items() if not _is_field(name)}
        best = max(others.values(), default=0)
        if nested or len(likely := [name for name in others if others[name] == best]) != 1:
            found = f"the variables {listed(self.listed, ['H'])}" if self.listed else "no variables"
            raise InputError("H", found, "one named H, or the option variables (--var) to say which it is")
        message = f"The file has no H, so {quoted(likely[0])} was read as H."
        self._warnings.append(Notice(code="variable_inferred", message=message))
        return likely[0]


def _proper(variables: Mapping[str, Any]) -> dict[str, Any]:
    return {n: v for n, v in variables.items() if not _is_attribute(v) and not getattr(v, "is_label", False)}


def _is_attribute(node: Any) -> bool:
    return isinstance(node, Attribute)


def _is_field(name: str) -> bool:
    return any(step in _FIELDS for step in name.split("."))


def _is_empty(node: Any) -> bool:
    return 0 in outline(node)[0][: 1 if isinstance(node, list) else None]
