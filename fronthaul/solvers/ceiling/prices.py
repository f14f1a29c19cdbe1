"""One step of the prices: an RU's price rises while it sends more than its links carry.

An RU's load falls by about one nat for each of its streams when its logit rises by 1. The step finds the
prices at which those predicted loads just fit. Prices must rise along the order, so neighbours that would
cross share one price, as a *pool* that only has to fit its links together. And no RU pays more than the
RF time would cost with which it could send a nat more.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.ceiling.chain import price, renewed_trust
from fronthaul.solvers.ceiling.state import Search
from fronthaul.solvers.kernels.simd import LANES, lane_sum, lanes

#: Logits stay within this of 0, where a price differs from 0 or 1 by 1e-13.
MOST_LOGIT = 30.0
BISECTIONS = 32
#: Counts as so many more streams, so that the price of an RU that sends none moves by finite steps.
SPARE_STREAMS = 0.3


@inner
def _slope(search: Search, m: int) -> float:
    """How quickly the RU's load is taken to fall with its logit."""
    slope: float = (search.active[m] + SPARE_STREAMS) / search.price_trust[m]
    return slope


@inner
def _wanted(search: Search, m: int, load: float) -> float:
    """The logit at which an RU with this load would just fill its FSO link."""
    wanted: float = search.last_logits[m] + (load - search.stretch * search.fso[m]) / _slope(search, m)
    return wanted


@inner
def _pool(search: Search) -> tuple[float, float]:
    """Write `logits`, by pooling adjacent violators. Returns the RF time asked for, and its fall with 1/α0.

    Times are over α0. A pool at its cap sends the rest over its best RF link.
    """
    ends, sums, slopes = search.pool_ends, search.pool_sums, search.pool_slopes
    caps, rf, fso, top = search.pool_caps, search.pool_rf, search.pool_fso, -1
    for place in range(len(search.order)):
        m, top = search.order[place], top + 1
        sums[top], slopes[top] = _wanted(search, m, search.loads[m]) * _slope(search, m), _slope(search, m)
        caps[top], rf[top], fso[top] = search.caps[m], search.rf[m], search.fso[m]
        while top and min(sums[top - 1] / slopes[top - 1], caps[top - 1]) > min(
            sums[top] / slopes[top], caps[top]
        ):
            top -= 1
            sums[top] += sums[top + 1]
            slopes[top] += slopes[top + 1]
            fso[top] += fso[top + 1]
            caps[top], rf[top] = min(caps[top], caps[top + 1]), max(rf[top], rf[top + 1])
        ends[top] = place + 1
    time = fall = 0.0
    for pool in range(top + 1):
        excess = sums[pool] - caps[pool] * slopes[pool]
        if excess > 0.0:
            time, fall = time + excess / rf[pool], fall + fso[pool] / rf[pool]
        logit = min(max(min(sums[pool] / slopes[pool], caps[pool]), -MOST_LOGIT), MOST_LOGIT)
        for place in range(ends[pool - 1] if pool else 0, ends[pool]):
            search.logits[search.order[place]] = logit
    return time, fall


@inner
def users_worth(search: Search) -> float:
    """U(θ, B) = Σ news - θ·load: what the users' time brings, less the price of the nats that it takes."""
    worth = 0.0
    for m in range(len(search.order)):
        worth += search.news[m] - price(search.logits[m]) * search.loads[m]
    return worth


@inner
def _is_too_cheap(search: Search, time_price: float) -> bool:
    """Set the prices that go with this price of time. At a free α0, the right one equals U."""
    for m in range(len(search.order)):
        spare = search.rf[m] - time_price
        search.caps[m] = math.log(time_price / spare) if spare > 0.0 else math.inf
    search.stretch = 1.0 / search.alpha0 if search.alpha0 else 1.0
    for _ in range(len(search.order) + 2):  # Newton's method, which is exact on each linear piece
        time, fall = _pool(search)
        lacking = 1.0 + time - search.stretch
        if search.alpha0:
            return bool(lacking > 0.0)
        if lacking < 1e-9 * search.stretch:
            break
        search.stretch += lacking / (1.0 + fall)
    return bool(users_worth(search) > time_price)


@inner
def set_prices(search: Search) -> None:
    """Writes `logits`, `caps` and `stretch`."""
    best_rf, low, high = 0.0, -MOST_LOGIT, MOST_LOGIT
    for m in range(len(search.order)):
        best_rf = max(best_rf, search.rf[m])
    for _ in range(BISECTIONS if best_rf else 1):
        middle = 0.5 * (low + high)
        if _is_too_cheap(search, best_rf * price(middle)):
            low = middle
        else:
            high = middle


@inner
def accept_prices(search: Search) -> float:
    """Returns about how much the ceiling could still gain from the prices, judged by their step."""
    gain = 0.0
    for m in range(len(search.order)):
        logit, last, trust = search.logits[m], search.last_logits[m], search.price_trust[m]
        gain += _slope(search, m) * (logit - last) * (price(logit) - price(last)) / trust
        agreement = lanes((logit - last) * search.steps[m])
        search.price_trust[m] = lane_sum(renewed_trust(lanes(trust), agreement)) / LANES
        search.last_logits[m], search.steps[m] = logit, logit - last
    return gain


@inner
def _goes_first(search: Search, m: int, other: int) -> bool:
    if search.logits[m] != search.logits[other]:
        return bool(search.logits[m] < search.logits[other])
    own, others = _wanted(search, m, search.mean_loads[m]), _wanted(search, other, search.mean_loads[other])
    return (min(own, search.caps[m]), own) < (min(others, search.caps[other]), others)


@inner
def reorder(search: Search) -> None:
    """Within a pool, the RUs that have been shortest of capacity go last, where they send the least.

    That is the Frank-Wolfe method on the pool's loads. If some of its RUs cannot fit their links in any
    order, they come to stay last, and the next step gives them a price of their own.
    """
    order = search.order
    for m in range(len(order)):
        search.mean_loads[m] += (search.loads[m] - search.mean_loads[m]) * (2.0 / (search.passes + 1))
    for place in range(1, len(order)):
        for at in range(place, 0, -1):
            if not _goes_first(search, order[at], order[at - 1]):
                break
            order[at - 1], order[at] = order[at], order[at - 1]
