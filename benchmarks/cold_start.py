"""Does the paper's method, started cold, explain why its gain of SIC over MMSE is larger than ours?

    python -m benchmarks.cold_start [--draws 3] [--antennas 4 6 8] [--d0 0 1000] [--caps 500 10]
                                    [--cancel] [--search]

arXiv:1808.05004 reports 190, 130 and 110 Mbit/s for N = 4, 6 and 8 (RVQ, M = 2, K = 8, L = 64, κ = 0.08,
P = 15 dBm). This runs M-ACO as published, from D = d₀·I, on the same draws as `joint`. The paper gives
neither d₀ nor its cap on iterations. `--cancel` first cancels the equal terms of the SIC sum, which makes
SIC converge sooner and its steps several times cheaper.

A cold start makes each α0 independent of the others, so by default only the α0 of `joint` is solved.
The whole search, `--search`, takes about 12 times as long.
"""

import argparse
import time
from collections import defaultdict
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.rates import rates_bps
from fronthaul.progress import Control
from fronthaul.solvers.paper.search import Search, Variant

PAPER_GAIN = {4: 190, 6: 130, 8: 110}
M_ACO = fronthaul.Solver(method="gss-maco")


def request_for(antennas, seed, detection):
    channels = fronthaul.generate(antennas=antennas, weather=0.08, seed=seed)._asdict()
    return fronthaul.Request.parse(channels | {"detection": detection, "system": {"user_power_dbm": 15}})


def cold_mbps(request, alpha0, variant):
    problem = build_problem(request, alpha0)
    solution = Search(problem, M_ACO, Control(float("inf")), variant).run(None)
    return rates_bps(problem, solution.point).sum() / 1e6


def paired(antennas, seed, options):
    """For each (d₀, cap): the gain of `joint`, then how far MMSE and SIC end under `joint`, in Mbit/s."""
    requests = {detection: request_for(antennas, seed, detection) for detection in ("mmse", "sic")}
    joint = {detection: fronthaul.solve(request) for detection, request in requests.items()}
    for d0, cap in product(options.d0, options.caps):
        row = [(joint["sic"].sum_rate_bps - joint["mmse"].sum_rate_bps) / 1e6]
        variant = Variant(most_iterations=cap, cold_d0=d0, cancel_terms=options.cancel)
        for detection, best in joint.items():
            alpha0 = None if options.search else float(best.alpha[0])
            row.append(best.sum_rate_bps / 1e6 - cold_mbps(requests[detection], alpha0, variant))
        yield (antennas, d0, cap), row


def mean_and_error(values):
    error = f" ± {np.std(values, ddof=1) / len(values) ** 0.5:.0f}" if len(values) > 1 else ""
    return f"{np.mean(values):.0f}{error}"


def print_table(rows):
    print("| N | d₀/σ² | cap | paper's gain | gain of joint | MMSE loses | SIC loses | gain widens by |")
    print("|---" * 8 + "|")
    for (antennas, d0, cap), draws in sorted(rows.items()):
        gain, mmse, sic = np.transpose(draws)
        figures = map(mean_and_error, (gain, mmse, sic, mmse - sic))
        cells = (antennas, f"{d0:g}" if d0 else "least", cap, PAPER_GAIN.get(antennas, ""), *figures)
        print("|", " | ".join(map(str, cells)), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--draws", type=int, default=3, help="seeds 0, 1, ...")
    parser.add_argument("--antennas", type=int, nargs="+", default=[4, 6, 8])
    parser.add_argument(
        "--d0", type=float, nargs="+", default=[0, 1000], help="over σ²; 0: the least feasible"
    )
    parser.add_argument("--caps", type=int, nargs="+", default=[500, 10], help="on the inner iterations")
    parser.add_argument("--cancel", action="store_true", help="cancel the equal terms of the SIC sum")
    parser.add_argument("--search", action="store_true", help="search over α0")
    options = parser.parse_args()
    rows = defaultdict(list)
    with threadpool_limits(1):
        for seed, antennas in product(range(options.draws), options.antennas):
            for key, row in paired(antennas, seed, options):
                rows[key].append(row)
                print(f"seed {seed}, (N, d₀, cap) = {key}: {np.round(row, 1).tolist()}", flush=True)
    print_table(rows)
    print(f"Sum rates in Mbit/s, mean ± standard error. {time.process_time():.0f} s of CPU time.")


if __name__ == "__main__":
    main()
