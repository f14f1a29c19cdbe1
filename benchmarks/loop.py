"""A control loop at paper size: what a warm start saves, and how well a time limit holds."""

import itertools
import time

import numpy as np

import fronthaul
from benchmarks.speed import WEATHERS, draws
from benchmarks.tables import print_table

CORRELATION = 0.99


def stepper(way, options):
    if way == "`Controller`":
        return fronthaul.Controller(**options).step
    last = None

    def step(*snapshot):
        nonlocal last
        last = fronthaul.allocate(*snapshot, **options, warm_start=last if way == "`warm_start`" else None)
        return last

    return step


def warm_starts(runs=6, blocks=100):
    """Each warm solve starts from the one before it. The first block of a run is not counted."""
    ways = list(itertools.product(("standard", "fast"), ("cold", "`warm_start`", "`Controller`")))
    figures = {way: [] for way in ways}
    for seed, detection, (effort, way) in itertools.product(range(runs), ("sic", "mmse"), ways):
        fading = fronthaul.Scenario(weather=WEATHERS[seed % 2]).fading(correlation=CORRELATION, seed=seed)
        step = stepper(way, {"detection": detection, "solver": {"effort": effort}})
        step(*next(fading))
        for snapshot in list(itertools.islice(fading, blocks)):
            started = time.perf_counter()
            result = step(*snapshot)
            seconds = time.perf_counter() - started
            figures[effort, way].append((result.solver.evaluations, seconds, result.sum_rate_bps))
    cold = np.array(figures["standard", "cold"])
    for (effort, way), values in figures.items():
        evaluations, seconds, rates = np.array(values).T
        against = 100 * (rates / cold[:, 2] - 1)
        yield {
            f"correlation {CORRELATION}": f"`{effort}`, {way}",
            "evaluations": f"{evaluations.mean():.0f}",
            "median, p99 ms": "{:.2f}, {:.2f}".format(*np.percentile(1e3 * seconds, [50, 99])),
            "rate against cold `standard`: mean, worst": f"{against.mean():+.3f}%, {against.min():+.2f}%",
        }


def time_limits(count=40):
    snapshots = draws(count)
    for quantization in ("rvq", "wz"):
        full = [
            fronthaul.allocate(**snapshot, quantization=quantization).sum_rate_bps for snapshot in snapshots
        ]
        for limit_s in (0.001, 0.003):
            solver = {"effort": "thorough", "time_limit_s": limit_s}
            results = [fronthaul.allocate(**s, quantization=quantization, solver=solver) for s in snapshots]
            overruns = [1e3 * (result.solver.time_s - limit_s) for result in results]
            against = np.mean([result.sum_rate_bps for result in results] / np.array(full)) - 1
            yield {
                "`thorough`, limited to": f"{1e3 * limit_s:g} ms, `{quantization}`",
                "overrun in ms: median, most": f"{np.median(overruns):.2f}, {max(overruns):.2f}",
                "rate against `standard`": f"{against:+.2%}",
            }


def main():
    print_table(warm_starts())
    print_table(time_limits())
