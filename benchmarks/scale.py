"""Time and memory as the network grows. Each row runs in a fresh process, whose peak memory is reported."""

import multiprocessing
import re
import timeit
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from fronthaul.solvers.joint.rvq import VectorLandscape

import fronthaul
from benchmarks.tables import print_table
from fronthaul import solvers
from fronthaul.contract.translation import build_problem
from fronthaul.solvers.kernels import vector

ROWS = [
    *((rus, 8, 8, "rvq") for rus in (2, 5, 10, 20)),
    *((2, antennas, 8, "rvq") for antennas in (24, 80)),
    *((2, 8, users, "rvq") for users in (24, 80)),
    (20, 48, 80, "rvq"),
    *((64, 8, 64, quantization) for quantization in ("avq", "rvq", "wz")),
    (128, 8, 128, "rvq"),
    (128, 8, 128, "wz"),
    (8, 128, 128, "rvq"),
    (8, 128, 128, "wz"),
    (8, 8, 64, "dsc"),
]


def evaluation_costs(counts=(2, 5, 10, 20, 64, 128)):
    """One evaluation of `rvq` as M grows: the least of many, taken in turns."""
    calls = {}
    for rus in counts:
        request = fronthaul.Request.parse(fronthaul.generate(rus=rus, weather="heavy_fog")._asdict())
        landscape = VectorLandscape(build_problem(request))
        point = landscape.first()
        metrics = vector.factors_of(landscape.terms, point).copy()
        calls[rus] = partial(vector.objective, landscape.terms, point, point.copy(), metrics)
    rounds = [[min(timeit.repeat(call, number=1, repeat=3)) for call in calls.values()] for _ in range(300)]
    yield {"M, with N = K = 8": "µs for one evaluation"} | {
        str(rus): f"{1e6 * seconds:,.0f}" for rus, seconds in zip(counts, np.min(rounds, axis=0), strict=True)
    }


def peak_mb():
    """From Linux's own count, since `ru_maxrss` starts at the parent's peak."""
    return "{:.0f}".format(
        int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
    )


def measure(row):
    rus, antennas, users, quantization = row
    solvers.warm_up()
    snapshot = fronthaul.generate(rus=rus, antennas=antennas, users=users, weather="heavy_fog")
    fields = {"quantization": quantization, "solver": {"effort": "fast"}}
    request = fronthaul.Request.parse(snapshot._asdict() | fields)
    result = min(
        (fronthaul.solve(request) for _ in range(9 if rus * antennas < 512 and quantization != "dsc" else 1)),
        key=lambda r: r.solver.time_s,
    )
    return {
        "M × N × K at `fast`": f"{rus} × {antennas} × {users}, `{quantization}`",
        "ms": f"{1e3 * result.solver.time_s:,.1f}",
        "evaluations": f"{result.solver.evaluations}"
        + ", out of time" * (result.solver.status == "time_limit"),
        "Mbit/s": f"{result.sum_rate_bps / 1e6:,.0f}",
        "peak MB": peak_mb(),
    }


def main():
    print_table(evaluation_costs())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        print_table(pool.map(measure, ROWS))
