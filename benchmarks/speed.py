"""Our calls beside those of an earlier commit, on the same draws, in turns and on one thread.

python -m benchmarks speed --against 564fcfa
"""

import itertools
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import uvloop

import fronthaul
from benchmarks import release, service
from benchmarks.callers import FORMS
from benchmarks.tables import print_table

WEATHERS = ("moderate_fog", "heavy_fog")
FAST, STANDARD = {"solver": {"effort": "fast"}}, {"solver": {"effort": "standard"}}
ROUNDS = 3
BAND = 273


def timed(snapshots, options, way="cold"):
    """The seconds, sum rate and evaluations of each call. It runs in a contender's own process.

    `way` is "cold", "warm" for `warm_start` with the last result, or "step" for a `Controller`.
    """
    import time

    import fronthaul

    if "threads" in fronthaul.Solver.model_fields:
        options = options | {"solver": options.get("solver", {}) | {"threads": 1}}
    call = fronthaul.Controller(**options).step if way == "step" else fronthaul.allocate
    options, figures = {} if way == "step" else dict(options), []
    for snapshot in snapshots:
        started = time.perf_counter()
        result = call(**snapshot, **options)
        figures.append((time.perf_counter() - started, result.sum_rate_bps, result.solver.evaluations))
        if way == "warm":
            options["warm_start"] = result
    return figures


def draws(count, **scenario):
    snapshots = (
        fronthaul.generate(seed=seed, weather=WEATHERS[seed % 2], **scenario) for seed in range(count)
    )
    return [snapshot._asdict() for snapshot in snapshots]


def uneven(count, rus=8, antennas=4, users=12, subbands=None):
    """Dropped at random with shadowing, under patchy fog: a quarter of the FSO links are dead."""
    for seed in range(count):
        scenario = {"rus": rus, "antennas": antennas, "users": users, "subbands": subbands, "layout": {}}
        random = np.random.default_rng(seed)
        yield {
            "H": fronthaul.generate(seed=seed, **scenario).H,
            "fso_capacity_bps": 10 ** random.uniform(6, 9, rus) * (random.random(rus) > 0.25),
            "rf_capacity_bps": random.uniform(3e8, 2e9, rus),
        }


def fading(seed, steps=100):
    blocks = fronthaul.Scenario(weather=WEATHERS[seed % 2]).fading(correlation=0.99, seed=seed)
    return [snapshot._asdict() for snapshot in itertools.islice(blocks, steps)]


def in_turns(contenders, turns, options):
    """For each contender (process, way): its calls' figures, from every round."""
    figures = [[] for _ in contenders]
    for process, way in contenders:
        process.call(timed, turns[0][:2], options, way)
    for snapshots in turns * ROUNDS:
        for own, (process, way) in zip(figures, contenders, strict=True):
            own += process.call(timed, snapshots, options, way)
    return [np.array(own) for own in figures]


def row(name, before_s, now_s):
    before, now = (np.percentile(1e3 * seconds, [50, 99]) for seconds in (before_s, now_s))
    return {
        "call": name,
        f"{release.COMMIT}: median, p99 ms": "{:,.2f}, {:,.2f}".format(*before),
        "now": "{:,.2f}, {:,.2f}".format(*now),
        "times quicker": "{:.2f}, {:.2f}".format(*before / now),
        "sum rate, Mbit/s": "",
        "worst rate, against before": "",
    }


def library_calls(old, new):
    paper, blocks = draws(200), [fading(seed) for seed in range(8)]
    paper = [paper[first : first + 20] for first in range(0, len(paper), 20)]
    bands = [[network] for network in uneven(4, 2, 8, 8, BAND)]
    calls = (
        ("`Controller.step` at `fast`", blocks, FAST, "step", "step"),
        ("`allocate` at `fast`", paper, FAST, "cold", "cold"),
        ("`allocate` with `warm_start`, against a cold one", blocks, FAST, "cold", "warm"),
        ("`allocate` at `standard`", paper, STANDARD, "cold", "cold"),
        (f"uneven, {BAND} subbands of 2 × 8 × 8 at `fast`", bands, FAST | {"subbands": BAND}, "cold", "cold"),
        ("uneven 8 × 4 × 12 at `standard`", [[network] for network in uneven(10)], STANDARD, "cold", "cold"),
    )
    for (name, turns, options, old_way, way), detection in itertools.product(calls, ("sic", "mmse")):
        before, now = in_turns([(old, old_way), (new, way)], turns, options | {"detection": detection})
        yield row(f"{name}, {detection}", before[:, 0], now[:, 0]) | {
            "sum rate, Mbit/s": f"{before[:, 1].mean() / 1e6:,.1f} → {now[:, 1].mean() / 1e6:,.1f}",
            "worst rate, against before": f"{(now[:, 1] / before[:, 1]).min() - 1:+.2%}",
        }


def against_release():
    with release.Python(release.released()) as old, release.Python(release.TODAY) as new:
        yield from library_calls(old, new)
    with service.both_services() as services:
        for form in FORMS:
            yield row(
                f"a round trip over HTTP at `fast`, {form}", *uvloop.run(service.round_trips(services, form))
            )


def first_allocate():
    """In a new process with an empty cache. Both run at once, since a machine's speed drifts meanwhile."""

    def seconds(tree, cache):
        program = "import fronthaul; fronthaul.allocate(*fronthaul.generate())"
        environment, started = release.environment(tree) | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
        subprocess.run(
            [sys.executable, "-P", "-c", program], env=environment, check=True, capture_output=True
        )
        return f"{time.perf_counter() - started:.1f}"

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        trees = release.export(Path(folder) / "release"), release.TODAY
        before, now = pool.map(seconds, trees, (f"{folder}/before", f"{folder}/now"))
    yield {"first `allocate` after installing": "seconds", release.COMMIT: before, "now": now}


def methods(count=4):
    """Each effort and scheme at the paper's size, and the paper's own algorithm."""
    ways = {
        f"`rvq`, `{effort}`": {"solver": {"effort": effort}} for effort in ("fast", "standard", "thorough")
    }
    ways |= {f"`{name}`, `standard`": {"quantization": name} for name in ("avq", "wz", "dsc")}
    ways["`rvq`, `gss-maco`"] = {"solver": {"method": "gss-maco"}}
    for name, options in ways.items():
        timed(draws(1, antennas=1, users=1), options)
        seconds, rates, _ = np.array(timed(draws(count) * (1 if "gss" in name else 3), options)).T
        yield {
            "with `sic`": name,
            "ms": f"{1e3 * np.median(seconds):,.1f}",
            "Mbit/s": f"{rates.mean() / 1e6:,.1f}",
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
    print_table(against_release())
    print_table(first_allocate())
    print_table(methods())
    print_table(time_limits())
