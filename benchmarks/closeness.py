"""How close answers come to the best: proved against the ceiling, and measured against a longer search."""

import time

import numpy as np

import fronthaul
from benchmarks.speed import ROUNDS, draws, uneven
from benchmarks.tables import print_table

#: The median and the worst of each column over all networks.
TARGETS = {"`wz`": "0.1% / 1%", "`rvq`": "3.5% / –", "time added": "2× / 10×"}
SMALL_SIZES = [(1, 1, 1), (2, 2, 2), (2, 4, 8), (3, 2, 4), (4, 2, 6)]
STOCK = {"name": "bfp", "widths": [8, 9, 12, 14]}
CHOICES = {
    "`rvq`, `sic`": {},
    "`avq`, `mmse`": {"quantization": "avq", "detection": "mmse"},
    "`max_min`, `power_control`": {"objective": "max_min", "power_control": True},
    "a codec": {"codec": STOCK},
    "a codec, `max_min`": {"codec": STOCK, "objective": "max_min"},
}


def families():
    return {
        "the paper's size": draws(20),
        "the paper's model, 1 × 1 × 1 to 4 × 2 × 6": [
            snapshot
            for rus, antennas, users in SMALL_SIZES
            for snapshot in draws(4, rus=rus, antennas=antennas, users=users)
        ],
        "uneven 3 × 2 × 4": list(uneven(20, 3, 2, 4)),
        "uneven 8 × 4 × 12": list(uneven(20)),
        "the same, α0 fixed at 1": [snapshot | {"alpha0": 1.0} for snapshot in uneven(10)],
        "uneven 16 × 4 × 24": list(uneven(6, 16, 4, 24)),
        "uneven 4 × 4 × 8, 17 subbands": [
            snapshot | {"subbands": 17} for snapshot in uneven(10, 4, 4, 8, 17)
        ],
    }


def seconds(snapshot, **options):
    started = time.process_time()
    fronthaul.allocate(**snapshot, **options)
    return time.process_time() - started


def measured(snapshot):
    """The gap of each scheme with `sic` at `standard`, and the ceiling's time over that of `rvq`."""
    figures = {
        f"`{name}`": fronthaul.allocate(**snapshot, quantization=name, include=["ceiling"]).bounds.gap
        for name in ("wz", "rvq", "avq")
    }
    figures["`rvq`, to the other bounds"] = fronthaul.allocate(**snapshot).bounds.gap
    turns = [(seconds(snapshot), seconds(snapshot, include=["ceiling"])) for _ in range(ROUNDS)]
    plain, proved = np.min(turns, axis=0)
    return figures | {"time added": proved / plain - 1}


def summary(name, figures):
    row = {"networks": f"{len(figures)}: {name}"}
    for column in figures[0]:
        values = [own[column] for own in figures]
        form = "{:.1f}×" if column == "time added" else "{:.3%}" if column == "`wz`" else "{:.1%}"
        row[column] = f"{form.format(np.median(values))} / {form.format(max(values))}"
    return row


def gaps():
    everything = []
    for name, snapshots in families().items():
        everything += (figures := [measured(snapshot) for snapshot in snapshots])
        yield summary(name, figures)
    yield (total := summary("all", everything))
    yield {column: TARGETS.get(column, "") for column in total} | {"networks": "target"}


def shortfalls():
    """No bound is tight for these, so the yardstick is `thorough`."""
    snapshots = list(uneven(12, 4, 2, 6))
    for name, options in CHOICES.items():
        values = np.array(
            [
                [
                    fronthaul.allocate(**snapshot, **options, solver={"effort": effort}).objective_bps
                    for effort in ("fast", "standard", "thorough")
                ]
                for snapshot in snapshots
            ]
        )
        fast, standard, _ = (1 - values / values.max(axis=1, keepdims=True)).T
        yield {
            f"{len(snapshots)} uneven 4 × 2 × 6": name,
            "`fast`": f"{fast.mean():.2%} / {fast.max():.2%}",
            "`standard`": f"{standard.mean():.2%} / {standard.max():.2%}",
        }


def main():
    print_table(gaps())
    print_table(shortfalls())
