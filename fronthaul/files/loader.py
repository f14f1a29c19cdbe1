"""From a file to requests."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fronthaul import allocation
from fronthaul.contract.records import Record, describe
from fronthaul.contract.request import Request
from fronthaul.contract.result import Notice, Result
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.files import completion, inference, readers, selection
from fronthaul.files.completion import Series
from fronthaul.files.numbers import numbers
from fronthaul.files.options import LoadOptions
from fronthaul.files.readers import isolated
from fronthaul.files.readers.tree import Budget
from fronthaul.files.reading import Reading
from fronthaul.files.variables import SETTINGS, Variables

MAX_BYTES = 2**30
_REQUEST_BYTES = 4096
#: The settings that have an entry for each step along an axis.
_ALONG = {"weights": "user", "user_power_dbm": "user", "ru_power_dbm": "ru", "fso_power_dbm": "ru"}


@dataclass(frozen=True)
class Loaded:
    """What a file holds."""

    requests: list[Request]
    """One per snapshot."""
    warnings: list[Notice]
    """Everything that was inferred, assumed or left unused."""

    def solve(self) -> list[Result]:
        """Solve each snapshot here. Each result carries the file's warnings."""
        return [self.annotate(allocation.solve(request)) for request in self.requests]

    def annotate(self, result: Result) -> Result:
        """A result that was solved some other way, with the file's warnings added."""
        return result.model_copy(update={"warnings": [*self.warnings, *result.warnings]})


class _Settings(Record):
    system: System = System()


def load(source: str | PathLike[str] | bytes, *, max_bytes: int = MAX_BYTES, **options: Any) -> Loaded:
    """Read channels, or whole requests, from a JSON, NumPy, MATLAB, HDF5 or NetCDF file.

    `source` is a path, or the content of a file. The options are the fields of `LoadOptions`. Raises
    `InputError` for a file that is damaged, ambiguous, or larger than `max_bytes` once expanded.
    """
    parsed = LoadOptions.parse(options)
    data = source if isinstance(source, bytes) else _contents(Path(source), max_bytes)
    Budget(max_bytes).spend(len(data))
    reader = readers.detect(data)
    tree = (isolated.read if reader in readers.NATIVE else readers.read)(reader, data, max_bytes)
    return interpret(tree, parsed, Budget(max_bytes), is_json=reader == "json_text")


def _contents(path: Path, max_bytes: int) -> bytes:
    try:
        Budget(max_bytes).spend(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else file.read(max_bytes + 1)
    except OSError as error:
        raise InputError("file", f"{str(path)!r} ({error.strerror})", "a file that can be read") from None


def interpret(tree: Any, options: LoadOptions, budget: Budget, *, is_json: bool = False) -> Loaded:
    """The requests in what a reader returned."""
    for name in options.settings:
        if name not in SETTINGS:
            raise InputError("settings", f"the field {describe(name)}", f"one of {', '.join(SETTINGS)}")
    batch = tree.get("requests") if isinstance(tree, dict) else tree
    is_batch = isinstance(batch, list) and batch and all(isinstance(i, dict) and "H" in i for i in batch)
    requests: list[Request] = []
    warnings: list[Notice] = []
    for index, item in enumerate(batch if is_batch and batch else [tree]):
        try:
            requests += _requests(
                Variables(item, options.variables, warnings), options, budget, warnings, is_json
            )
        except InputError as error:
            raise error.within(f"requests[{index}]") if is_batch else error from None
        except RecursionError:
            raise InputError("file", "values nested too deeply", "arrays, a few levels down") from None
    return Loaded(requests, list(dict.fromkeys(warnings)))


def _requests(
    variables: Variables, options: LoadOptions, budget: Budget, warnings: list[Notice], is_json: bool
) -> list[Request]:
    arrays, settings = variables.arrays(), variables.settings()
    variables.report_unused(refuse_misspelt=is_json)
    try:
        readings, series = _read(arrays, options, warnings)
    except InputError:
        # An array that an option replaces may help to settle the axes of H, but must not stand in the way.
        if not (replaced := completion.replaced(options) & arrays.keys()):
            raise
        kept = {field: node for field, node in arrays.items() if field not in replaced}
        readings, series = _read(kept, options, warnings)
    completion.check_size(series["H"], readings["H"].axes)
    series = completion.with_links(series, options, warnings)

    settings = _merged(_selected(settings, readings["H"], options), options.settings)
    if options.snr_db is not None:
        system = _Settings.parse({"system": settings.get("system", {})}).system
        noise_dbm = completion.noise_for_snr(series["H"], system, options.snr_db, warnings)
        settings["system"] = system.replace(ru_noise_dbm=noise_dbm)

    snapshots = len(series["H"][0])
    entries = sum(block[0].size for blocks in series.values() for block in blocks)
    try:
        budget.spend(snapshots * (_REQUEST_BYTES + 16 * entries))
    except InputError:
        expected = f"no more than fit in {budget.max_bytes:,} bytes: choose some with select (--select)"
        raise InputError("file", f"{snapshots} snapshots", expected) from None
    return [Request.parse(settings | _snapshot(series, index)) for index in range(snapshots)]


def _read(
    arrays: dict[str, Any], options: LoadOptions, warnings: list[Notice]
) -> tuple[dict[str, Reading], Series]:
    found: list[Notice] = []
    readings = inference.settle(
        {field: numbers(node, field) for field, node in arrays.items()}, options, found
    )
    selection.check_names(options.select, readings)
    series = {field: selection.cut(field, reading, options.select) for field, reading in readings.items()}
    warnings += found
    return readings, series


def _snapshot(series: Series, index: int) -> dict[str, Any]:
    parts = {field: [block[index % len(block)] for block in blocks] for field, blocks in series.items()}
    return {field: part if field in selection.KEPT else np.array(part) for field, part in parts.items()}


def _selected(settings: dict[str, Any], H: Reading, options: LoadOptions) -> dict[str, Any]:
    """Keep the file's weights and powers of the chosen users and RUs only."""
    kept = dict(settings)
    for name, value in settings.items():
        if name == "system" and isinstance(value, dict):
            kept[name] = _selected(value, H, options)
        elif (axis := _ALONG.get(name, "")) in options.select and isinstance(value, list):
            if len(value) != H.size(axis):
                raise InputError(name, f"{len(value)} entries", f"{H.size(axis)}, one per {axis} in the file")
            kept[name] = [value[index] for index in selection.indices(options.select, axis, len(value))]
        elif name in ("decoding_order", "warm_start") and options.select.keys() & {"ru", "antenna", "user"}:
            raise InputError(name, "one for the whole file", "none, when RUs, antennas or users are selected")
    return kept


def _merged(settings: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = settings | dict(overrides)
    if str(overrides.get("detection")).lower() == "mmse" and "decoding_order" not in overrides:
        merged.pop("decoding_order", None)
    for group in ("system", "solver"):
        if isinstance(settings.get(group), dict) and isinstance(overrides.get(group), Mapping):
            merged[group] = {**settings[group], **overrides[group]}
    return merged
