"""Time and memory as a flat network grows, and how close one evaluation comes to the core's peak."""

import math
import time
import timeit
from functools import reduce

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

import fronthaul
from benchmarks import soundings
from benchmarks.radio import sizes
from benchmarks.tables import print_table
from fronthaul.contract.translation import build_problem
from fronthaul.progress import UNHURRIED
from fronthaul.solvers.joint.solver import landscape_on
from fronthaul.solvers.joint.workspace import ITERATION, Sizes, Workspace
from fronthaul.solvers.kernels.descent import aim
from fronthaul.solvers.search import Runner

ROWS = [
    (20, 8, 8, "rvq"),
    (2, 80, 8, "rvq"),
    (2, 8, 80, "rvq"),
    *((64, 8, 64, quantization) for quantization in ("avq", "rvq", "wz")),
    *((*size, quantization) for size in ((128, 8, 128), (8, 128, 128)) for quantization in ("rvq", "wz")),
    (8, 8, 64, "dsc"),
]
#: Enough sums to keep the multipliers busy, and few enough to stay in registers.
CHAINS = 12 if llvm.get_host_cpu_features().get("avx512f") else 6
TURNS, EVALUATIONS = 200_000, 10


@intrinsic
def multiply_add(_, x):
    """Sums of 8 doubles that wait for nothing but themselves."""

    def generate(context, builder, signature, values):
        vector = ir.VectorType(ir.DoubleType(), 8)
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), "llvm.fmuladd.v8f64"
        )
        y = builder.insert_element(vector([0.1] * 8), values[0], ir.IntType(32)(0))
        sums = [cgutils.alloca_once_value(builder, vector([float(chain)] * 8)) for chain in range(CHAINS)]
        with cgutils.for_range(builder, ir.IntType(64)(TURNS)):
            for total in sums:
                builder.store(builder.call(fused, [y, y, builder.load(total)]), total)
        total = reduce(builder.fadd, map(builder.load, sums))
        return reduce(builder.fadd, (builder.extract_element(total, ir.IntType(32)(i)) for i in range(8)))

    return numba.float64(x), generate


def least_seconds(work):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=20))


def peak_flops():
    loop = numba.njit(lambda x: multiply_add(x))
    return 2 * 8 * CHAINS * TURNS / least_seconds(lambda: loop(0.1))


def useful_flops(problem, streams, directions):
    """In the products and factorizations of one evaluation."""
    users, bundle = problem.users, problem.codec.bundle if problem.codec else 1
    per_ru = 2 * streams * directions * users + 1.5 * streams * users**2 + 1.5 * streams**2 * users
    per_ru += 1.5 * streams**2 * directions / bundle
    per_ru += streams**3 / 3 if problem.codec else 1.5 * streams**2 * users + 0.8 * streams**3
    return (
        8 * problem.subbands * (problem.rus * per_ru + (0.83 if problem.detection == "sic" else 1) * users**3)
    )


def networks():
    for subbands, rus in ((None, 2), (None, 8), (None, 128), (273, 2)):
        fields = fronthaul.generate(rus=rus, subbands=subbands, weather="heavy_fog")._asdict()
        yield f"{subbands or 1} × {rus} × 8 × 8", fields | {"subbands": subbands}
    for antennas, (cable_bps, _) in soundings.PANELS.items():
        fields = soundings.CELL | {"H": soundings.channels(antennas, 0)[0], "fso_capacity_bps": cable_bps}
        yield f"273 × 3 × {antennas} × 16, the cell", fields


def evaluation_costs():
    peak, runner = peak_flops(), Runner(UNHURRIED)
    for name, fields in networks():
        problem = build_problem(fronthaul.Request.parse(fields), None)
        space = Workspace(Sizes.of(problem))
        landscape = landscape_on(space, problem, runner)
        start, streams = next(iter(landscape.starts())), space.sizes.streams
        rows = landscape.rows(start)
        rows[:, range(streams), range(streams), 0] += 0.01 * rows[:, :1, 0, 0]  # so that no stream is skipped

        def run(space=space, start=start):
            candidate = start.copy()
            aim(space.descent, candidate, True, 0.0, 0.0, math.inf)
            space.run(candidate, ITERATION, EVALUATIONS)

        seconds = least_seconds(run) / space.descent.evaluations
        flops = useful_flops(problem, streams, space.sizes.directions) / seconds
        yield {
            "one evaluation and step: subbands × RUs × antennas × users": name,
            "µs": f"{1e6 * seconds:,.1f}",
            "GFLOP/s": f"{flops / 1e9:.1f}",
            f"of the peak, {peak / 1e9:.0f} GFLOP/s": f"{flops / peak:.0%}",
        }


def main():
    print_table(evaluation_costs())
    print_table(sizes([(None, *row, "fast") for row in ROWS]))
