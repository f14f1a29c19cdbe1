"""Plans for three panels on cables of 10 Gbit/s, sets the plan beside two baselines, and writes its files."""

import fronthaul
from fronthaul import codec, studies

H = fronthaul.generate(
    rus=3,
    antennas=16,
    users=16,
    subbands=13,
    bandwidth_hz=98.28e6,
    delay_spread_s=30e-9,
    layout={"side_m": 400},
).H
comparison = studies.compare(
    H,
    subbands=13,
    fso_capacity_bps=10e9,
    carrier={"resource_blocks": 273, "spacing_hz": 30e3, "modulation": "256qam", "data_share": 0.25},
    codec={"name": "bfp", "widths": [8, 9, 12, 14], "most_streams": 16, "mtu_bytes": 9000},
    detection="mmse",
    solver={"effort": "fast"},
)
results = {entry.variant: entry.result for entry in comparison.entries if entry.result}
for variant in ("plan", "eigenbeams_9_bits", "best_antennas_9_bits"):
    print(f"{results[variant].sum_rate_bps / 1e6:6.0f} Mbit/s: {variant}")

codec.write_beams(results["plan"], "beams.npz")
for ru in range(3):
    codec.write_pcap(results["plan"], f"ru{ru}.pcap", ru, H=H)
