"""The search for the lowest ceiling on a sum rate: a primal-dual method, of which every pass is a proof."""

import math
import sys
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fronthaul.compiling import inner, kernel, load
from fronthaul.model.problem import Problem
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.ceiling.chain import price, sweep_backward, sweep_forward
from fronthaul.solvers.ceiling.prices import accept_prices, reorder, set_prices, users_worth
from fronthaul.solvers.ceiling.state import Search
from fronthaul.solvers.kernels.simd import LANES, Blueprint

#: Under the first of these, a search has seldom settled. Beyond the second, it gains next to nothing.
LEAST_PASSES, MOST_PASSES = 30, 150
#: The search ends after so many passes in a row within its tolerance.
CALM_PASSES = 3
#: The modelled time between two looks at the clock, unless one sweep takes longer.
STEP_S = 2e-3


@inner
def _conclude(search: Search, tolerance: float) -> None:
    """Any prices θ prove the ceiling Σ θ·C_fso + α0·U + (1 - α0)·max θ·C_rf, with U at its highest over B."""
    users, links, time = users_worth(search) + search.headroom + search.rounding, 0.0, 0.0
    for m in range(len(search.order)):
        theta = price(search.logits[m])
        links, time = links + theta * search.fso[m], max(time, theta * search.rf[m])
    alpha0 = search.alpha0 or (1.0 if users > time else 0.0)
    ceiling = links + alpha0 * users + (1.0 - alpha0) * time
    if ceiling < search.ceiling:  # never true of NaN
        search.ceiling = ceiling
    search.passes += 1
    reorder(search)
    doubt = search.headroom + accept_prices(search)
    search.calm = 0 if doubt > tolerance * ceiling + search.rounding else search.calm + 1


@kernel
def _improve(search: Search, sweeps: int, last_pass: int, tolerance: float) -> bool:
    """Go on for so many sweeps at most. True when the search has ended."""
    packs = len(search.shares)
    for _ in range(sweeps):
        if search.sweeps < packs:
            sweep_forward(search, search.sweeps)
        else:
            sweep_backward(search, search.sweeps - packs)
        search.sweeps = (search.sweeps + 1) % (2 * packs)
        if search.sweeps == packs and search.passes:
            set_prices(search)
        if search.sweeps == 0:
            _conclude(search, tolerance)
            if search.passes >= last_pass or search.calm >= CALM_PASSES:
                return True
    return False


def load_kernel() -> None:
    load(sys.modules[__name__])


@lru_cache(16)
def _blueprint(packs: int, rus: int, streams: int, users: int) -> Blueprint:
    of_links = ("fso", "rf", "order", "news", "loads", "mean_loads", "active")
    of_prices = ("logits", "last_logits", "steps", "price_trust", "caps")
    of_pools = ("pool_ends", "pool_sums", "pool_slopes", "pool_caps", "pool_rf", "pool_fso")
    return Search.blueprint(
        **dict.fromkeys(of_links + of_prices + of_pools, (rus,)),
        **dict.fromkeys(("channels", "gains"), (packs * rus, streams, users)),
        **dict.fromkeys(("kept", "noise_nats", "powers", "changes", "stream_trust"), (packs * rus, streams)),
        bases=(packs * rus, streams, streams),
        shares=(packs,),
        errors=(packs, users, users),
        by_user=(2, users, users),
        by_stream=(3, streams, users),
        squares=(2, streams, streams),
        lines=(3, streams),
    )


def links_in_nats(problem: Problem) -> tuple[Real, Real]:
    """What the FSO and the RF links carry for each sample."""
    to_nats = math.log(2) / problem.sampling_hz
    return problem.fso_bps * to_nats, problem.rf_bps * (to_nats * (problem.alpha0 != 1))


def begin(channels: Complex, fso: Real, rf: Real, alpha0: float | None) -> Search:
    """For channels (subband, RU, stream, user), and links in nats a sample. No RU sends anything yet."""
    subbands, rus, streams, users = channels.shape
    packs = -(-subbands // LANES)
    search = Search(_blueprint(packs, rus, streams, users))
    parts = np.ascontiguousarray(channels).view(float).reshape(subbands, -1)
    for lane in range(min(LANES, subbands)):
        own = parts[lane::LANES]
        search.channels.reshape(packs, -1, LANES)[: len(own), :, lane] = own
    search.bases[..., 0, :] = np.eye(streams)[..., None]
    search.stream_trust[:] = search.price_trust[:] = 1.0
    search.shares.ravel()[:subbands] = 1 / subbands
    search.fso[:], search.rf[:], search.order[:] = fso, rf, np.argsort(-fso - rf / rus, kind="stable")
    search.alpha0, search.ceiling = alpha0 or 0.0, math.inf
    search.rounding = 1e-14 * (rus * streams + float(np.vdot(parts, parts)) / subbands)
    return search


def pass_s(subbands: int, rus: int, antennas: int, users: int) -> float:
    """A model of the time of one pass. Budgets follow it and not the clock, so answers repeat."""
    streams = min(antennas, users)
    return -(-subbands // LANES) * rus * (5e-7 + 8e-9 * streams * users * (users + 3 * streams))


def improve(search: Search, tolerance: float, passes: int, expired: Callable[[], bool]) -> None:
    """Until the ceiling seems within this share of the lowest, for so many passes, or until the deadline."""
    sweeps, ended = math.ceil(2 * STEP_S / pass_s(1, len(search.order), *search.channels.shape[1:3])), False
    while not (ended or expired()):
        ended = _improve(search, sweeps, passes, tolerance)


def by_subband(values: Real, rus: int, subbands: int) -> Real:
    """From (site, ..., lane) to (subband, RU, ...)."""
    packs = np.moveaxis(values.reshape(-1, rus, *values.shape[1:]), -1, 1)
    return np.ascontiguousarray(packs.reshape(-1, *packs.shape[2:])[:subbands])
