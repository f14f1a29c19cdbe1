"""The study `availability` at paper size: its CPU time on long records, and the error of its shortcut."""

import time
from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter

import fronthaul
from benchmarks.tables import print_table
from fronthaul import studies
from fronthaul.studies.site import shortcut

TARGET_BPS = 1.5e9


def synthetic_csv(hours):
    """A sensor's readings to the metre, which are harder than an airport's few steps. About 1% is fog."""
    drift = lfilter([0.31], [1, -0.95], np.random.default_rng(0).standard_normal(hours))
    metres = np.minimum(12_000 * np.exp(1.5 * drift), 50_000).round()
    times = np.datetime64("2015-01-01T00:00") + np.arange(hours) * np.timedelta64(1, "h")
    return "\n".join(["time,visibility_m", *map("{},{:.0f}".format, times, metres)]).encode()


def timings():
    for years in (1, 10):
        data = synthetic_csv(8760 * years)
        started = time.process_time()
        record = fronthaul.load_weather(data)
        read = time.process_time()
        studies.availability(record, TARGET_BPS)
        yield {
            "years of hourly records": str(years),
            "reading, CPU s": f"{read - started:.2f}",
            "study, CPU s": f"{time.process_time() - read:.1f}",
        }


def errors(hours=72, blocks=10):
    """From dense fog to clear air, against solving every hour."""
    record = {"visibility_m": np.geomspace(100, 20_000, hours)}
    quick = studies.availability(record, TARGET_BPS, blocks=blocks)
    with patch.multiple(shortcut, MOST_SOLVES=hours, SOLVES_FOR_SHAPE=hours, CLOSE=-1):
        exact = studies.availability(record, TARGET_BPS, blocks=blocks)
    for (system, found), truth in zip(quick.outcomes.items(), exact.outcomes.values(), strict=True):
        by_hour = np.subtract(found.timeline.mean_bps, truth.timeline.mean_bps)
        yield {
            "error of the shortcut": system,
            "availability": f"{found.availability - truth.availability:+.3%}",
            "mean rate": f"{found.mean_bps / truth.mean_bps - 1:+.3%}",
            "worst hour, of the clear-air rate": f"{abs(by_hour).max() / truth.timeline.mean_bps[-1]:.2%}",
        }


def main():
    print_table(timings())
    print_table(errors())
