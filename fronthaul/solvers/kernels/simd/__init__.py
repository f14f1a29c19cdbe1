"""Three small Numba types in which the kernels are written.

Numba vectorizes loops over many small matrices poorly, so the kernels say so themselves: every number is
a vector of `LANES` doubles, one for each of as many matrices. `lanes` is that number, `views` are arrays of
them, and `structs` are named groups of arrays that Python and the kernels share.
"""

from fronthaul.solvers.kernels.simd.lanes import (
    LANES,
    Lanes,
    conj,
    dot,
    fma,
    lane_sum,
    lanes,
    log,
    maximum,
    minimum,
    pair,
    sqrt,
    where_less,
)
from fronthaul.solvers.kernels.simd.structs import (
    Floats,
    FloatTable,
    IntCube,
    Ints,
    IntTable,
    Line,
    Lines,
    LineStack,
    Matrices,
    Matrix,
    Struct,
)
from fronthaul.solvers.kernels.simd.views import adjoint, as_line, columns, floats, like, shaped

__all__ = [
    "LANES",
    "FloatTable",
    "Floats",
    "IntCube",
    "IntTable",
    "Ints",
    "Lanes",
    "Line",
    "LineStack",
    "Lines",
    "Matrices",
    "Matrix",
    "Struct",
    "adjoint",
    "as_line",
    "columns",
    "conj",
    "dot",
    "floats",
    "fma",
    "lane_sum",
    "lanes",
    "like",
    "log",
    "maximum",
    "minimum",
    "pair",
    "shaped",
    "sqrt",
    "where_less",
]
