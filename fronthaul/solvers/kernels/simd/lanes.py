"""`LANES` real or complex numbers that one instruction works on together.

They take `+ - * /` with each other and with plain numbers. Sums across lanes have a fixed order, so the CPU's
own vector width changes no answer. A product and a sum are fused only on a CPU that has the instruction.
"""

# mypy: allow-untyped-calls, allow-untyped-decorators

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

#: One AVX2 register. With 8, a flat channel of few RUs would leave most lanes empty.
LANES = 4
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([VECTOR, VECTOR])

Lanes: TypeAlias = Any
#: Kernels call an intrinsic without its first argument, which Numba's own annotations do not know.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
#: The real and the imaginary vector in LLVM. The second is None for real lanes.
Parts = tuple[Any, Any]


class LanesType(types.Type):
    def __init__(self, is_complex: bool) -> None:
        self.is_complex = is_complex
        super().__init__("ComplexLanes" if is_complex else "Lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _PAIR if kind.is_complex else VECTOR)


REAL, COMPLEX = LanesType(False), LanesType(True)


def split(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if not isinstance(kind, LanesType):
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES)), None
    if kind.is_complex:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    return value, None


def join(builder: Any, re: Any, im: Any) -> Any:
    return re if im is None else cgutils.make_anonymous_struct(builder, [re, im])


def _call(builder: Any, name: str, *operands: Any) -> Any:
    signature = ir.FunctionType(VECTOR, [VECTOR] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, operands)


def _lowered(build: Callable[..., Parts]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [split(context, builder, *operand) for operand in zip(signature.args, values, strict=True)]
        return join(builder, *build(builder, *operands))

    return generate


def _widest(*kinds: Any) -> LanesType:
    return COMPLEX if COMPLEX in kinds else REAL


def _multiply_add(builder: Any, a: Parts, b: Parts, total: Parts = (None, None)) -> Parts:
    def term(x: Any, y: Any, onto: Any) -> Any:
        if x is None or y is None:
            return onto
        return builder.fmul(x, y) if onto is None else _call(builder, "fmuladd", x, y, onto)

    minus = None if a[1] is None else builder.fneg(a[1])
    return term(minus, b[1], term(a[0], b[0], total[0])), term(a[1], b[0], term(a[0], b[1], total[1]))


def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    return builder.fadd(a[0], b[0]), builder.fadd(a[1], b[1]) if a[1] and b[1] else a[1] or b[1]


def _negate(builder: Any, a: Parts) -> Parts:
    return builder.fneg(a[0]), a[1] and builder.fneg(a[1])


def _define_operator(names: tuple[Any, Any], build: Callable[..., Parts], real_only: bool = False) -> None:
    def typer(a: Any, b: Any) -> LanesType | None:
        numbers = all(isinstance(x, LanesType | types.Float | types.Integer) for x in (a, b))
        if numbers and {a, b} & {REAL, COMPLEX} and not (real_only and COMPLEX in (a, b)):
            return _widest(a, b)
        return None

    for name in names:
        type_callable(name)(lambda context: typer)
        for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(name, *operands)(_lowered(build))


_define_operator((operator.add, operator.iadd), _add)
_define_operator((operator.sub, operator.isub), lambda builder, a, b: _add(builder, a, _negate(builder, b)))
_define_operator((operator.mul, operator.imul), _multiply_add)
_define_operator(
    (operator.truediv, operator.itruediv), lambda builder, a, b: (builder.fdiv(a[0], b[0]), None), True
)
type_callable(operator.neg)(lambda context: lambda a: a if isinstance(a, LanesType) else None)
lower_builtin(operator.neg, LanesType)(_lowered(_negate))


@intrinsic
def lanes(_: Any, value: Any) -> Any:
    """A plain number in every lane, or the real part of complex lanes."""
    return REAL(value), _lowered(lambda builder, a: (a[0], None))


@intrinsic
def pair(_: Any, re: Any, im: Any) -> Any:
    """re + i·im."""
    return COMPLEX(re, im), _lowered(lambda builder, a, b: (a[0], b[0]))


@intrinsic
def conj(_: Any, z: Any) -> Any:
    return COMPLEX(z), _lowered(lambda builder, a: (a[0], builder.fneg(a[1])))


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    return _widest(a, b, c)(a, b, c), _lowered(_multiply_add)


@intrinsic
def dot(_: Any, z: Any, w: Any) -> Any:
    """Re(conj(z)·w)."""

    def build(builder: Any, a: Parts, b: Parts) -> Parts:
        return _call(builder, "fmuladd", a[1], b[1], builder.fmul(a[0], b[0])), None

    return REAL(z, w), _lowered(build)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return REAL(x), _lowered(lambda builder, a: (_call(builder, "sqrt", a[0]), None))


@intrinsic
def binary_parts(_: Any, x: Any) -> Any:
    """For a positive x = m·2ᵉ with m from √½ to √2: the pair (m, e)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), LANES)
        bits, fraction_bits = builder.bitcast(values[0], whole), whole([52] * LANES)
        root_half = builder.bitcast(VECTOR([0.5**0.5] * LANES), whole)
        exponent = builder.ashr(builder.sub(bits, root_half), fraction_bits)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, fraction_bits)), VECTOR)
        exponent = builder.sitofp(builder.trunc(exponent, ir.VectorType(ir.IntType(32), LANES)), VECTOR)
        return context.make_tuple(builder, signature.return_type, [mantissa, exponent])

    return types.UniTuple(REAL, 2)(x), generate


def _choose(builder: Any, a: Parts, b: Parts, if_less: Parts, otherwise: Parts) -> Parts:
    return builder.select(builder.fcmp_ordered("<", a[0], b[0]), if_less[0], otherwise[0]), None


@intrinsic
def where_less(_: Any, a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return REAL(a, b, if_less, otherwise), _lowered(_choose)


@intrinsic
def minimum(_: Any, x: Any, y: Any) -> Any:
    return REAL(x, y), _lowered(lambda builder, a, b: _choose(builder, a, b, a, b))


@intrinsic
def maximum(_: Any, x: Any, y: Any) -> Any:
    return REAL(x, y), _lowered(lambda builder, a, b: _choose(builder, b, a, a, b))


@intrinsic
def lane_sum(_: Any, x: Any) -> Any:
    """The sum of real lanes, as a plain number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entries = [builder.extract_element(values[0], ir.IntType(32)(lane)) for lane in range(LANES)]
        return reduce(builder.fadd, entries)

    return types.float64(x), generate
