"""Each way of solving at paper size, on the same draws. Times are of the whole `allocate` call."""

import time
from contextlib import nullcontext

import numpy as np

import fronthaul
from benchmarks import plain
from benchmarks.tables import print_table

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
    """The median time of a solve, and its result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = fronthaul.allocate(*snapshot, **options)
        times.append(time.perf_counter() - started)
    return np.median(times), result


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
                seconds, result = timed(snapshot, repeats, detection=detection, **options)
            figures[name].append((seconds, result.sum_rate_bps, result.solver.evaluations))
    fast, standard = (np.array(figures[name]) for name in ("`fast`", "`standard`"))
    for name, values in figures.items():
        seconds, rates, evaluations = np.array(values).T
        against = 100 * (rates / standard[:, 1] - 1)
        yield {
            f"rvq, {detection}": name,
            "ms": f"{1e3 * seconds.mean():,.2f}",
            "× `fast`": f"{seconds.mean() / fast[:, 0].mean():,.1f}",
            "× `standard`": f"{seconds.mean() / standard[:, 0].mean():,.2f}",
            "evaluations": f"{evaluations.mean():,.0f}",
            "Mbit/s": f"{rates.mean() / 1e6:,.1f}",
            "against `standard`, worst to best": f"{against.min():+.2f}% to {against.max():+.2f}%",
        }


def schemes(count=10):
    for effort in ("fast", "standard"):
        for detection in ("sic", "mmse"):
            row, baseline = {"ms (× `rvq`), Mbit/s": f"`{effort}`, {detection}"}, None
            for quantization in ("rvq", "avq", "wz", "dsc"):
                options = {"quantization": quantization, "detection": detection, "solver": {"effort": effort}}
                times, results = zip(
                    *(timed(snapshot, 3, **options) for snapshot in draws(count)), strict=True
                )
                seconds, rate = np.mean(times), np.mean([result.sum_rate_bps for result in results])
                baseline = baseline or seconds
                row[f"`{quantization}`"] = (
                    f"{1e3 * seconds:.1f} ({seconds / baseline:.1f}), {rate / 1e6:,.0f}"
                )
            yield row


def main():
    for detection in ("sic", "mmse"):
        print_table(methods(detection))
    print_table(schemes())
