"""Named arrays and numbers in one block of memory, which a kernel receives as a single pointer.

Python sees each array as a NumPy array, with the parts of complex numbers and then the lanes as last axes.
Kernels see it as a view. A struct is made, copied or passed in about a microsecond, however many arrays it
holds; a tuple of as many NumPy arrays would cost more to pass than a small evaluation takes.
"""

# mypy: allow-untyped-calls, allow-untyped-decorators

import ctypes
import math
import struct
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeAlias, get_args

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numpy.typing import NDArray

from fronthaul.solvers.kernels.simd.lanes import COMPLEX, LANES, REAL
from fronthaul.solvers.kernels.simd.views import WORD, WORDS, ViewType

Floats: TypeAlias = Annotated[Any, ViewType(types.float64, 1)]
FloatTable: TypeAlias = Annotated[Any, ViewType(types.float64, 2)]
Ints: TypeAlias = Annotated[Any, ViewType(types.int64, 1)]
IntTable: TypeAlias = Annotated[Any, ViewType(types.int64, 2)]
IntCube: TypeAlias = Annotated[Any, ViewType(types.int64, 3)]
#: Real lanes.
Line: TypeAlias = Annotated[Any, ViewType(REAL, 1)]
Lines: TypeAlias = Annotated[Any, ViewType(REAL, 2)]
LineStack: TypeAlias = Annotated[Any, ViewType(REAL, 3)]
#: Complex lanes.
Matrix: TypeAlias = Annotated[Any, ViewType(COMPLEX, 2)]
Matrices: TypeAlias = Annotated[Any, ViewType(COMPLEX, 3)]
#: A NumPy array in C order, as the argument of a kernel.
RealArray: TypeAlias = Annotated[Any, types.float64[::1]]
RealTable: TypeAlias = Annotated[Any, types.float64[:, ::1]]
ComplexStack: TypeAlias = Annotated[Any, types.complex128[:, :, ::1]]
ComplexBand: TypeAlias = Annotated[Any, types.complex128[:, :, :, ::1]]

#: The block begins with this many words a field: a number's value, or an array's offset and sizes.
_HEADER = 4
#: In words. No vector then straddles two cache lines.
_ALIGNMENT = 8
_NUMBERS = {float: types.float64, int: types.int64, bool: types.int64}
_LAST_AXES: dict[Any, tuple[int, ...]] = {REAL: (LANES,), COMPLEX: (2, LANES)}


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(name)


class Blueprint(NamedTuple):
    """Where a struct's arrays lie. It is slow to work out, and serves any number of structs."""

    beginning: NDArray[np.float64]
    """The header, and the arrays whose values were given."""
    words: int
    places: dict[str, tuple[tuple[int, ...], np.dtype[Any], int]]
    """The shape, the type and the offset in bytes at which NumPy finds each array."""


class Struct:
    """Subclasses annotate their fields. They start at zero, unless the blueprint has values for them."""

    _numba_type_: ClassVar[StructType]

    def __init_subclass__(cls) -> None:
        fields = {name: _NUMBERS.get(hint) or get_args(hint)[1] for name, hint in cls.__annotations__.items()}
        cls._numba_type_ = StructType(cls.__name__, fields)
        for place, (name, kind) in enumerate(fields.items()):
            setattr(cls, name, _Array(name) if isinstance(kind, ViewType) else _number(place, kind))

    @classmethod
    def blueprint(cls, **given: Any) -> Blueprint:
        """Each array is given by its shape, or by its first values. Those that are not named are empty."""
        fields, places = cls._numba_type_.fields, {}
        values = {name: value for name, value in given.items() if not isinstance(value, tuple)}
        header = np.zeros((len(fields), _HEADER), np.int64)
        end = known = header.size
        for name in sorted({*fields, *given}, key=lambda name: (name not in values, name)):
            if isinstance(kind := fields[name], ViewType):
                shape = (
                    values[name].shape[: kind.axes] if name in values else given.get(name, (0,) * kind.axes)
                )
                start = end + -end % _ALIGNMENT
                header[list(fields).index(name), : 1 + kind.axes] = start, *shape
                end = start + math.prod(shape) * WORDS[kind.entry]
                known = end if name in values else known
                dtype = np.dtype(np.int64 if kind.entry == types.int64 else np.float64)
                places[name] = (shape + _LAST_AXES.get(kind.entry, ()), dtype, 8 * start)
        model = cls(Blueprint(header.ravel().view(np.float64), known, places))
        for name, value in values.items():
            if name in places:
                getattr(model, name)[:] = value
            else:
                setattr(model, name, value)
        return Blueprint(model._memory, end, places)

    def __init__(self, blueprint: Blueprint) -> None:
        beginning, words, self._places = blueprint
        self._hold(np.zeros(words + _ALIGNMENT))
        self._memory[: len(beginning)] = beginning

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        twin._places = self._places
        twin._hold(np.empty(len(self._memory) + _ALIGNMENT))
        twin._memory[:] = self._memory
        return twin

    def become(self, twin: Self) -> None:
        """Take the values of a struct of the same shapes."""
        self._memory[:] = twin._memory

    def _hold(self, block: NDArray[np.float64]) -> None:
        address = ctypes.addressof(ctypes.c_char.from_buffer(block.data))  # quicker than `block.ctypes`
        skipped = -(address // 8) % _ALIGNMENT
        self._memory = block[skipped : skipped - _ALIGNMENT]
        setattr(self, self._numba_type_.name, address + 8 * skipped)


class _Array:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, owner: Struct, _: type) -> NDArray[Any]:
        shape, dtype, offset = owner._places[self._name]
        array = vars(owner)[self._name] = np.ndarray(shape, dtype, owner._memory, offset)
        return array


def _number(place: int, kind: Any) -> property:
    coder, offset = struct.Struct("d" if kind == types.float64 else "q"), 8 * place * _HEADER
    read, write = coder.unpack_from, coder.pack_into
    return property(
        lambda self: read(self._memory, offset)[0], lambda self, x: write(self._memory, offset, x)
    )


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@unbox(StructType)
def _unbox(kind: StructType, instance: Any, c: Any) -> Any:
    """The address stands under the name of the struct's class, so one of another class is an error."""
    address = c.pyapi.object_getattr_string(instance, kind.name)
    is_error = cgutils.is_null(c.builder, address)
    pointer = cgutils.alloca_once(c.builder, c.pyapi.voidptr)
    with c.builder.if_then(c.builder.not_(is_error), likely=True):
        c.builder.store(c.pyapi.long_as_voidptr(address), pointer)
        c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(c.builder.load(pointer), WORD.as_pointer()), is_error)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


def _header(context: Any, builder: Any, kind: StructType, block: Any, name: str) -> Any:
    address, field = builder.gep(block, [WORD(list(kind.fields).index(name) * _HEADER)]), kind.fields[name]
    if isinstance(field, ViewType):
        return address
    return builder.bitcast(address, context.get_value_type(field).as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, kind: StructType, block: Any, name: str) -> Any:
    field, header = kind.fields[name], _header(context, builder, kind, block, name)
    if not isinstance(field, ViewType):
        return builder.load(header)
    offset, *sizes = (builder.load(builder.gep(header, [WORD(word)])) for word in range(1 + field.axes))
    return cgutils.make_anonymous_struct(builder, [builder.gep(block, [offset]), *sizes])


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, values[1], given, kind.fields[name])
    builder.store(value, _header(context, builder, kind, values[0], name))
