"""The library's calls beside the last release's, on the same draws and in turns."""

import itertools
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import fronthaul
from benchmarks import release
from benchmarks.tables import print_table

WEATHERS = ("moderate_fog", "heavy_fog")
FAST, STANDARD = {"solver": {"effort": "fast"}}, {"solver": {"effort": "standard"}}
ROUNDS = 3


def timed(snapshots, options, stepping=False):
    """The seconds, sum rate and evaluations of each call. It runs in a contender's own process."""
    import time

    import fronthaul

    call = fronthaul.Controller(**options).step if stepping else fronthaul.allocate
    options, figures = {} if stepping else options, []
    for snapshot in snapshots:
        started = time.perf_counter()
        result = call(**snapshot, **options)
        figures.append((time.perf_counter() - started, result.sum_rate_bps, result.solver.evaluations))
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


def in_turns(contenders, turns):
    """For each contender (process, options, stepping): its calls' figures, from every round."""
    figures = [[] for _ in contenders]
    for process, *arguments in contenders:
        process.call(timed, turns[0][:2], *arguments)
    for snapshots in turns * ROUNDS:
        for own, (process, *arguments) in zip(figures, contenders, strict=True):
            own += process.call(timed, snapshots, *arguments)
    return [np.array(own) for own in figures]


def against_release(old, new):
    paper, blocks = draws(200), [fading(seed) for seed in range(8)]
    paper = [paper[first : first + 20] for first in range(0, len(paper), 20)]
    for detection, (name, turns, options, stepping) in itertools.product(
        ("sic", "mmse"),
        (
            ("`Controller.step` at `fast`, against a cold `fast`", blocks, FAST, True),
            ("`allocate` at `fast`", paper, FAST, False),
            ("`allocate` at `standard`", paper, STANDARD, False),
            ("`standard`, uneven 8 × 4 × 12", [[network] for network in uneven(10)], STANDARD, False),
        ),
    ):
        options = options | {"detection": detection}
        before, now = in_turns([(old, options, False), (new, options, stepping)], turns)
        times = ["{:.2f}, {:.2f}".format(*np.percentile(1e3 * own[:, 0], [50, 99])) for own in (before, now)]
        yield {
            "call": f"{name}, {detection}",
            f"{release.NAME}: median, p99 ms": times[0],
            "now": times[1],
            "times quicker: median, mean": "{:.1f}, {:.1f}".format(
                *(middle(before[:, 0]) / middle(now[:, 0]) for middle in (np.median, np.mean))
            ),
            "evaluations": f"{before[:, 2].mean():,.0f} → {now[:, 2].mean():,.0f}",
            "mean rate": f"{now[:, 1].mean() / before[:, 1].mean() - 1:+.3%}",
        }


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
    yield {"first `allocate` after installing": "seconds", release.NAME: before, "now": now}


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


def main():
    with release.Python(release.released()) as old, release.Python(release.TODAY) as new:
        print_table(against_release(old, new))
    print_table(first_allocate())
    print_table(methods())
