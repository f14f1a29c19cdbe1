"""The steps from a reader's tree to requests: find the variables, settle their axes, cut, and complete."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import BAND, role
from fronthaul.contract.misplaced import advice
from fronthaul.contract.records import Record, describe
from fronthaul.contract.request import Request
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.files import bandwidth, completion, selection, settings
from fronthaul.files.arrays import Array
from fronthaul.files.completion import Series
from fronthaul.files.inference import Inference
from fronthaul.files.names import outline
from fronthaul.files.numbers import rank
from fronthaul.files.options import LoadOptions
from fronthaul.files.readers.tree import OVERHEAD_BYTES, Budget
from fronthaul.files.reading import Reading
from fronthaul.files.variables import SETTINGS, Variables

_REQUEST_BYTES = 4096


class _Settings(Record):
    system: System = System()


class Interpretation:
    """Keeps what it has found, so that a listing can show how far a refused file got."""

    def __init__(self, tree: Any, options: LoadOptions, *, reader: str) -> None:
        is_json = reader == "json_text"
        self.warnings: list[Notice] = []
        self.variables = Variables(tree, self.warnings, is_json=is_json)
        self.inference = Inference(options)
        self.stored: list[str] = []
        """The arrays that the file has."""
        self.readings: dict[str, Reading] = {}
        self.select: dict[str, selection.Choice] = {}
        self._selected: dict[str, selection.Choice] = {}
        """The same, before the option `subbands` thins the band."""
        self._options, self._is_json, self._is_csv = options, is_json, reader == "csv_text"

    def requests(self, budget: Budget) -> list[Request]:
        try:
            fields, series = self._read()
        except RecursionError:
            raise InputError("file", "values nested too deeply", "arrays, a few levels down") from None
        options, H = self._options, self.readings["H"]
        completion.check_size(series["H"], H.axes)
        series = completion.with_links(series, options, self.warnings)

        fields = settings.merged(settings.selected(fields, H, self.select), options.settings)
        snapshots, subbands = series["H"][0].shape[:2]
        # One subcarrier out of many is a flat channel.
        if fields.pop("subbands", None) == subbands or subbands > 1:
            fields["subbands"] = subbands
        self._complete_band(fields, series["H"])
        if options.decimal and not self._is_csv:
            self.warnings.append(completion.unused("decimal", "the file is not CSV"))
        if options.snr_db is not None:
            if isinstance(given := options.settings.get("system"), Mapping) and "ru_noise_dbm" in given:
                self.warnings.append(completion.unused("system.ru_noise_dbm", "snr_db sets the noise"))
            system = _Settings.parse({"system": fields.get("system", {})}).system
            noise_dbm = completion.noise_for_snr(series["H"], system, options.snr_db, self.warnings)
            fields["system"] = system.replace(ru_noise_dbm=noise_dbm)

        if "H_error_variance" in options.settings:
            series.pop("H_error_variance", None)
        size = sum(_bytes(block[0]) for blocks in series.values() for block in blocks)
        try:
            budget.spend(snapshots * (_REQUEST_BYTES + size))
        except InputError:
            found = f"{snapshots} snapshots" + f" of {subbands} subbands" * (subbands > 1)
            expected = f"no more than fit in {budget.max_bytes:,} bytes: choose some with select (--select)"
            raise InputError("file", found, expected) from None
        return [Request.parse(fields | _snapshot(series, i, "subbands" in fields)) for i in range(snapshots)]

    def _complete_band(self, fields: dict[str, Any], blocks: list[NDArray[Any]]) -> None:
        H = self.readings["H"]
        chosen = selection.indices(self._selected, H.band, count := H.size(H.band))
        listed = None if len(chosen) == 1 or bandwidth.is_stated(fields) else self.variables.frequencies
        if listed and (width_hz := bandwidth.spanned_hz(*listed, count, chosen, self.warnings)):
            fields["system"] = {**fields.get("system", {}), "rf_bandwidth_hz": width_hz}
        self.warnings += completion.empty_subbands(blocks)

    def _read(self) -> tuple[dict[str, Any], Series]:
        options = self._options
        for name in options.settings:
            if name not in (*SETTINGS, "H_error_variance"):
                is_array = name in Request.model_fields
                expected = f"one of {', '.join(SETTINGS)}" if is_array else advice(Request, [name])
                raise InputError("settings", f"the field {describe(name)}", expected)
        nodes = self.variables.find(options.variables)
        self.stored = list(nodes)
        fields = self.variables.settings(options.settings)
        self.variables.report_unused()

        self.inference.users = settings.users(fields)
        has_links = not completion.lacking(nodes)
        is_whole = self._is_json and has_links and not self.warnings and not options.variables
        self.inference.is_request = (
            is_whole and isinstance(nodes["H"], dict) and len(outline(nodes["H"])[0]) > 2
        )

        optional = completion.replaced(options) & nodes.keys()
        arrays = {
            field: self.variables.read(field, node) for field, node in nodes.items() if field not in optional
        }
        self.inference.subbands = self._stated_subbands(fields, arrays["H"])
        try:
            return fields, self._series(arrays | {f: self.variables.read(f, nodes[f]) for f in optional})
        except InputError:
            # An array that an option replaces may help to settle the axes, but must not stand in the way.
            if not optional:
                raise
            return fields, self._series(arrays)

    def _stated_subbands(self, fields: dict[str, Any], H: Array) -> int | None:
        """Beside a flat channel, a workspace's variable of that name is a leftover."""
        axes = self._options.axes.get("H")
        names = re.split(r"[,*]", axes) if axes else H.axes
        may_be_band = set(map(role, names)) & set(BAND) or (not axes and rank(H.values) > 3)
        if not may_be_band and not self._is_json and fields.pop("subbands", None) is not None:
            message = "The variable 'subbands' was not used, since H has no axis of subbands."
            self.warnings.append(Notice(code="unused_variables", message=message))
        stated = self._options.settings.get("subbands", fields.get("subbands"))
        return LoadOptions.parse({"subbands": stated}).subbands

    def _series(self, arrays: dict[str, Array]) -> Series:
        self.readings = {}
        readings = self.inference.settle(arrays)
        self._selected = selection.chosen(self._options, readings, arrays["H"].axes)
        self.select = selection.thinned(self._selected, readings["H"], self._options.subbands)
        self.readings = readings
        series = {
            f: selection.cut(f, reading, self.select, arrays[f].missing) for f, reading in readings.items()
        }
        self.warnings += self.inference.warnings
        return series


def _bytes(block: NDArray[Any]) -> int:
    """A matrix takes memory and time however few its entries are."""
    matrices = math.prod(block.shape[:-2]) if block.ndim >= 2 else 0
    return max(16 * block.size, OVERHEAD_BYTES * matrices)


def _snapshot(series: Series, index: int, is_band: bool) -> dict[str, Any]:
    parts = {field: [block[index % len(block)] for block in blocks] for field, blocks in series.items()}
    is_regular = len({block.shape for block in parts["H"]}) == 1
    band = np.stack(parts["H"], axis=1) if is_regular else list(zip(*parts["H"], strict=True))
    whole = {field: np.array(part) for field, part in parts.items() if field not in ("H", "F")}
    return parts | whole | {"H": band if is_band else band[0]}
