"""Writes drive.mat, made up for the tutorial: one panel of 32 antennas hears 8 users over 100 MHz.

Like many a real file, it holds nothing but the channel, in MATLAB's order, with no names on its axes.
"""

from itertools import islice

import numpy as np
from scipy.io import savemat

import fronthaul

scenario = fronthaul.Scenario(
    rus=1,
    antennas=32,
    users=8,
    subbands=273,
    bandwidth_hz=98.28e6,
    delay_spread_s=30e-9,
    layout={"side_m": 400},
)
snapshots = islice(scenario.fading(correlation=0.995, seed=1), 10)
H = np.stack([snapshot.H[:, 0] for snapshot in snapshots])  # (snapshot, resource block, antenna, user)
savemat("drive.mat", {"H": H.transpose(2, 3, 1, 0)})  # (antenna, user, resource block, snapshot)
