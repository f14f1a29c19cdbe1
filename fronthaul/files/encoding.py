"""Records as the bytes of a .json, .npz or .mat file."""

import io
from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_json

from fronthaul.contract.request import Network
from fronthaul.errors import InputError
from fronthaul.files.orders import DOCUMENTED, DOCUMENTED_BAND

Records = BaseModel | Sequence[BaseModel | None]


def encoder(path: str | PathLike[str]) -> Callable[[Records], bytes]:
    """For the format that the extension names."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError("path", repr(str(path)), f"a name that ends in {', '.join(SUFFIXES)}")
    return _ENCODERS[suffix]


def as_json(records: Records) -> bytes:
    def dump(record: BaseModel | None) -> bytes:
        return to_json(record and record.model_dump(mode="json", exclude_unset=isinstance(record, Network)))

    if isinstance(records, BaseModel):
        return dump(records) + b"\n"
    return b"[" + b",\n".join(map(dump, records)) + b"]\n"


def _as_npz(records: Records) -> bytes:
    def flat(node: Any, name: str) -> Iterator[tuple[str, Any]]:
        if isinstance(node, list | tuple):
            node = dict(enumerate(node)) if (array := _stacked(node)) is None else array
        if isinstance(node, dict):
            for key, member in node.items():
                yield from flat(member, f"{name}.{key}" if name else key)
        else:
            yield name, node

    stream = io.BytesIO()
    np.savez_compressed(stream, allow_pickle=False, **dict(flat(_fields(records), "")))
    return stream.getvalue()


def _as_mat(records: Records) -> bytes:
    from scipy.io import savemat

    def native(node: Any) -> Any:
        if isinstance(node, dict):
            return {name: native(member) for name, member in node.items()}
        if not isinstance(node, list | tuple):
            # Integers would make MATLAB round whatever is computed from them.
            return float(node) if type(node) is int else node
        if not _holds_blocks(node) and (array := _stacked(node)) is not None and array.dtype.kind != "U":
            return array.astype(float) if array.dtype.kind == "i" else array
        cell = np.empty(len(node), dtype=object)
        for index, member in enumerate(node):
            cell[index] = native(member)
        return cell

    stream = io.BytesIO()
    savemat(stream, native(_fields(records)), do_compression=True, long_field_names=True)
    return stream.getvalue()


def _fields(records: Records) -> Any:
    """A request also names the axes of H, so that no reader has to guess them."""
    fields = _columns(records)
    if isinstance(records, Network):
        if records.carrier:  # The default would be read back as given.
            fields.get("system", {}).pop("rf_bandwidth_hz", None)
        fields["H_axes"] = DOCUMENTED_BAND if "subbands" in fields else DOCUMENTED["H"]
    return fields


def _columns(value: Any) -> Any:
    """Records as dicts, and each list of records as a dict of lists. Null fields are left out."""
    if isinstance(value, BaseModel):
        value = {
            name: v for name, v in value if name in value.model_fields_set or not isinstance(value, Network)
        }
    if isinstance(value, dict):
        return {str(name): _columns(member) for name, member in value.items() if member is not None}
    if not isinstance(value, list) or not value:
        return value
    items = [_columns(item) for item in value]
    if not any(isinstance(item, dict) for item in items):
        return [np.nan if item is None else item for item in items]
    rows = [item if isinstance(item, dict) else {} for item in items]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _columns([row.get(name, []) for row in rows]) for name in names}


def _stacked(items: Sequence[Any]) -> Any:
    """One array, or None if the items differ in shape."""
    try:
        array = np.array(items)
    except ValueError:
        return None
    return None if array.dtype.hasobject else array


def _holds_blocks(node: Any) -> bool:
    return isinstance(node, tuple) or (isinstance(node, list) and any(map(_holds_blocks, node)))


_ENCODERS: dict[str, Callable[[Records], bytes]] = {".json": as_json, ".npz": _as_npz, ".mat": _as_mat}
SUFFIXES = tuple(_ENCODERS)
