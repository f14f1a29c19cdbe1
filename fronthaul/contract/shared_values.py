"""Fields with an entry for each RU, where one number may stand for all of them."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fronthaul.contract.arrays import by_subband
from fronthaul.contract.foreign import as_array, is_array
from fronthaul.contract.records import describe, plain
from fronthaul.contract.vectors import read_table, read_vector
from fronthaul.errors import InputError
from fronthaul.model.types import Real


def _reader(read: Callable[[Any], Real], axes: int) -> Callable[[Any, ValidationInfo], Real]:
    def validate(value: Any, info: ValidationInfo) -> Real:
        if isinstance(value, list | tuple | range) or (is_array(value) and as_array(value).ndim):
            return read(value)
        if isinstance(value := plain(value), bool) or not isinstance(value, int | float):
            raise InputError("", describe(value), "one number, or a list" + " of lists" * (axes - 1))
        if not 0 <= value < 1e300:
            raise InputError("", describe(value), "a finite number, 0 or more")
        # A study that draws its channels has no H. Each of its requests spreads the number then.
        H = (info.data or {}).get("H")
        blocks: Any = () if H is None else by_subband(H)[0]
        return np.full((len(blocks), blocks[0].shape[1])[:axes] if len(blocks) else (), float(value))

    return validate


_Row, _Table = list[float] | float, list[list[float]] | float
PerRuValues = Annotated[
    Real,
    PlainValidator(_reader(read_vector, 1), json_schema_input_type=_Row),
    PlainSerializer(np.ndarray.tolist, return_type=_Row),
]
PerRuAndUser = Annotated[
    Real,
    PlainValidator(_reader(read_table, 2), json_schema_input_type=_Table),
    PlainSerializer(np.ndarray.tolist, return_type=_Table),
]
