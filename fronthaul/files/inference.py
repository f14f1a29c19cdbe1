"""Settles the axis order of each array.

An order that the options or the file state is taken. Failing that, the documented order is taken if it fits.
Otherwise the one order that fits is taken and reported, and an array that fits several is refused.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fronthaul.contract.axis_names import BAND, role
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files import fitting, orders
from fronthaul.files.arrays import Array
from fronthaul.files.fitting import shown
from fronthaul.files.numbers import Numbers, rank, shape_of
from fronthaul.files.options import LoadOptions
from fronthaul.files.orders import DOCUMENTED, DOCUMENTED_BAND, Orders
from fronthaul.files.reading import Reading, Split

_MOST_SHOWN = 6
#: One number of these serves every RU.
_SHARED = ("rf_capacity_bps", "fso_capacity_bps", "H_error_variance")


@dataclass
class Inference:
    options: LoadOptions
    subbands: Any = None
    """What the settings say of the band."""
    users: set[int] = field(default_factory=set)
    """The lengths of the file's settings that have an entry per user."""
    is_request: bool = False
    """Whether the file is in the form of a request, which fixes the documented order."""
    warnings: list[Notice] = field(default_factory=list)
    doubts: list[Reading] = field(default_factory=list)
    """The readings of H that nothing decides between."""

    def settle(self, arrays: Mapping[str, Array]) -> dict[str, Reading]:
        self.warnings, self.doubts = [], []
        if absent := sorted(self.options.axes.keys() - arrays.keys()):
            raise InputError(f"axes.{absent[0]}", "an order for an array that the file lacks", "none")
        values = arrays["H"].values
        said = {name: self._said(name, array) for name, array in arrays.items()}
        has_ru_axis = rank(values) >= 3 or self.options.rus or self.options.antennas
        shared = [name for name in _SHARED if has_ru_axis and name in arrays and _is_one(arrays[name].values)]
        links = {name: array.values for name, array in arrays.items() if name not in ("H", *shared)}

        def readings_of(name: str, H: Reading) -> tuple[list[Reading], list[InputError]]:
            split = Split(H.size("ru"), self.options.antennas)
            attempts = [(axes, split) for axes in said[name].candidates or _link_orders(name, H)]
            return fitting.tried(links[name], name, attempts, said[name].is_stated, H)

        is_band = bool(self.options.subbands or self.subbands)
        attempts = list(orders.h_attempts(values, said["H"], links, self.options, is_band=is_band))
        possible = self._possible(values, attempts, said["H"])
        fit = [H for H in possible if all(readings_of(name, H)[0] for name in links)]
        if not fit:
            raise next(
                faults[0] for name in links for fit, faults in [readings_of(name, possible[0])] if not fit
            )
        if self._agrees(fit[0]):
            fit = list(filter(self._agrees, fit))

        # Only something else in the file can vouch that a matrix is a 3-D array that lost its last axis.
        vouched = said["H"].is_expected if said["H"].candidates else bool(links) or has_ru_axis
        if len(fit) > 1 and not (links or said["H"].candidates or is_band):
            fit[1:1] = [
                H
                for H in fitting.with_another_axis(values)
                if H.size("snapshot") > 1 and self._agrees(H) and rank(values) == 3
            ]
        H = self._chosen("H", values, fit, attempts[0][0] if vouched else "", said["H"].is_stated)
        settled = {"H": H}
        for name in links:
            expected = said[name].candidates[0] if said[name].is_expected else orders.documented(name)
            # Who states the documented order of H knows that of F.
            stated = said[name].is_stated or (
                said["H"].is_stated and H.axes in (DOCUMENTED["H"], DOCUMENTED_BAND)
            )
            settled[name] = self._chosen(name, links[name], readings_of(name, H)[0], expected, stated)
        for name in shared:
            axes = orders.documented(name).split(",")
            spread = np.full([H.size(axis) for axis in axes], np.ravel(arrays[name].values)[0])
            settled[name] = Reading(",".join(axes), axes[1:], [spread[ru, ...] for ru in range(len(spread))])
        return settled

    def _agrees(self, H: Reading) -> bool:
        """With the lists among the settings and options, which would refuse any other reading later."""
        capacities = (self.options.rf_capacity_bps, self.options.fso_capacity_bps)
        rus = {
            len(given) for given in capacities if isinstance(given, list) and "ru" not in self.options.select
        }
        return self.users <= {H.size("user")} and rus <= {H.size("ru")}

    def _said(self, name: str, array: Array) -> Orders:
        options: Mapping[Any, str] = self.options.axes
        if not (given := options.get(name)):
            is_band = name == "H" and bool(self.options.subbands or self.subbands)
            return orders.named(name, array, self.options.select, is_band=is_band)
        core = orders.documented(name).split(",")
        pairs = zip(map(role, array.axes), given.split(","), strict=False)
        if any(own in core and own not in axis.split("*") and axis != "_" for own, axis in pairs):
            message = f"{name} was read as {given}, though the file names its axes {','.join(array.axes)}."
            self.warnings.append(Notice(code="axes_overridden", message=message))
        return Orders([given], is_stated=True, is_expected=True)

    def _possible(self, values: Numbers, attempts: list[tuple[str, Split]], said: Orders) -> list[Reading]:
        """The readings of H that agree with the options."""
        possible, errors = fitting.tried(values, "H", attempts, said.is_stated, None)
        if not possible:
            self.doubts = fitting.with_another_axis(values) if not said.candidates else []
            raise errors[0]
        if not (split := [H for H in possible if fitting.is_as_split(H, self.options)]):
            expected = "what the options rus and antennas say; they split only an axis of stacked antennas"
            raise InputError("H", shown(possible[0]), expected)
        if self.subbands and not (
            said.candidates and (self.options.subbands or self.options.select.keys() & BAND)
        ):
            wanted, banded = self.subbands, [H for H in split if H.size(H.band) == self.subbands]
        else:
            wanted = self.options.subbands or 0
            banded = [H for H in split if H.size(H.band) >= wanted]
        if not banded:
            H = split[0]
            expected = f"{H.size(H.band)}, as on the axis {H.band} of H ({shape_of(values)}) read as {H.axes}"
            raise InputError("subbands", str(wanted), "at most " * (not self.subbands) + expected)
        return banded

    def _chosen(self, name: str, values: Numbers, fit: list[Reading], expected: str, stated: bool) -> Reading:
        first, *others = fit
        subject = f"{name} ({shape_of(values)}) was read as {shown(first)}"
        option = "axes (--axes)" if name == "H" else f"axes.{name} (--axes {name}=…)"
        as_expected = first.axes.removesuffix(",re_im") == expected.removesuffix(",re_im")
        is_refused = others and (not as_expected or others[0].axes == first.axes)
        is_doubtful = others and not stated and not self.is_request
        if name == "H" and (is_refused or is_doubtful):
            self.doubts = fit
        if is_refused:
            found = f"size {shape_of(values)}, which can be read as {_alternatives(fit)}"
            if name == "H" and rank(values) == 2:
                option += ", or rus (--rus) if the rows are the antennas of all RUs,"
            raise InputError(name, found, f"the option {'rus (--rus)' if stated else option} to say which")
        if is_doubtful:
            words = f": {first.sizes_in_words()}" * (name == "H")
            message = f"{subject}{words}. It would also fit {_alternatives(others)}."
            message += f" The option {option} settles it."
            self.warnings.append(Notice(code="axes_ambiguous", message=message))
        elif first.axes != expected and first.blocks[0].size * len(first.blocks) > 1:
            self.warnings.append(
                Notice(code="axes_inferred", message=f"{subject}, the only order that fits.")
            )
        return first


def _is_one(values: Numbers) -> bool:
    return isinstance(values, np.ndarray) and values.size == 1


def _link_orders(name: str, H: Reading) -> list[str]:
    axes = orders.documented(name)
    return orders.every_order(axes) + (
        orders.every_order(axes + ",snapshot") if H.size("snapshot") > 1 else []
    )


def _alternatives(readings: list[Reading]) -> str:
    more = f" or {len(readings) - _MOST_SHOWN} others" * (len(readings) > _MOST_SHOWN)
    return " or ".join(map(shown, readings[:_MOST_SHOWN])) + more
