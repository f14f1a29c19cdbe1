"""The inner loops of a matrix product, which take most of an evaluation's time.

They hold an entry's real and imaginary lanes in one vector. That is one register on a CPU with AVX-512, which
then works twice as fast, and two on any other. The sums are the same on both.
"""

# mypy: allow-untyped-calls, allow-untyped-decorators

from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fronthaul.solvers.kernels.simd.lanes import LANES, VECTOR, intrinsic
from fronthaul.solvers.kernels.simd.views import WORD, locate

_BOTH = ir.VectorType(ir.DoubleType(), 2 * LANES)
_BITS = ir.VectorType(WORD, 2 * LANES)
_INDEX = types.UniTuple(types.int64, 2)
_LOW, _HIGH = list(range(LANES)), list(range(LANES, 2 * LANES))


def _not_unrolled(module: Any) -> Any:
    """A loop's metadata, which must name itself first. The loops are too short to gain by unrolling."""
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, module.add_metadata(["llvm.loop.unroll.disable"]))
    return node


@intrinsic
def multiply_rows(
    _: Any, target: Any, left: Any, right: Any, rows: Any, width: Any, terms: Any, adds: Any
) -> Any:
    """For these `rows` and at least `width` columns: target (+)= left·right, over the range of `terms`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, (first, last) = (cgutils.unpack_tuple(builder, values[place]) for place in (3, 5))
        # Eight sums in as many registers keep two multipliers busy.
        tile = (8 if "+avx512f" in context.codegen().magic_tuple()[2] else 4) // len(rows)
        fmuladd = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BOTH, [_BOTH] * 3), f"llvm.fmuladd.v{2 * LANES}f64"
        )

        def address(operand: int, i: Any, j: Any, kind: Any) -> Any:
            index = context.make_tuple(builder, _INDEX, [i, j])
            start = locate(context, builder, (signature.args[operand], _INDEX), (values[operand], index))[0]
            return builder.bitcast(start, kind.as_pointer())

        def shuffle(a: Any, b: Any, places: list[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(places))(places))

        def negate(z: Any, places: list[int]) -> Any:
            signs = _BITS([(place in places) << 63 for place in _LOW + _HIGH])
            return builder.bitcast(builder.xor(builder.bitcast(z, _BITS), signs), _BOTH)

        def factors(i: Any, k: Any) -> tuple[Any, Any]:
            """An entry z of `left`, and i·z, or -i·z if `right` is read conjugated."""
            z = builder.load(address(1, i, k, _BOTH), align=8)
            z = negate(z, _HIGH) if left.is_adjoint else z
            return z, negate(shuffle(z, z, _HIGH + _LOW), _HIGH if right.is_adjoint else _LOW)

        edge = builder.sub(builder.extract_value(values[2], 2 - right.is_adjoint), WORD(1))
        with cgutils.for_range_slice(builder, WORD(0), values[4], WORD(tile)) as (start, _):
            steps = [builder.add(start, WORD(step)) for step in range(tile)]
            columns = [builder.select(builder.icmp_signed("<", j, edge), j, edge) for j in steps]
            entries = list(product(range(len(rows)), range(tile)))
            places = {(i, j): address(0, rows[i], columns[j], _BOTH) for i, j in entries}
            sums = {entry: cgutils.alloca_once_value(builder, _BOTH([0.0] * 2 * LANES)) for entry in entries}
            with builder.if_then(values[6]):
                for entry in entries:
                    builder.store(builder.load(places[entry], align=8), sums[entry])
            with cgutils.for_range_slice(builder, first, last, WORD(1)) as (k, _):
                lefts = [factors(i, k) for i in rows]
                for part, j in product(range(2), range(tile)):
                    half = builder.load(builder.gep(address(2, k, columns[j], VECTOR), [WORD(part)]), align=8)
                    for i in range(len(rows)):
                        operands = [lefts[i][part], shuffle(half, half, _LOW * 2), builder.load(sums[i, j])]
                        builder.store(builder.call(fmuladd, operands), sums[i, j])
                loop = builder.block
            loop.terminator.set_metadata("llvm.loop", _not_unrolled(builder.module))
            for entry in entries:
                builder.store(builder.load(sums[entry]), places[entry], align=8)
        return context.get_dummy_value()

    return types.none(target, left, right, rows, types.int64, _INDEX, types.boolean), generate
