"""What a cell's plan gains over eigenbeams and over the best antennas, and whether its bits deliver it."""

import numpy as np

import fronthaul
from benchmarks.tables import print_table
from fronthaul import codec, studies

DRAWS = 10
#: RUs, antennas, users, resource blocks, subbands and the cable's bit/s.
CELLS = (
    (4, 4, 8, 51, 17, 1e9),
    (3, 32, 16, 273, 13, 10e9),
    (1, 32, 8, 273, 13, 10e9),
    (1, 32, 4, 273, 13, 10e9),
)


def figures(rus, antennas, users, blocks, subbands, cable_bps, objective, seed):
    """The plan's objective over each baseline's, and the share of its sum rate that is delivered."""
    size = {"rus": rus, "antennas": antennas, "users": users, "subbands": subbands}
    H = fronthaul.generate(**size, bandwidth_hz=12 * blocks * 30e3, layout={"side_m": 600}, seed=seed).H
    comparison = studies.compare(
        H,
        subbands=subbands,
        fso_capacity_bps=cable_bps,
        carrier={"resource_blocks": blocks, "spacing_hz": 30e3, "modulation": "256qam"},
        codec={"name": "bfp", "widths": [8, 9, 12, 14]},
        detection="mmse",
        objective=objective,
    )
    results = {entry.variant: entry.result for entry in comparison.entries}
    plan = results["plan"]
    sent = codec.transmit(H, fso_capacity_bps=cable_bps, plan=plan, symbols=2400, seed=seed)
    gains = [
        plan.objective_bps / results[f"{name}_9_bits"].objective_bps
        for name in ("eigenbeams", "best_antennas")
    ]
    return *gains, sent.delivered_bps.sum() / plan.sum_rate_bps


def spread(ratios):
    return f"{np.median(ratios):.2f}× ({ratios.min():.2f} to {ratios.max():.2f})"


def gains():
    for cell in CELLS:
        for objective in ("weighted_sum", "proportional_fair"):
            beams, antennas, kept = np.transpose([figures(*cell, objective, seed) for seed in range(DRAWS)])
            yield {
                "RUs × antennas × users": " × ".join(map(str, cell[:3])),
                "blocks, cable": f"{cell[3]}, {cell[5] / 1e9:g} Gbit/s",
                "objective": f"`{objective}`",
                "over eigenbeams": spread(beams),
                "over the best antennas": spread(antennas),
                "delivered over promised": f"{kept.min():.3f} to {kept.max():.3f}",
            }


def main():
    print(f"A cell's plan over its baselines, in {DRAWS} layouts\n")
    print_table(gains())
