"""A controller that follows fading channels through a fog bank, beside one that has FSO links only.

    python examples/closed_loop.py [--url http://127.0.0.1:8000] [--steps 200] [--plot fog_bank.png]

Each step starts from the last allocation, so it needs far less work than a cold start.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from matplotlib.figure import Figure

import fronthaul
from fronthaul import Result, Snapshot

CLEAR_DB_PER_M, HEAVY_FOG_DB_PER_M = 0.00043, 0.09


def channels(attenuations: Iterable[float]) -> Iterator[Snapshot]:
    """Stands in for the channel estimator of a real network."""
    scenario = fronthaul.Scenario(rus=2, antennas=4, users=4, weather=0.0)
    for kappa, (H, F, g) in zip(attenuations, scenario.fading(correlation=0.99, seed=1), strict=False):
        yield Snapshot(H, F, g * 10 ** (-kappa * scenario.fronthaul_distance_m / 10))


def control(
    allocate: Callable[..., Result], snapshots: Iterable[Snapshot], alpha0: float | None
) -> list[Result]:
    results: list[Result] = []
    for H, F, g in snapshots:
        last = results[-1] if results else None
        results.append(allocate(H, F, g, alpha0=alpha0, warm_start=last, solver={"effort": "fast"}))
        # A real controller would now send results[-1].alpha and .D to the radio units.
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

    allocate = fronthaul.Client(arguments.url).allocate if arguments.url else fronthaul.allocate
    depth = np.sin(np.linspace(0, np.pi, arguments.steps)) ** 2
    attenuations = (CLEAR_DB_PER_M + depth * (HEAVY_FOG_DB_PER_M - CLEAR_DB_PER_M)).tolist()
    hybrid = control(allocate, channels(attenuations), alpha0=None)
    fso_only = control(allocate, channels(attenuations), alpha0=1.0)

    for label, results in (("Hybrid", hybrid), ("FSO only", fso_only)):
        mbps = [result.sum_rate_bps / 1e6 for result in results]
        solve_ms = 1e3 * np.median([result.solver.time_s for result in results])
        print(f"{label}: mean {np.mean(mbps):.1f}, worst {min(mbps):.1f} Mbit/s; {solve_ms:.1f} ms a step")
    draw(attenuations, hybrid, fso_only, arguments.plot)
    print(f"Drew {arguments.plot}")


if __name__ == "__main__":
    main()
