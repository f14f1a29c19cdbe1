"""A 100 MHz cell of three panels, planned between two soundings, against eigenbeams in NumPy."""

import statistics
import time
from itertools import islice

import numpy as np
from scipy.special import j0

import fronthaul
from benchmarks.tables import print_table

SUBBANDS, RUS, USERS, BUNDLE, SEEDS, SOUNDINGS = 273, 3, 16, 3, 3, 6
#: For so many antennas: the cable, and the streams of 9 bits that it carries.
PANELS = {32: (10e9, 5), 64: (25e9, 13)}
#: Jakes's correlation after 20 ms at 3 km/h.
CORRELATION = float(j0(2 * np.pi * (3 / 3.6) * 0.02 / 0.0857))
CELL = {
    "subbands": SUBBANDS,
    "carrier": {"resource_blocks": 273, "spacing_hz": 30e3, "modulation": "256qam"},
    "codec": {"name": "bfp", "widths": [9, 14], "bundle": BUNDLE},
    "detection": "mmse",
}


def channels(antennas, seed):
    scenario = fronthaul.Scenario(
        rus=RUS,
        antennas=antennas,
        users=USERS,
        subbands=SUBBANDS,
        bandwidth_hz=100e6,
        delay_spread_s=300e-9,
        layout={"side_m": 400},
    )
    return [block.H for block in islice(scenario.fading(correlation=CORRELATION, seed=seed), SOUNDINGS)]


def eigenbeams(H, streams):
    heard = H.reshape(-1, BUNDLE, *H.shape[1:]).transpose(0, 2, 3, 1, 4)
    heard = heard.reshape(*heard.shape[:3], -1)
    return np.linalg.eigh(heard @ heard.conj().swapaxes(2, 3))[1][..., -streams:].conj().swapaxes(2, 3)


def timed(work, *arguments, **options):
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def measure(antennas, seed):
    """Yields (contender, threads) and (seconds, rate over that of eigenbeams, and of `allocate`)."""
    cable_bps, streams = PANELS[antennas]
    cell = CELL | {"fso_capacity_bps": cable_bps}
    fast = {threads: {"effort": "fast", "threads": threads} for threads in (1, 2)}
    controllers = {threads: fronthaul.Controller(**cell, solver=fast[threads]) for threads in fast}
    first, *later = channels(antennas, seed)
    for controller in controllers.values():
        controller.step(first)
    for H in later:
        beams, seconds = timed(eigenbeams, H, streams)
        plan = {
            "transforms": np.repeat(beams, BUNDLE, axis=0),
            "widths": np.full((SUBBANDS, RUS, streams), 9),
        }
        runs = {
            ("eigenbeams", 1): (
                fronthaul.evaluate(H, alpha=np.eye(RUS + 1)[0], quantizers=plan, **cell).score,
                seconds,
            )
        }
        for threads, solver in fast.items():
            hurried = solver | {"time_limit_s": 2 * seconds}
            runs["`allocate`", threads] = timed(fronthaul.allocate, H, **cell, solver=solver)
            runs["`Controller.step`", threads] = timed(controllers[threads].step, H)
            runs["`allocate`, limited to 2×", threads] = timed(fronthaul.allocate, H, **cell, solver=hurried)
        plain, cold = (runs[name, 1][0].sum_rate_bps for name in ("eigenbeams", "`allocate`"))
        for key, (result, seconds) in runs.items():
            yield key, (seconds, result.sum_rate_bps / plain, result.sum_rate_bps / cold)


def rows():
    for antennas, (cable_bps, _) in PANELS.items():
        figures = {}
        for seed in range(SEEDS):
            for key, values in measure(antennas, seed):
                figures.setdefault(key, []).append(values)
        seconds = {key: statistics.median(run[0] for run in runs) for key, runs in figures.items()}
        for name in dict.fromkeys(name for name, _ in figures):
            key = (name, 2) if (name, 2) in figures else (name, 1)
            _, over_plain, over_cold = zip(*figures[key], strict=True)
            yield {
                "273 subbands, 3 RUs, 16 users": f"{antennas} antennas, {cable_bps / 1e9:.0f} Gbit/s: {name}",
                "ms": f"{1e3 * seconds[key]:.0f}",
                "× eigenbeams": f"{seconds[key] / seconds['eigenbeams', 1]:.2f}",
                "gain from the second core": f"{seconds[name, 1] / seconds[key]:.2f}",
                "rate × eigenbeams: mean, least": f"{np.mean(over_plain):.3f}, {min(over_plain):.3f}",
                "least rate × `allocate`": f"{min(over_cold):.3f}",
            }


def main():
    print_table(rows())
