"""Complex matrices in records: NumPy in Python; `re` and `im` lists, or base64, in JSON."""

import binascii
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import numpy as np
import pybase64
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from fronthaul.contract.foreign import as_array, is_array
from fronthaul.contract.limits import MOST_RUS, MOST_SUBBANDS
from fronthaul.contract.records import ANY_SEQUENCE, WHOLE, Record, describe
from fronthaul.contract.vectors import (
    MOST_AXES,
    check_finite,
    read_array,
)
from fronthaul.errors import InputError
from fronthaul.model.types import Blocks, Complex

#: Pass as `context` to `model_dump` or `model_dump_json` to write complex arrays in base64.
BINARY = {"binary": True}
#: Pass as `context` to `parse` if nothing changes the matrices while the record is in use. They are then not
#: copied, and each stays one array, in single precision if it has that.
BORROWED = {"borrowed": True}
_LAYOUT = (
    "one matrix per RU: an array with 3 axes, or a list of matrices; for a band, one of those per subband"
)
#: A tuple of matrices, one per RU. For a band `[subband][RU]`: one array with 4 axes if the RUs are alike.
PerRu: TypeAlias = Any
_Item = TypeVar("_Item")
# Stopping at the first fault keeps a large array of bad entries cheap to refuse.
_List = Annotated[list[_Item], Field(fail_fast=True)]
_Arrays = Annotated[_List[_Item], ANY_SEQUENCE]
_Size = Annotated[int, Field(ge=0, le=2**20), WHOLE]
_Shape = Annotated[list[_Size], Field(min_length=2, max_length=2)]
#: Of one subband. A file may hold more RUs than a request, for `select` to choose from.
MOST_MATRICES = 4096


class ComplexLists(Record):
    """Complex matrices, one per RU or block, as `[matrix][row][column]`."""

    model_config = ConfigDict(allow_inf_nan=True)  # They are judged as those of any other array.

    re: _Arrays[_Arrays[_List[float]]]
    im: _Arrays[_Arrays[_List[float]]]


class ComplexBytes(Record):
    """The same matrices in binary: little-endian, row by row, one after another."""

    base64: str
    shapes: Annotated[_List[_Shape], Field(max_length=MOST_MATRICES)]
    """`[rows, columns]` of each matrix."""
    dtype: Literal["complex128", "complex64"] = "complex128"


class BandLists(Record):
    """Complex matrices for a band, as `[subband][matrix][row][column]`."""

    model_config = ComplexLists.model_config

    re: _Arrays[_Arrays[_Arrays[_List[float]]]]
    im: _Arrays[_Arrays[_Arrays[_List[float]]]]


class BandBytes(ComplexBytes):
    """A band in binary, subband after subband. `shapes` are those of one subband's matrices."""

    subbands: Annotated[int, Field(ge=1, le=2**20), WHOLE]


def is_band(matrices: PerRu) -> bool:
    if isinstance(matrices, np.ndarray):
        return matrices.ndim == 4
    return len(matrices) > 0 and isinstance(matrices[0], tuple)


def by_subband(matrices: PerRu) -> Any:
    """`[subband][RU]`, whether or not they are a band."""
    if isinstance(matrices, np.ndarray):
        return matrices if matrices.ndim == 4 else matrices[None]
    return matrices if is_band(matrices) else (matrices,)


def shapes_of(matrices: PerRu) -> list[tuple[int, ...]]:
    """Of one subband's matrices."""
    if isinstance(matrices, np.ndarray):
        return [matrices.shape[-2:]] * matrices.shape[-3]
    return [matrix.shape for matrix in by_subband(matrices)[0]]


def byte_count(matrices: PerRu) -> int:
    band = by_subband(matrices)
    return len(band) * sum(int(matrix.nbytes) for matrix in band[0])


def unpadded(matrices: Complex, rows: Sequence[int], columns: Sequence[int], band: bool) -> PerRu:
    """From the model's (subband, RU, row, column) to a record's form, with each RU's own rows and columns."""
    if (min(rows), min(columns)) == matrices.shape[2:]:
        return matrices if band else tuple([matrices[0, ru] for ru in range(len(rows))])
    subbands = tuple(
        tuple([matrix[:height, :width] for matrix, height, width in zip(subband, rows, columns, strict=True)])
        for subband in matrices
    )
    return subbands if band else subbands[0]


def _read_matrices(value: Any, borrowed: bool = False) -> PerRu:
    """They may still hold NaN or infinities."""
    if type(value) is not np.ndarray and is_array(value):
        value = as_array(value)
    if isinstance(value, np.ndarray) and (value.dtype.kind != "O" or not value.ndim):
        if value.ndim not in (3, 4) or (value.ndim == 4 and not len(value)):
            raise InputError("", f"an array of shape {value.shape}", _LAYOUT)
        if not (borrowed and value.dtype.char in "DF" and value.flags.c_contiguous and value.dtype.isnative):
            value = np.array(read_array(value), np.complex128, order="C")
        return value if borrowed or value.ndim == 4 else tuple(value)
    if isinstance(value, dict):
        if "base64" in value:
            return _from_bytes((BandBytes if "subbands" in value else ComplexBytes).parse(value), borrowed)
        return _from_lists((BandLists if _axes(value.get("re")) > 3 else ComplexLists).parse(value))
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError("", describe(value), 'an object with "re" and "im", each ' + _LAYOUT)
    forms = {type(matrix) is np.ndarray and (matrix.shape, matrix.dtype.kind) for matrix in value}
    if len(forms) == 1 and (form := forms.pop()) and len(form[0]) == 2 and form[1] == "c":  # as in a result
        value = np.array(value, np.complex128, order="C")
        return value if borrowed else tuple(value)
    if _axes(value) != 4:
        return _blocks(value, "")
    return _band([_blocks(subband, f"[{index}]") for index, subband in enumerate(value)])


def _axes(value: Any) -> int:
    """How deep the first number lies."""
    axes = 0
    while axes <= MOST_AXES:
        if is_array(value) and (value := as_array(value, "[0]" * axes)).dtype != object:
            return axes + int(value.ndim)
        if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
            break
        axes, value = axes + 1, value[0] if len(value) else None
    return axes


def _blocks(matrices: Any, field: str) -> Blocks:
    if is_array(matrices):
        matrices = as_array(matrices, field)
    if not isinstance(matrices, list | tuple | np.ndarray) or getattr(matrices, "ndim", 1) == 0:
        raise InputError(field, describe(matrices), "one matrix per RU")
    places = ((matrix, f"{field}[{index}]") for index, matrix in enumerate(matrices))
    return tuple(np.array(_matrix(matrix, place), np.complex128, order="C") for matrix, place in places)


def _band(subbands: Sequence[Blocks]) -> PerRu:
    shapes = [matrix.shape for matrix in subbands[0]]
    for index, subband in enumerate(subbands):
        if len(subband) != len(shapes):
            raise InputError(f"[{index}]", f"{len(subband)} RUs on axis 1", f"{len(shapes)}, as in subband 0")
        for ru, (matrix, shape) in enumerate(zip(subband, shapes, strict=True)):
            _same_shape(f"[{index}][{ru}]", matrix.shape, shape, 2, "as in subband 0")
    return np.array(subbands) if len(set(shapes)) == 1 else tuple(subbands)


def _same_shape(field: str, found: Sequence[int], expected: Sequence[int], first_axis: int, why: str) -> None:
    for axis, (size, wanted) in enumerate(zip(found, expected, strict=True), start=first_axis):
        if size != wanted:
            raise InputError(field, f"size {size} on axis {axis}", f"{wanted}, {why}")


def _from_lists(lists: ComplexLists | BandLists) -> PerRu:
    with suppress(ValueError):  # NumPy refuses lists that differ in length
        re, im = np.array(lists.re), np.array(lists.im)
        if re.shape == im.shape and re.ndim == (4 if isinstance(lists, BandLists) else 3):
            return _from_parts(re, im) if re.ndim == 4 else tuple(_from_parts(re, im))
    if isinstance(lists, ComplexLists):
        return _joined(lists.re, lists.im, "", 0)
    if len(lists.re) != len(lists.im):
        raise InputError("im", f"{len(lists.im)} subbands on axis 0", f"{len(lists.re)}, as in re")
    with suppress(ValueError):  # RUs that differ are still regular along the band, so each is read at once.
        by_ru = [list(map(np.array, zip(*part, strict=True))) for part in (lists.re, lists.im)]
        if by_ru[0] and all(re.shape == im.shape and re.ndim == 3 for re, im in zip(*by_ru, strict=True)):
            return tuple(zip(*[_from_parts(re, im) for re, im in zip(*by_ru, strict=True)], strict=True))
    parts = enumerate(zip(lists.re, lists.im, strict=True))
    return _band([_joined(re, im, f"[{index}]", 1) for index, (re, im) in parts])


def _joined(reals: list[Any], imaginaries: list[Any], place: str, axis: int) -> Blocks:
    if len(reals) != len(imaginaries):
        raise InputError(
            f"im{place}", f"{len(imaginaries)} matrices on axis {axis}", f"{len(reals)}, as in re"
        )
    blocks = []
    for index, (re, im) in enumerate(zip(reals, imaginaries, strict=True)):
        real, imaginary = _matrix(re, f"re{place}[{index}]"), _matrix(im, f"im{place}[{index}]")
        _same_shape(f"im{place}[{index}]", imaginary.shape, real.shape, axis + 1, "as in re")
        blocks.append(_from_parts(real, imaginary))
    return tuple(blocks)


def _from_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> Complex:
    numbers = real.astype(np.complex128)
    numbers.imag = imaginary
    return numbers


def _from_bytes(packed: ComplexBytes, borrowed: bool) -> PerRu:
    try:
        raw = pybase64.b64decode_as_bytearray(packed.base64, validate=True)
    except (binascii.Error, ValueError):
        raise InputError("base64", describe(packed.base64), "standard base64 with padding") from None
    kind, shapes = np.dtype(packed.dtype).newbyteorder("<"), packed.shapes
    subbands = packed.subbands if isinstance(packed, BandBytes) else 1
    ends = [0, *accumulate(rows * columns for rows, columns in shapes)]
    if len(raw) != (values := subbands * ends[-1]) * kind.itemsize:
        expected = f"{values * kind.itemsize}: the {values} {packed.dtype} values that shapes lists"
        raise InputError(
            "base64", f"{len(raw)} bytes", expected + f" for {subbands} subbands" * (subbands > 1)
        )
    flat = np.frombuffer(raw, kind).reshape(subbands, ends[-1])
    if shapes and shapes.count(shapes[0]) == len(shapes):
        band = flat.reshape(subbands, len(shapes), *shapes[0])
        return _read_matrices(band if isinstance(packed, BandBytes) else band[0], borrowed)
    if isinstance(packed, BandBytes):
        if not shapes:
            raise InputError("shapes", describe(shapes), "matrices with rows and columns")
        _check_count(subbands * len(shapes))
    blocks = [flat[:, ends[i] : ends[i + 1]].reshape(subbands, *shape) for i, shape in enumerate(shapes)]
    if not isinstance(packed, BandBytes):
        return _blocks([block[0] for block in blocks], "")
    return tuple(zip(*[block.astype(np.complex128) for block in blocks], strict=True))


def _check_count(matrices: int) -> None:
    """Matrices of different sizes become one object each, which costs far more than their few bytes."""
    if matrices > (most := MOST_SUBBANDS * MOST_RUS):
        raise InputError("", f"{matrices:,} matrices", f"at most {most:,}, over all subbands and RUs")


def _matrix(rows: Any, field: str) -> NDArray[Any]:
    matrix = read_array(rows, field)
    if matrix.ndim != 2:
        raise InputError(field, f"shape {matrix.shape}", "a matrix, as part of " + _LAYOUT)
    return matrix


def write_matrices(matrices: PerRu, *, binary: bool = False) -> dict[str, Any]:
    band = by_subband(matrices)
    if binary:
        parts = [matrices] if isinstance(matrices, np.ndarray) else [block for row in band for block in row]
        kind = np.dtype("<c8" if all(part.dtype == np.complex64 for part in parts) else "<c16")
        arrays = [np.ascontiguousarray(part, kind).reshape(-1).view(np.uint8).data for part in parts]
        raw = arrays[0] if len(arrays) == 1 else b"".join(arrays)
        shapes = [list(block.shape) for block in band[0]]
        packed = {"base64": pybase64.b64encode_as_string(raw), "shapes": shapes, "dtype": kind.name}
        return packed | ({"subbands": len(band)} if is_band(matrices) else {})
    if isinstance(matrices, np.ndarray):
        return {"re": matrices.real.tolist(), "im": matrices.imag.tolist()}
    re, im = ([[part(block).tolist() for block in row] for row in band] for part in (np.real, np.imag))
    return {"re": re, "im": im} if band is matrices else {"re": re[0], "im": im[0]}


def _serialize_flat(blocks: Blocks, info: SerializationInfo) -> ComplexLists | ComplexBytes:
    binary = info.context == BINARY
    return (ComplexBytes if binary else ComplexLists).unchecked(**write_matrices(blocks, binary=binary))


def _serialize(
    matrices: PerRu, info: SerializationInfo
) -> ComplexLists | ComplexBytes | BandLists | BandBytes:
    if not is_band(matrices):
        return _serialize_flat(matrices, info)
    binary = info.context == BINARY
    return (BandBytes if binary else BandLists).unchecked(**write_matrices(matrices, binary=binary))


def _read_finite(value: Any, info: ValidationInfo) -> PerRu:
    check_finite(matrices := _read_channels(value, info), "")
    return matrices


def _read_channels(value: Any, info: ValidationInfo) -> PerRu:
    return _read_matrices(value, info.context is BORROWED)


def _read_links(value: Any, info: ValidationInfo) -> PerRu:
    if is_band(matrices := _read_channels(value, info)):
        raise InputError(
            "", f"4 axes, the first of size {len(matrices)}", "3: one matrix per RU, for the whole band"
        )
    return matrices


_Flat = ComplexLists | ComplexBytes
_Any = _Flat | BandLists | BandBytes
BandMatrices = Annotated[
    PerRu, PlainValidator(_read_finite, json_schema_input_type=_Any), PlainSerializer(_serialize)
]
#: For H and F. Their values are judged later, with the rest of the request.
AccessMatrices = Annotated[
    PerRu, PlainValidator(_read_channels, json_schema_input_type=_Any), PlainSerializer(_serialize)
]
Matrices = Annotated[
    Blocks, PlainValidator(_read_links, json_schema_input_type=_Flat), PlainSerializer(_serialize_flat)
]
