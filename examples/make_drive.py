"""Writes drive.mat, a made-up channel recording for the tutorial: 2 RUs with 4 antennas each, and 4 users.

Like many a real file, it holds nothing but the channel, in MATLAB's order, with no names on its axes.
"""

from itertools import islice

import numpy as np
from scipy.io import savemat

import fronthaul

scenario = fronthaul.Scenario(rus=2, antennas=4, users=4, subbands=48, layout={})
snapshots = islice(scenario.fading(correlation=0.99, seed=1), 20)
H = np.stack([snapshot.H for snapshot in snapshots])  # (snapshot, subcarrier, RU, antenna, user)
stacked = H.reshape(20, 48, 2 * 4, 4)
savemat("drive.mat", {"H": stacked.transpose(2, 3, 1, 0)})  # (antenna of any RU, user, subcarrier, snapshot)
