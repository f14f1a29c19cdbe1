"""What a codec's plan gains over 9 bits on every antenna, and whether its bits deliver it."""

import numpy as np

import fronthaul
from benchmarks.tables import print_table
from fronthaul import codec, studies

DRAWS = 20
NETWORK = {"rus": 4, "antennas": 4, "users": 8, "layout": {}}
CODECS = {
    "8, 9, 12, 14, `floor`": {"name": "bfp", "widths": [8, 9, 12, 14]},
    "3 to 14, `middle`": {"name": "bfp", "widths": range(3, 15), "restore": "middle"},
}


def sum_rates(weather, chosen, seed):
    """Those of the comparison, and then what the plan delivers."""
    snapshot = fronthaul.Scenario(**NETWORK, weather=weather).draw(seed)
    results = [entry.result for entry in studies.compare(*snapshot, codec=chosen).entries]
    delivered = codec.transmit(*snapshot, plan=results[1], seed=seed).delivered_bps.sum()
    return [*(result.sum_rate_bps for result in results), delivered]


def gains():
    for weather in ("clear", "moderate_fog", "heavy_fog"):
        for name, chosen in CODECS.items():
            rates = np.transpose([sum_rates(weather, chosen, seed) for seed in range(DRAWS)])
            ideal, plan, plain, fixed, delivered = rates
            columns = {"ideal": ideal, "plan": plan, "no transforms": plain, "fixed 9 bits": fixed}
            gain, kept = plan / fixed, delivered / plan
            yield {
                "weather": weather.replace("_", " "),
                "codec": name,
                **{column: f"{values.mean() / 1e6:,.0f}" for column, values in columns.items()},
                "plan over fixed": f"{gain.mean():.2f}× ({gain.min():.2f} to {gain.max():.2f})",
                "delivered over promised": f"{kept.min():.3f} to {kept.max():.3f}",
            }


def main():
    print(f"A codec's plan: mean sum rates in Mbit/s over {DRAWS} layouts\n")
    print_table(gains())
