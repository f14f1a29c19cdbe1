"""The time of a plan for a 5G cell on cables, from nothing and as a step of a control loop."""

from itertools import islice

import numpy as np

import fronthaul
from benchmarks.speed import FAST, STANDARD, timed
from benchmarks.tables import print_table

LAYOUTS, SNAPSHOTS = 5, 6
#: RUs, antennas, users, resource blocks, subbands and the cable's bit/s.
CELLS = ((3, 32, 16, 273, 39, 10e9), (4, 4, 8, 51, 17, 1e9))
CALLS = {"a step at `fast`": (FAST, "step"), "`fast`": (FAST, "cold"), "`standard`": (STANDARD, "cold")}


def row(rus, antennas, users, blocks, subbands, cable_bps):
    size = {"rus": rus, "antennas": antennas, "users": users, "subbands": subbands}
    scenario = fronthaul.Scenario(**size, bandwidth_hz=12 * blocks * 30e3, layout={"side_m": 600})
    cell = {
        "subbands": subbands,
        "fso_capacity_bps": cable_bps,
        "carrier": {"resource_blocks": blocks, "spacing_hz": 30e3, "modulation": "256qam"},
        "codec": {"name": "bfp", "widths": [8, 9, 12, 14]},
        "detection": "mmse",
    }
    seconds = {name: [] for name in CALLS}
    for seed in range(LAYOUTS):
        snapshots = [
            {"H": each.H} for each in islice(scenario.fading(correlation=0.99, seed=seed), SNAPSHOTS)
        ]
        for name, (effort, way) in CALLS.items():
            # The first call loads the solver, and a controller's first step has no answer to follow.
            seconds[name] += [figures[0] for figures in timed(snapshots, cell | effort, way)[1:]]
    return {
        "subbands × RUs × antennas × users": f"{subbands} × {rus} × {antennas} × {users}",
        "blocks, cable": f"{blocks}, {cable_bps / 1e9:g} Gbit/s",
        **{f"{name}, median ms": f"{1e3 * np.median(times):,.1f}" for name, times in seconds.items()},
    }


def main():
    print_table(row(*cell) for cell in CELLS)
