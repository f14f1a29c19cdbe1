"""Time and memory as a flat network grows, and how close one evaluation comes to the core's peak."""

import math
import timeit

import fronthaul
from benchmarks.radio import sizes
from benchmarks.tables import print_table
from fronthaul.compiling import kernel
from fronthaul.contract.translation import build_problem
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.kernels.descent import begin, descend
from fronthaul.solvers.kernels.simd import LANES, fma, lane_sum, lanes

ROWS = [
    (20, 8, 8, "rvq"),
    (2, 80, 8, "rvq"),
    (2, 8, 80, "rvq"),
    *((64, 8, 64, quantization) for quantization in ("avq", "rvq", "wz")),
    *((*size, quantization) for size in ((128, 8, 128), (8, 128, 128)) for quantization in ("rvq", "wz")),
    (8, 8, 64, "dsc"),
]
CHAINS, TURNS, EVALUATIONS = 10, 100_000, 10


@kernel
def multiply_add(x):
    """Ten sums that wait for nothing but themselves."""
    a, b, c, d, e = lanes(x), lanes(2 * x), lanes(3 * x), lanes(4 * x), lanes(5 * x)
    f, g, h, i, j, y = a * a, b * b, c * c, d * d, e * e, lanes(x)
    for _ in range(TURNS):
        a, b, c, d, e = fma(y, y, a), fma(y, y, b), fma(y, y, c), fma(y, y, d), fma(y, y, e)
        f, g, h, i, j = fma(y, y, f), fma(y, y, g), fma(y, y, h), fma(y, y, i), fma(y, y, j)
    return lane_sum(a + b + c + d + e + f + g + h + i + j)


def useful_flops(subbands, rus, n, users):
    """In the products and factorizations of one evaluation under SIC, with n streams at each RU."""
    per_ru = 5 * n * n * users + 1.5 * n * users**2 + 2.3 * n**3
    return 8 * subbands * (rus * per_ru + 0.83 * users**3)


def evaluation_costs():
    multiply_add(0.1)
    peak = 2 * LANES * CHAINS * TURNS / min(timeit.repeat(lambda: multiply_add(0.1), number=1, repeat=50))
    for subbands, rus in ((None, 2), (None, 8), (None, 128), (273, 2)):
        fields = fronthaul.generate(rus=rus, subbands=subbands, weather="heavy_fog")._asdict()
        landscape = StreamLandscape(build_problem(fronthaul.Request.parse(fields | {"subbands": subbands})))
        start = landscape.filled()
        rows = landscape.rows(start)
        rows[:, range(8), range(8), 0] += 0.01 * rows[:, :1, 0, 0]  # so that no stream is skipped

        def run(landscape=landscape, start=start):
            candidate = start.copy()
            begin(landscape.descent, candidate, True, 0.0, 0.0, math.inf)
            descend(landscape.terms, landscape.tape, landscape.descent, candidate, EVALUATIONS)

        seconds = min(timeit.repeat(run, number=1, repeat=30)) / landscape.descent.evaluations
        flops = useful_flops(subbands or 1, rus, 8, 8) / seconds
        yield {
            "one evaluation and step, 8 antennas, 8 users": f"{rus} RUs"
            + f", {subbands} subbands" * bool(subbands),
            "µs": f"{1e6 * seconds:,.1f}",
            "GFLOP/s": f"{flops / 1e9:.1f}",
            f"of the peak, {peak / 1e9:.0f} GFLOP/s": f"{flops / peak:.0%}",
        }


def main():
    print_table(evaluation_costs())
    print_table(sizes([(None, *row, "fast") for row in ROWS]))
