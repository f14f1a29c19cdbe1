"""Warnings about a problem that is solved all the same."""

import math

import numpy as np

from fronthaul.problem import Problem
from fronthaul.result import Notice

PLAUSIBLE_SNR_DB = (-50.0, 90.0)
PLAUSIBLE_CAPACITY_BPS = 1e4


def notices(problem: Problem) -> list[Notice]:
    found: list[tuple[str, str]] = []
    power = float(np.vdot(problem.stacked, problem.stacked).real) / problem.stacked.size
    if power == 0:
        found.append(("no_signal", "H is zero, so every rate is 0."))
    elif not PLAUSIBLE_SNR_DB[0] <= (snr_db := 10 * math.log10(power)) <= PLAUSIBLE_SNR_DB[1]:
        noise_dbm = 10 * math.log10(problem.noise_w) + 30 + snr_db - 20
        message = (
            f"The mean SNR per antenna and user is {snr_db:.0f} dB. H should be a linear amplitude gain that"
            " includes path loss. For normalized channels, set system.ru_noise_dbm:"
            f" {noise_dbm:.1f} gives an SNR of 20 dB."
        )
        found.append(("implausible_snr", message))

    fso, rf = max(problem.fso_bps.tolist()), max(problem.rf_bps.tolist())
    if fso == 0 and (rf == 0 or problem.alpha0 == 1):
        found.append(("no_fronthaul", "No RU has a link that it can use, so every rate is 0."))
    elif max(fso, rf) < PLAUSIBLE_CAPACITY_BPS:
        message = f"The best link carries {max(fso, rf):.3g} bit/s. Capacities are in bit/s, not Mbit/s."
        found.append(("implausible_capacity", message))

    if problem.quantization == "dsc" and problem.rus > 1:
        message = (
            "dsc follows the paper, which lets separate RUs correlate their quantization noise."
            " No real system reaches this rate. Use wz for distributed coding that can be built."
        )
        found.append(("dsc_not_realizable", message))
    return [Notice(code=code, message=message) for code, message in found]
