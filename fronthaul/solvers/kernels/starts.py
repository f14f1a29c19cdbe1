"""Starting points. They are compiled because in NumPy they would cost as much as a short descent."""

import math

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.terms import FREE, Terms, split_time

#: The first start asks for this share of each stream's log SNR.
FIRST_DEMAND = 0.6
#: And an RU asks for at most this many times the RF time that the best link would take for it.
FIRST_TIME_RATIO = 2.0


@kernel
def encode_time(terms: Terms, alpha: Real, spread: float) -> Real:
    """s for these shares. Each RF link gets a little, since a share of 0 has no gradient."""
    rus = len(terms.rf)
    floor = max(spread * (1.0 - 0.9 * alpha[0]) / rus, 1e-12)
    shares = np.zeros(rus + 1)
    shares[0] = max(alpha[0], 1e-9) if terms.alpha0 == FREE else 0.0
    total = shares[0]
    for m in range(rus):
        shares[m + 1] = max(alpha[m + 1], floor) if terms.rf[m] > 0.0 else 0.0
        total += shares[m + 1]
    # The length of s sets how fast α moves. This one lets the quantizers keep up with it.
    for i in range(rus + 1):
        shares[i] = 2.0 * math.sqrt(rus * shares[i] / total) if total > 0.0 else min(i, 1)
    return shares


@kernel
def time_for(terms: Terms, nats: Real, spread: float) -> Real:
    """s with the largest α0 at which each RU with an RF link can send the nats of its streams."""
    rus, width = nats.shape
    alpha, wanted = np.zeros(rus + 1), np.zeros(rus)
    for m in range(rus):
        for i in range(width):
            wanted[m] += nats[m, i]
    alpha[0] = 1.0 if terms.alpha0 == FREE else terms.alpha0
    for _ in range(rus if terms.alpha0 == FREE else 0):
        supply, demand = 1.0, 1.0
        for m in range(rus):
            if terms.rf[m] > 0.0 and alpha[0] * wanted[m] > terms.fso[m]:
                supply += terms.fso[m] / terms.rf[m]
                demand += wanted[m] / terms.rf[m]
        # An RU with a feeble link must not take the whole slot from the start.
        alpha[0] = max(min(alpha[0], supply / demand), 0.02)
    for m in range(rus):
        if terms.rf[m] > 0.0:
            alpha[m + 1] = min(max(alpha[0] * wanted[m] - terms.fso[m], 0.0) / terms.rf[m], 1.0)
    return encode_time(terms, alpha, spread)


@kernel
def stream_shares(nats: Real, live: Real, spread: float) -> Real:
    """Proportions that sum to about 1 in each RU, with every live stream on."""
    rus, width = nats.shape
    shares = np.empty((rus, width))
    for m in range(rus):
        total = 0.0
        for i in range(width):
            shares[m, i] = (max(nats[m, i], 0.0) + 1e-30) * live[m, i] + 1e-60
            total += shares[m, i]
        for i in range(width):
            shares[m, i] = (1.0 - spread) * shares[m, i] / total + spread * live[m, i] / width
    return shares


@kernel
def first_start(terms: Terms, spread: float) -> tuple[Real, Real]:
    """Nats by reverse waterfilling on each stream's log SNR, and the s that they are meant for."""
    rus, width = terms.noise.shape
    nats, asked, best_rf = np.empty((rus, width)), np.empty((rus, width)), 1e-300
    for m in range(rus):
        wanted = 0.0
        for i in range(width):
            nats[m, i] = -FIRST_DEMAND * math.log(terms.noise[m, i])
            wanted += nats[m, i]
        if wanted > terms.fso[m]:
            best_rf = max(best_rf, terms.rf[m])
    for m in range(rus):
        for i in range(width):
            asked[m, i] = nats[m, i] * min(FIRST_TIME_RATIO * terms.rf[m] / best_rf, 1.0)
    time = time_for(terms, asked, spread)
    budgets = split_time(terms, time)[1]
    for m in range(rus):
        level = -math.inf
        for _ in range(width):  # the level only rises, and each round drops the streams under it
            total, count = 0.0, 0
            for i in range(width):
                if nats[m, i] >= level:
                    total, count = total + nats[m, i], count + 1
            level = max(level, (total - FIRST_DEMAND * budgets[m]) / max(count, 1))
        for i in range(width):
            nats[m, i] -= level
    return nats, time
