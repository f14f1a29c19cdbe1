"""A control loop at paper size: what a warm start saves, and how well a time limit holds."""

import itertools
import time

import numpy as np

import fronthaul
from benchmarks.speed import WEATHERS, draws
from benchmarks.tables import print_table

CORRELATION = 0.99


def warm_starts(runs=6, blocks=30):
    """Each warm solve starts from the one before it. The first block of a run is not counted."""
    ways = [("standard", False), ("standard", True), ("fast", False), ("fast", True)]
    for detection in ("sic", "mmse"):
        figures = {way: [] for way in ways}
        for seed, (effort, warm) in itertools.product(range(runs), ways):
            fading = fronthaul.Scenario(weather=WEATHERS[seed % 2]).fading(correlation=CORRELATION, seed=seed)
            result = fronthaul.allocate(*next(fading), detection=detection)
            for snapshot in itertools.islice(fading, blocks):
                started = time.perf_counter()
                result = fronthaul.allocate(
                    *snapshot,
                    detection=detection,
                    solver={"effort": effort},
                    warm_start=result if warm else None,
                )
                seconds = time.perf_counter() - started
                figures[effort, warm].append((result.solver.evaluations, seconds, result.sum_rate_bps))
        cold = np.array(figures["standard", False])
        for (effort, warm), values in figures.items():
            evaluations, seconds, rates = np.array(values).T
            against = 100 * (rates / cold[:, 2] - 1)
            yield {
                f"correlation {CORRELATION}": f"{detection}, `{effort}`, {'warm' if warm else 'cold'}",
                "evaluations": f"{evaluations.mean():.0f}",
                "times fewer": f"{cold[:, 0].mean() / evaluations.mean():.1f}",
                "ms": f"{1e3 * seconds.mean():.2f}",
                "rate against cold `standard`: mean, worst": f"{against.mean():+.3f}%, {against.min():+.2f}%",
            }


def time_limits(count=40):
    snapshots = draws(count)
    for quantization in ("rvq", "wz"):
        full = [
            fronthaul.allocate(*snapshot, quantization=quantization).sum_rate_bps for snapshot in snapshots
        ]
        for limit_s in (0.001, 0.003):
            solver = {"effort": "thorough", "time_limit_s": limit_s}
            results = [fronthaul.allocate(*s, quantization=quantization, solver=solver) for s in snapshots]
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
