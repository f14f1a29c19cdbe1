"""The tuned numbers of the joint method, with what each trades. Those of a kernel stand in its file."""

from collections.abc import Sequence
from typing import NamedTuple


class Effort(NamedTuple):
    patience: float
    """Kicks without a gain before the search ends, per unit of the landscape's ruggedness."""
    work_s: float
    """No kick starts after this much modelled time."""
    stages: Sequence[tuple[float, float]]
    """Each a tolerance, and how far behind its rival a descent may then be and still go on."""
    gain: float
    """A smaller gain is taken for the same optimum, reached a little more closely."""
    tolerance: float
    """The gain per iteration at which the last descent ends."""
    evaluations: int
    """The most that the last descent may take."""
    exactness: float
    """The share to which floors are met and the lowest rates made equal. Floors aim that much higher."""
    starts: int = 1
    """So many starts are followed even when `work_s` has run out."""
    least_kicks: float = 0.0
    loads: Sequence[float] = (1.2, 0.8, 1.7)


EFFORTS = {
    "fast": Effort(1, 4e-3, [(1e-3, 2e-2), (2e-4, 0.0)], 1e-3, 2e-4, 300, 3e-3, 1, 3.0, (1.2,)),
    "standard": Effort(3, 1.0, [(3e-3, 2e-2), (1e-3, 4e-3), (1e-4, 0.0)], 5e-4, 1e-6, 1500, 2e-4),
    "thorough": Effort(16, 1.5, [(1e-3, 2e-2), (1e-4, 1e-3), (1e-5, 0.0)], 1e-4, 1e-9, 4000, 2e-5),
}

# The descent.
#: The work between two looks at the clock, unless one evaluation takes longer.
STEP_S = 2.5e-4
#: Steps that L-BFGS remembers. More save evaluations, but for a large point they no longer fit the cache.
MEMORY, MEMORY_IF_LARGE, LARGE_POINT = 10, 4, 20_000
#: The first weight of a constraint's quadratic term. Stiffer ones take fewer runs, but longer ones.
FLOOR_STIFFNESS, SET_STIFFNESS = 2.0, 6.0
#: The same for the minimum: the mean that stands for it first has the negative of this exponent.
SHARPNESS = 4.0

# Starts.
#: The share that a start spreads over streams and links that are off, so that they have a gradient.
LEAST_SPREAD, FIRST_SPREAD = 0.02, 0.1
#: How many of an RU's streams that are off get some of it. The others cost no time.
SPARE_STREAMS, FIRST_SPARE_STREAMS = 1, 2
#: The first start asks for this share of each stream's log SNR.
FIRST_DEMAND = 0.45
#: And the greedy start, for the streams that it picks.
GREEDY_DEMAND = 1.0
GREEDY_EXTRA = 100
CODED = 1.0
HOPELESS_SHORTFALL = 0.05
ALIKE = 0.6
GREEDY_SPREAD = 0.02
GREEDY_SPARE = 1
#: A start's powers lie between these, in nats below the full power. At either end they have no gradient.
LEAST_BACKOFF, MOST_BACKOFF = 0.1, 6.0

# The search.
STAGE_EVALUATIONS = 200
#: The modelled time of a kick, without its evaluations.
KICK_S = 3e-5
#: Above this, a kick changes less of the rate, so its descent is judged more finely.
MANY_STREAMS = 16
#: The search moves on to an optimum this much worse than its record, which lets it cross low ridges.
DRIFT = 1e-2
#: It jumps after this many kicks without a new record, per unit of ruggedness.
STALE = 0.4
#: The scatter of a random factor on what each stream would add. More tries unlikelier streams.
SCATTER = 0.15
#: Shares of RF time under each of these are tried at exactly 0.
IDLE_SHARES = (1e-2, 1e-4)
IDEAL_TOLERANCE = 2e-3
MOVE_TOLERANCE = 1e-3
MOVE_EVALUATIONS = 6
HOPELESS = 0.15
WIDE = 7
EVEN, MOST_RUGGED = 0.3, 4.0
FOLLOWING_SPREAD, FOLLOWING_SPARE = 0.002, 0
STEPS_PER_SEARCH = 4
FOLLOWING_PATIENCE = 0.5
FOLLOWING_TOLERANCE = 3e-5
TRIES = 5
BAND_TRIES = 2
BAND_MOVE_EVALUATIONS = 3
BAND_GAIN = 5
RESETTLING = 1e-5
LEAST_WORK = 80
CODED_POWER = 1.4
