"""Each way of solving at paper size, on the same draws.

Times are of the whole `allocate` call,
and of the solver alone: without the checks of the input, the link capacities and the evaluator.
"""

import itertools
import time
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np

import fronthaul
from benchmarks import plain
from benchmarks.tables import print_table
from fronthaul import solvers

WEATHERS = ("moderate_fog", "heavy_fog")
FAST, STANDARD = {"solver": {"effort": "fast"}}, {"solver": {"effort": "standard"}}
#: Name: the options, what replaces the compiled descent, and how often each solve is timed.
WAYS = {
    "`fast`": (FAST, None, 15),
    "`standard`": (STANDARD, None, 5),
    "`thorough`": ({"solver": {"effort": "thorough"}}, None, 1),
    "`fast` in NumPy": (FAST, plain.NumPyDescent, 15),
    "SciPy's L-BFGS-B": (FAST, plain.SciPyDescent, 15),
    "SLSQP": (FAST, plain.SlsqpDescent, 1),
    "`gss-maco`": ({"solver": {"method": "gss-maco"}}, None, 1),
}


def timed(snapshot, repeats, **options):
    """The median times of a call and of its solver, and its result."""
    times, solver_times, load = [], [], solvers.method

    def clocked(solve, *arguments):
        started = time.perf_counter()
        solution = solve(*arguments)
        solver_times.append(time.perf_counter() - started)
        return solution

    with patch.object(solvers, "method", lambda *names: partial(clocked, load(*names))):
        for _ in range(repeats):
            started = time.perf_counter()
            result = fronthaul.allocate(*snapshot, **options)
            times.append(time.perf_counter() - started)
    return np.median(times), np.median(solver_times), result


def draws(count):
    return [fronthaul.generate(seed=seed, weather=WEATHERS[seed % 2]) for seed in range(count)]


def methods(detection, count=6):
    fronthaul.allocate(
        *fronthaul.generate(antennas=1, users=1), solver={"method": "gss-maco"}
    )  # imports CVXPY
    figures = {name: [] for name in WAYS}
    for snapshot in draws(count):
        for name, (options, descent, repeats) in WAYS.items():
            with plain.instead(descent) if descent else nullcontext():
                seconds, alone, result = timed(snapshot, repeats, detection=detection, **options)
            figures[name].append((seconds, result.sum_rate_bps, result.solver.evaluations, alone))
    fast, standard = (np.array(figures[name]) for name in ("`fast`", "`standard`"))
    for name, values in figures.items():
        seconds, rates, evaluations, alone = np.array(values).T
        against = 100 * (rates / standard[:, 1] - 1)
        yield {
            f"rvq, {detection}": name,
            "ms": f"{1e3 * seconds.mean():,.2f}",
            "× `fast`": f"{seconds.mean() / fast[:, 0].mean():,.1f}",
            "× `standard`": f"{seconds.mean() / standard[:, 0].mean():,.2f}",
            "solver alone: × `fast`": f"{alone.mean() / fast[:, 3].mean():,.1f}",
            "evaluations": f"{evaluations.mean():,.0f}",
            "Mbit/s": f"{rates.mean() / 1e6:,.1f}",
            "against `standard`, worst to best": f"{against.min():+.2f}% to {against.max():+.2f}%",
        }


def schemes(count=10):
    for effort, detection in itertools.product(("fast", "standard"), ("sic", "mmse")):
        figures = {quantization: [] for quantization in ("rvq", "avq", "wz", "dsc")}
        for snapshot, quantization in itertools.product(draws(count), figures):
            options = {"quantization": quantization, "detection": detection, "solver": {"effort": effort}}
            seconds, _, result = timed(snapshot, 3, **options)
            figures[quantization].append((seconds, result.sum_rate_bps))
        means = {quantization: np.mean(values, axis=0) for quantization, values in figures.items()}
        yield {"ms (× `rvq`), Mbit/s": f"`{effort}`, {detection}"} | {
            f"`{quantization}`": f"{1e3 * seconds:.1f} ({seconds / means['rvq'][0]:.1f}), {rate / 1e6:,.0f}"
            for quantization, (seconds, rate) in means.items()
        }


def main():
    for detection in ("sic", "mmse"):
        print_table(methods(detection))
    print_table(schemes())
