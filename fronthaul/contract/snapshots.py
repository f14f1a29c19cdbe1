"""From the arguments of a call in Python to a checked request and its problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fronthaul.contract.arrays import BORROWED
from fronthaul.contract.request import Request
from fronthaul.contract.translation import Translator
from fronthaul.model.problem import Problem

#: Each link is given as a channel or as a capacity. A snapshot's choice replaces the options'.
_CAPACITIES = {"F": "rf_capacity_bps", "g": "fso_capacity_bps"}
_SCALARS = (str, float, int, bool, type(None))


class Reader:
    """It does not check again what it checked last: at the paper's size, that takes as long as the rest.

    What it remembers changes no answer and no error, and threads may share it.
    """

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        """The options have been through `parse_options`, and hold no `warm_start`."""
        self.options = options or {}
        self._last: tuple[object, Request, Translator] | None = None

    def read(self, H: Any, F: Any, g: Any, changes: Mapping[str, Any], start: Any) -> tuple[Request, Problem]:
        """Take the channels from the problem: the request may hold only their shapes."""
        key, last = _key(changes, 3) if changes else None, self._last
        if last and last[0] == key and (problem := last[2].next_problem(H, F, g)):
            return last[1] if start is None else last[1].with_start(start), problem
        fields = {**self.options, "H": H, "F": F, "g": g, **changes, "warm_start": start}
        for channel, capacity in _CAPACITIES.items():
            if capacity in self.options and capacity not in changes and fields[channel] is not None:
                del fields[capacity]
        request = Request.parse(fields, context=BORROWED)
        kept = Request.holding(vars(request) | {"warm_start": None})
        translator = Translator(kept, request.alpha0)
        problem = translator.problem(request.H, request.F, request.g)
        if isinstance(request.H, np.ndarray) and not isinstance(request.F, tuple):
            vars(kept).update(H=_hollow(request.H), F=None if request.F is None else _hollow(request.F))
            self._last = key, kept, translator
        return request, problem


def _key(value: Any, depth: int) -> object:
    """Equal for two values only if they are plain data of the same types and contents."""
    if (kind := type(value)) in _SCALARS:
        return kind, value
    if kind is dict and depth:
        return {name: _key(entry, depth - 1) for name, entry in value.items()}
    if kind in (list, tuple) and depth:
        return [kind, *[_key(entry, depth - 1) for entry in value]]
    if kind is np.ndarray and value.dtype.kind in "fiu" and value.ndim < 3:
        return value.dtype.str, value.shape, value.tobytes()
    return object()


def _hollow(array: Any) -> Any:
    """Of the same shape and type, but without the caller's memory."""
    return np.ndarray(array.shape, array.dtype, bytes(array.itemsize), strides=(0,) * array.ndim)
