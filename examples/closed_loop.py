"""A controller that follows fading channels through a fog bank, beside one that has FSO links only.

    python examples/closed_loop.py [--url http://127.0.0.1:8000] [--steps 200] [--plot fog_bank.png]

Each step starts from the last allocation: through a `Controller` here, or as a warm start on a service.
"""

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import fronthaul
from fronthaul import Result, Snapshot

CLEAR_DB_PER_M, HEAVY_FOG_DB_PER_M = 0.00043, 0.09
FAST = {"effort": "fast"}


def channels(attenuations: Iterable[float]) -> Iterator[Snapshot]:
    """Stands in for the channel estimator of a real network."""
    scenario = fronthaul.Scenario(rus=2, antennas=4, users=4, weather=0.0)
    for kappa, (H, F, g) in zip(attenuations, scenario.fading(correlation=0.99, seed=1), strict=False):
        yield Snapshot(H, F, g * 10 ** (-kappa * scenario.fronthaul_distance_m / 10))


def control(url: str | None, snapshots: Iterable[Snapshot], **options: Any) -> list[Result]:
    """A real controller would send each result's `alpha` and `D` on to the radio units."""
    if url is None:
        controller = fronthaul.Controller(**options)
        return [controller.step(H, F, g) for H, F, g in snapshots]
    client = fronthaul.Client(url)
    results: list[Result] = []
    for H, F, g in snapshots:
        results.append(client.allocate(H, F, g, warm_start=results[-1] if results else None, **options))
    return results


def draw(attenuations: list[float], hybrid: list[Result], fso_only: list[Result], path: str) -> None:
    figure = Figure(figsize=(8, 6), dpi=120, layout="constrained")
    fog, rates, time = figure.subplots(3, sharex=True, height_ratios=[1, 3, 1.3])
    fog.fill_between(range(len(attenuations)), np.multiply(attenuations, 1000), color="lightgray")
    fog.set(ylabel="Fog (dB/km)", title="Through a fog bank")
    for label, results, style in (("Hybrid RF/FSO", hybrid, "-"), ("FSO only", fso_only, "--")):
        rates.plot([result.sum_rate_bps / 1e6 for result in results], style, label=label)
    rates.set(ylabel="Sum rate (Mbit/s)")
    rates.legend()
    time.plot([1 - result.alpha[0] for result in hybrid])
    time.set(ylabel="RF time for\nthe fronthaul", xlabel="Step")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--url", help="a running service; without it, the solver runs here")
    parser.add_argument("--steps", type=int, default=200)
    parser.add_argument("--plot", default="fog_bank.png")
    arguments = parser.parse_args()

    depth = np.sin(np.linspace(0, np.pi, arguments.steps)) ** 2
    attenuations = (CLEAR_DB_PER_M + depth * (HEAVY_FOG_DB_PER_M - CLEAR_DB_PER_M)).tolist()
    hybrid = control(arguments.url, channels(attenuations), solver=FAST)
    fso_only = control(arguments.url, channels(attenuations), solver=FAST, alpha0=1.0)

    for label, results in (("Hybrid", hybrid), ("FSO only", fso_only)):
        mbps = [result.sum_rate_bps / 1e6 for result in results]
        solve_ms = 1e3 * np.median([result.solver.time_s for result in results])
        print(f"{label}: mean {np.mean(mbps):.1f}, worst {min(mbps):.1f} Mbit/s; {solve_ms:.1f} ms a step")
    draw(attenuations, hybrid, fso_only, arguments.plot)
    print(f"Drew {arguments.plot}")


if __name__ == "__main__":
    main()
