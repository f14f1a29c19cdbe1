"""The tuned numbers of the joint method, with what each trades. Those of a kernel stand in its file."""

from collections.abc import Sequence
from typing import NamedTuple


class Effort(NamedTuple):
    patience: float
    """Kicks without a gain before the search ends, per unit of the landscape's ruggedness."""
    spared_kicks: float
    """So many fewer, which leaves none for a landscape that is nearly smooth."""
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
    loads: Sequence[float] = (3.0, 1.2, 0.8, 1.7)
    """With a codec, one start for each: its RUs send up to so many times what ideal quantizers would.
    The first keeps nearly all of their streams, as MMSE needs it to."""
    starts: int = 1
    """So many starts are followed even when `work_s` has run out."""
    trusts_smoothness: bool = False
    """A smooth landscape gets only one start: with a codec, or else if it is flat and under SIC."""


EFFORTS = {
    "fast": Effort(
        1,
        3,
        4e-3,
        [(1e-3, 2e-2), (2e-4, 0.0)],
        1e-3,
        2e-4,
        300,
        3e-3,
        loads=(3.0, 1.2),
        trusts_smoothness=True,
    ),
    "standard": Effort(3, 0, 1.0, [(3e-3, 2e-2), (1e-3, 4e-3), (1e-4, 0.0)], 5e-4, 1e-6, 1500, 2e-4),
    "thorough": Effort(16, 0, 1.5, [(1e-3, 2e-2), (1e-4, 1e-3), (1e-5, 0.0)], 1e-4, 1e-9, 4000, 2e-5),
}

# The descent.
#: The work between two looks at the clock, unless one evaluation takes longer.
STEP_S = 2.5e-4
#: Steps that L-BFGS remembers. More save evaluations, but for a large point they no longer fit the cache.
MEMORY, MEMORY_IF_LARGE, LARGE_POINT = 10, 4, 20_000
#: The first weight of a constraint's quadratic term. Stiffer ones take fewer runs, but longer ones.
FLOOR_STIFFNESS, SET_STIFFNESS = 2.0, 6.0
#: The same from a point that meets floors which other starts missed. A soft term would let it slide back.
STAYING_STIFFNESS = 20.0
#: The same for the minimum: the mean that stands for it first has the negative of this exponent.
SHARPNESS = 4.0
#: Floors also aim this share higher, for the rate that bringing D into range costs.
FLOOR_MARGIN = 2e-5
#: Of the descent that makes the lowest rates equal again, if the last one has run out of evaluations.
MENDING_TOLERANCE = 1e-4

# Starts.
#: The share that a start spreads over streams and links that are off, so that they have a gradient.
LEAST_SPREAD, FILLED_SPREAD = 0.02, 0.1
#: How many of an RU's streams that are off get some of it. The others cost no time.
SPARE_STREAMS, FILLED_SPARE_STREAMS = 1, 2
#: The share of its log SNR that a stream asks for: when all are filled, and when a few are picked.
FILLED_DEMAND, PICKED_DEMAND = 0.45, 1.0
#: A start's powers lie between these, in nats below the full power. At either end they have no gradient.
LEAST_BACKOFF, MOST_BACKOFF = 0.1, 6.0
#: With time for so many evaluations, both starts are followed, so they need not be ranked.
RACE_EVALUATIONS = 50
#: Under MMSE a further start is held at a small α0, if that is under the first of these, and if the FSO
#: links together carry the second times what the best RF link does. It descends to this tolerance.
NARROW_ALPHA0, FEEBLE_RF, HELD_TOLERANCE = 0.25, 0.5, 3e-3

# Ruggedness: how many local optima to expect. Each unit buys `Effort.patience` kicks.
#: For each RU whose users are alike: if it has `WIDE` streams to turn freely, or else under each detector.
WIDE, WIDE_RUGGEDNESS, NARROW_RUGGEDNESS = 7, 0.6, {"sic": 1.3, "mmse": 2.0}
#: The unevenness of users who differ only by their fading, and the ruggedness per RU far above that.
EVEN, UNEVEN_RUGGEDNESS = 0.3, 4.0
#: Under `avq`: a constant, a term for each antenna, and one for each pair of them.
ANTENNA_RUGGEDNESS = (3.0, 0.7, 1 / 24)
#: A codec adds this for each RU, and raises the patience to this power.
CODED_RUGGEDNESS, CODED_PATIENCE = 1.0, 1.4
#: Floors and `max_min` add optima of their own. They multiply the kicks and the time by this.
CONSTRAINED_SEARCH = 1.6

# The search.
STAGE_EVALUATIONS = 200
#: The modelled time of a kick, without its evaluations.
KICK_S = 3e-5
#: A large, rugged landscape gets the time of so many evaluations, up to so many times `Effort.work_s`.
LEAST_EVALUATIONS, MOST_STRETCH = 80, 100
#: Above this, a kick changes less of the rate, so its descent is judged more finely.
MANY_STREAMS = 16
#: The search moves on to an optimum this much worse than its record, which lets it cross low ridges.
DRIFT = 1e-2
#: It jumps after so many kicks without a new record: a constant, and a term for each unit of ruggedness.
STALE = (4, 0.4)
#: The scatter of a random factor on what each stream would add. More tries unlikelier streams.
SCATTER = 0.15
#: If the starts miss a floor by more than this share, kicks are left to the search for a common share.
HOPELESS_SHORTFALL = 0.05
#: A floor's multiplier above this tells that the floor was out of reach, so a new start does not keep it.
HOPELESS_MULTIPLIER = 30.0
#: Shares of RF time under each of these are tried at exactly 0.
IDLE_SHARES = (1e-2, 1e-4)

# `wz`.
#: Leaving the order of `wz` mostly gains under 0.5%, at the cost of 2^M sets. Above this it is not tried.
UNORDERED_EVALUATION_S = {"fast": 1e-4, "standard": 3e-3, "thorough": 0.3}
#: The share of the patience that it then gets.
UNORDERED_PATIENCE = 1 / 3

# A codec's widths.
#: To which the ideal streams are solved before they are rounded.
IDEAL_TOLERANCE = 2e-3
#: A change of widths is judged by a descent with a tolerance between these. Finer runs change them again.
FINEST_MOVE_TOLERANCE, MOVE_TOLERANCE = 1e-5, 1e-3
#: And with so many evaluations at most, flat and in a band.
MOVE_EVALUATIONS, BAND_MOVE_EVALUATIONS = 6, 3
#: The modelled time of such a change, without its evaluations.
MOVE_S = 2e-4
#: Changes that may fail in a row: in a fine run on a flat channel, and else.
TRIES, ROUGH_TRIES = 5, 2
#: A band always has some subband left to gain in, so its changes end at this many times the tolerance.
BAND_GAIN = 5
#: A descent this far behind its rival is not worth changing.
HOPELESS_LAG = 0.15

# In a control loop.
#: The spread of a start that follows the last answer.
FOLLOWING_SPREAD = 0.002
#: It stops at this many times the last stage's tolerance, and its last descent no finer than the second:
#: the channels will have moved by more than the last digits are worth.
FOLLOWING_COARSENESS, FOLLOWING_TOLERANCE = 3.0, 3e-5
#: A step also searches, with this share of the patience, after so many steps without a search, or when an
#: RU's links have changed by this share since.
FOLLOWING_PATIENCE, STEPS_PER_SEARCH, LINK_CHANGE = 0.5, 5, 0.08
#: A warm start has this share of the patience on every third request, and all of it among so few streams.
WARM_PATIENCE, FEW_STREAMS = 0.3, 12
