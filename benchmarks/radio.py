"""What a band, a codec and each goal cost, in time and in rate."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import fronthaul
from benchmarks.speed import FAST, ROUNDS, draws, timed, uneven
from benchmarks.tables import print_table

BAND = 273
STOCK = {"name": "bfp", "widths": [8, 9, 12, 14]}
EXTRAS = {
    "plain": {},
    "a plan: widths 8, 9, 12, 14, `floor`": {"codec": STOCK},
    "a plan: widths 3 to 14, `middle`": {
        "codec": STOCK | {"widths": list(range(3, 15)), "restore": "middle"}
    },
    "`power_control`": {"power_control": True},
    "`proportional_fair`": {"objective": "proportional_fair"},
    "`max_min`": {"objective": "max_min"},
    "`max_min`, `power_control`": {"objective": "max_min", "power_control": True},
    "floors, `power_control`": {"power_control": True},
}


def options_for(name, plain):
    """Floors are half of the plain answer's mean rate, which most uneven networks can just meet."""
    floors = {"min_rates_bps": float(plain.rates_bps.mean() / 2)} if name.startswith("floors") else {}
    return EXTRAS[name] | floors


def extras():
    families = {
        "paper": draws(20),
        "uneven 4 × 4 × 8": list(uneven(20, 4, 4, 8)),
        f"paper, {BAND} subbands": [snapshot | {"subbands": BAND} for snapshot in draws(3, subbands=BAND)],
    }
    times = {}
    for family, snapshots in families.items():
        for detection in ("sic", "mmse"):
            for snapshot in snapshots * ROUNDS:
                plain = fronthaul.allocate(**snapshot, **FAST, detection=detection)
                for name in EXTRAS:
                    options = options_for(name, plain) | FAST | {"detection": detection}
                    times.setdefault((name, family, detection), []).append(timed([snapshot], options)[0][0])
    for name in EXTRAS:
        row = {"at `fast`: ms (× plain), `sic`; `mmse`": name}
        for family in families:
            own, plain = (
                [np.median(times[key, family, d]) for d in ("sic", "mmse")] for key in (name, "plain")
            )
            row[family] = "; ".join(f"{1e3 * a:.1f} ({a / b:.1f})" for a, b in zip(own, plain, strict=True))
        yield row


def prices_of_fairness():
    networks, rows = list(uneven(30, 4, 4, 8)), {}
    for detection in ("sic", "mmse"):
        plain = [fronthaul.allocate(**network, detection=detection) for network in networks]
        for name in (name for name in EXTRAS if "plan" not in name):
            results = [
                fronthaul.allocate(**network, detection=detection, **options_for(name, base))
                for network, base in zip(networks, plain, strict=True)
            ]
            share = np.mean(
                [result.sum_rate_bps / base.sum_rate_bps for result, base in zip(results, plain, strict=True)]
            )
            weakest = np.median([result.rates_bps.min() for result in results])
            row = rows.setdefault(name, {"goal": name})
            row |= {
                f"{detection}: sum rate": f"{share:.0%}",
                f"{detection}: weakest user, Mbit/s": f"{weakest / 1e6:.1f}",
            }
    return rows.values()


def peak_mb():
    """From Linux's own count, since `ru_maxrss` starts at the parent's peak."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def measure(row):
    """In a process of its own, so that the peak memory is this row's."""
    subbands, rus, antennas, users, quantization, effort = row
    options = {"quantization": quantization, "solver": {"effort": effort}}
    fronthaul.allocate(*fronthaul.generate(antennas=2, users=2), **options)
    snapshot = fronthaul.generate(
        rus=rus, antennas=antennas, users=users, subbands=subbands, weather="heavy_fog"
    )
    size, before, seconds = f"{subbands or 1:,} × {rus} × {antennas} × {users}", peak_mb(), []
    while len(seconds) < 5 and sum(seconds) < 2:
        started = time.perf_counter()
        result = fronthaul.allocate(*snapshot, subbands=subbands, **options)
        seconds.append(time.perf_counter() - started)
    return {
        "subbands × RUs × antennas × users": f"{size}, `{quantization}`, `{effort}`",
        "ms": f"{1e3 * min(seconds):,.1f}",
        "evaluations": f"{result.solver.evaluations}"
        + ", out of time" * (result.solver.status == "time_limit"),
        "MB for the solve": f"{peak_mb() - before:.0f}",
        "peak MB": f"{peak_mb():.0f}",
    }


def sizes(rows):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        yield from pool.map(measure, rows)


def main():
    rows = [(subbands, 2, 8, 8, "rvq", "fast") for subbands in (27, 91, BAND, 10 * BAND)]
    print_table(sizes(rows + [(BAND, 8, 8, 32, "rvq", effort) for effort in ("fast", "standard")]))
    print_table(extras())
    print_table(prices_of_fairness())
