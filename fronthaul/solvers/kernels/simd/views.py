"""Arrays of one to three axes inside kernels: a pointer and the sizes, with no owner and no checks.

`view[i]` drops the first axis, `view[i, j]` is an entry of a matrix, and `len(view)` is the first size.
Beside Numba's arrays, they compile several times as quickly and count no references.
"""

# mypy: allow-untyped-calls, allow-untyped-decorators

import operator
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fronthaul.solvers.kernels.simd.lanes import (
    COMPLEX,
    LANES,
    REAL,
    VECTOR,
    LanesType,
    intrinsic,
    join,
    split,
)

#: The 8-byte words that each kind of entry takes. Complex lanes keep their two parts apart.
WORDS = {types.float64: 1, types.int64: 1, REAL: LANES, COMPLEX: 2 * LANES}
WORD = ir.IntType(64)


class ViewType(types.Type):
    def __init__(self, entry: Any, axes: int, is_adjoint: bool = False) -> None:
        self.entry, self.axes, self.is_adjoint = entry, axes, is_adjoint
        super().__init__(f"View({entry}, {axes}{', adjoint' * is_adjoint})")


@register_model(ViewType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ViewType) -> None:
        super().__init__(manager, kind, ir.LiteralStructType([WORD.as_pointer()] + [WORD] * kind.axes))


def _parts(builder: Any, kind: ViewType, view: Any) -> list[Any]:
    return [builder.extract_value(view, place) for place in range(kind.axes + 1)]


def locate(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, list[Any]]:
    """The address that an index names, and the sizes of the axes that it leaves."""
    kind, index = kinds[:2]
    start, *sizes = _parts(builder, kind, values[0])
    steps = [(values[1], index)]
    if isinstance(index, types.BaseTuple):
        steps = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True))
    offset = WORD(0)
    for size, step in zip(sizes, steps[::-1] if kind.is_adjoint else steps, strict=False):
        offset = builder.add(builder.mul(offset, size), context.cast(builder, *step, types.int64))
    rest = sizes[len(steps) :]
    return builder.gep(start, [reduce(builder.mul, [offset, *rest, WORD(WORDS[kind.entry])])]), rest


def _vectors(builder: Any, address: Any, kind: LanesType) -> list[Any]:
    first = builder.bitcast(address, VECTOR.as_pointer())
    return [builder.gep(first, [WORD(part)]) for part in range(1 + kind.is_complex)]


def _item(view: Any, index: Any) -> Any:
    if not isinstance(view, ViewType):
        return None
    left = view.axes - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return ViewType(view.entry, left) if left else view.entry


type_callable(operator.getitem)(lambda context: _item)
type_callable(operator.setitem)(lambda context: lambda view, index, value: _item(view, index) and types.none)
type_callable(len)(lambda context: lambda view: types.int64 if isinstance(view, ViewType) else None)


@lower_builtin(operator.getitem, ViewType, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, (address, rest) = signature.args[0], locate(context, builder, signature.args, values)
    if rest:
        return cgutils.make_anonymous_struct(builder, [address, *rest])
    if not isinstance(kind.entry, LanesType):
        return builder.load(builder.bitcast(address, context.get_value_type(kind.entry).as_pointer()))
    re, im = [*(builder.load(part, align=8) for part in _vectors(builder, address, kind.entry)), None][:2]
    return join(builder, re, builder.fneg(im) if kind.is_adjoint else im)


@lower_builtin(operator.setitem, ViewType, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    entry, (address, _) = signature.args[0].entry, locate(context, builder, signature.args, values)
    if isinstance(entry, LanesType):
        parts = split(context, builder, signature.args[2], values[2])
        for part, place in zip(parts, _vectors(builder, address, entry), strict=False):
            builder.store(part or VECTOR([0.0] * LANES), place, align=8)
    else:
        value = context.cast(builder, values[2], signature.args[2], entry)
        builder.store(value, builder.bitcast(address, value.type.as_pointer()))
    return context.get_dummy_value()


@lower_builtin(len, ViewType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1 + signature.args[0].is_adjoint)


@intrinsic
def columns(_: Any, view: Any) -> Any:
    """The size of the last axis."""
    place = view.axes - view.is_adjoint
    return types.int64(view), lambda context, builder, _, values: builder.extract_value(values[0], place)


@intrinsic
def adjoint(_: Any, view: Any) -> Any:
    """A complex matrix read as its conjugate transpose."""
    return ViewType(COMPLEX, 2, True)(view), lambda context, builder, _, values: values[0]


def _resized(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [builder.extract_value(values[0], 0), *values[1:]])


@intrinsic
def shaped(_: Any, view: Any, rows: Any, width: Any) -> Any:
    """The start of the same memory, as a matrix of another shape."""
    return ViewType(view.entry, 2)(view, types.int64, types.int64), _resized


@intrinsic
def stacked(_: Any, memory: Any, count: Any, rows: Any, width: Any) -> Any:
    """The start of `memory`, as so many complex matrices."""
    return ViewType(COMPLEX, 3)(memory, types.int64, types.int64, types.int64), _resized


@intrinsic
def like(_: Any, model: Any, memory: Any) -> Any:
    """The start of `memory`, with the entries and the shape of `model`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_value(values[0], builder.extract_value(values[1], 0), 0)

    return model(model, memory), generate


def _flattened(view: ViewType, entry: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, *sizes = _parts(builder, view, values[0])
        words = reduce(builder.mul, sizes, WORD(WORDS[view.entry]))
        return cgutils.make_anonymous_struct(builder, [start, builder.udiv(words, WORD(WORDS[entry]))])

    return ViewType(entry, 1)(view), generate


@intrinsic
def floats(_: Any, view: Any) -> Any:
    """The same memory as one row of plain numbers."""
    return _flattened(view, types.float64)


@intrinsic
def as_line(_: Any, view: Any) -> Any:
    """The same memory as one row of real lanes."""
    return _flattened(view, REAL)


@intrinsic
def as_complex_line(_: Any, view: Any) -> Any:
    """The same memory as one row of complex lanes."""
    return _flattened(view, COMPLEX)
