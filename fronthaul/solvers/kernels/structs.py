"""What the kernels work on, and the words for it.

Every number in the kernels is a vector of `LANES` doubles, so that as many small matrices are handled at
once.

- A *quantizer* is one RU in one subband, or under `avq` one antenna.
- Its signal is taken in uncorrelated *directions* of unit power. A *stream* is a row of weights over those.
- A *pack* is one quantizer in each lane. In a band, the lanes hold neighbouring bundles of subbands. In a
  flat channel they hold different quantizers, and their sum is taken `across` the lanes.
- A *group* is the packs that the CU decodes together: one subband in each lane.
- A *bank* is the streams of a pack. The packs of one bundle share theirs, and without bundles each has its
  own.
- A *strip* is the groups that share banks. Strips are independent, so threads can take one each.
- A *slot* is the place of one stream in one lane, among the plain numbers of a (bank, stream) array.
- A *column* is a user, or with a codec the bias that all streams share, which comes last.

Rates and loads are in nats for each complex sample. A user's full power and an RU's noise are both 1.
"""

from fronthaul.solvers.kernels.simd import (
    Floats,
    FloatTable,
    IntCube,
    Ints,
    IntTable,
    Line,
    Lines,
    LineStack,
    Matrices,
    Matrix,
    Struct,
)

#: In place of an α0: the solver chooses it.
FREE = -1.0


class Data(Struct):
    """A problem."""

    channel: Matrices
    """(pack, direction, user)."""
    basis: Matrices
    """(bank, direction, antenna): the weights of the antennas in each direction."""
    noise: Lines
    """(bank, direction): the share of its power that is the receiver's noise."""

    roughly: bool
    """The directions may be correlated."""

    subbands: int
    bundle: int
    streams: int
    """Of a quantizer."""
    across: bool
    band_shares: Line
    """(group): the subband's share of the band, or 0 in a lane that holds none."""
    owners: IntTable
    """(pack of a group, lane): the RU."""
    sources: IntTable
    """(pack, lane): the quantizer's number, counted by subband and then by RU, or -1 in a spare lane."""
    slots: IntCube
    """(bundle, RU, stream)."""

    antennas: Ints
    """(RU)."""
    fso: Floats
    """(RU): the nats that its link would carry at α0 = 1."""
    rf: Floats
    """(RU): the same, if it also had all the RF time."""
    alpha0: float
    """As the caller fixed it, or FREE."""
    chained: bool
    """Wyner-Ziv coding: each RU sends only what the RUs before it do not tell."""

    loads: Floats
    """With a codec, (choice): the nats that a stream of each width takes. Choice 0 is off."""
    own_noises: Floats
    """(choice): the noise that the codec adds to that stream alone, over the stream's power."""
    biases: Floats
    """(choice): the same for the bias."""
    trial_noises: Floats
    """(choice): the noises for which `gains` tabulates, over a stream's power."""
    has_weights: bool
    """Else the streams stay as they are."""
    most_streams: int
    """Of an RU in one subband."""

    sic: bool
    slope: float
    """A user gets min(cap, slope·log(1 + SINR/gap)) nats."""
    gap: float
    cap: float
    softness: float
    """The corner at the cap is rounded over so many nats on either side."""
    reserves: Floats
    """(column): what a nat above the cap takes off the cost. It is a reserve for when the channel moves."""

    power_control: bool
    audible: Floats
    """(user): 0 if it is to be silent, else 1."""
    errors: FloatTable
    """With power control, (RU, user): the share of the RU's noise that is this user's channel error."""
    log_units: Floats
    """(user): the logarithm of the unit in which the goal counts its rate."""
    log_floors: Floats
    """(user): the logarithm of its least rate."""


class Candidate(Struct):
    """An answer in the making."""

    point: Floats
    """The variables of the descent: the streams as (bank, stream, direction), then s with α = s²/‖s‖², and
    then v, which gives each user the power exp(-v²)."""
    alpha0: float
    """What α0 is held at, or FREE if it follows from s. With a codec it follows from the loads."""
    choices: Lines
    """With a codec, (bank, stream): the index of its width."""
    order: Ints
    """The columns, last decoded first."""
    nats: Lines
    """(bank, stream): what each stream asks for. Starts and kicks set this, and make a point of it."""
    seed: int
    """The state of its random numbers, so that answers repeat on any thread."""

    weights: Floats
    """(user): the goal is the power mean of the rates with these weights."""
    exponent: float
    minimum: bool
    """The mean stands for the minimum, and the weights are its multipliers."""
    constrained: bool
    """There are multipliers, for the minimum or for floors."""
    multipliers: Floats
    """(user): that of its floor."""
    penalty: float
    """The weight of the square of a floor's violation."""
    margin: float
    """Floors are aimed at this much higher, in the logarithm."""

    cost: float
    """-log of the goal, with the floors' terms, up to a constant."""
    shortfall: float
    """Of the floor that is missed most, in the logarithm."""


class Tape(Struct):
    """What an evaluation finds on its way forward. `by_x` is the derivative of the cost in x."""

    alpha: Floats
    budgets: Floats
    """(RU): the nats that it may send."""
    norms: Floats
    """(RU): the sum of its streams' squared lengths."""
    amplitudes: Line
    """(column): the root of its power."""
    noise_levels: Line
    """(pack of a group): the noise at the present powers, over that at full power."""

    used: Ints
    """(bank): the streams up to the last that is on in some lane. The rest are skipped."""
    lengths: Lines
    """(bank, stream): squared."""
    nats: Lines
    ratios: Lines
    """(bank, stream): the quantizer's noise, over the variance that it quantizes."""
    biases: Lines

    variances: Lines
    """(pack, stream): what is quantized."""
    stream_noise: Lines
    """(pack, stream): the receiver's noise in it."""
    mixed: Matrices
    """(pack, stream, column): A = T·G, the users' gains in the streams."""
    unexplained: Matrices
    """If chained: A·P, where P is the covariance of the users' symbols given the earlier RUs."""
    innovations: Matrices
    """(pack, stream, stream): whitens the quantized streams, one after another."""
    whiteners: Matrices
    """(pack, stream, stream): whitens their noise, whose covariance is W."""
    filtered: Matrices
    """(pack, stream, column): W⁻¹·A."""

    detectors: Matrices
    """(group, place in the order, column): a change dJ adds row·dJ·rowᴴ/error to log(1 + SINR)."""
    errors: Lines
    """(group, place in the order)."""
    sinr: Lines
    user_nats: Lines
    surplus_nats: Lines
    """(group, place in the order): what the cap has taken from `user_nats`."""
    bends: Lines
    """(group, place in the order): the share of a further nat that it would take."""

    rates: Floats
    """(column): the mean of `user_nats` over the band."""
    surpluses: Floats
    """(column): that of `surplus_nats`."""
    goal_shares: Floats
    """(user): the derivative of the log of the goal in the log of its rate."""
    violations: Floats
    """(user): by how much its floor is missed, in the logarithm."""
    credit: float
    """What the multipliers take off the cost, for rates above their floors or above the least."""
    cost: float

    by_rate: Floats
    by_log_alpha0: float
    stiffness: Lines
    """With a codec, (bank, stream): twice the derivative in the stream's noise."""
    unknown: Lines
    """With a codec, (bank, direction): the power of the users' signal in it that the CU cannot tell."""
    by_budget: Floats
    by_nats: Lines
    by_log_power: Lines
    """(pack, user)."""
    by_noise_level: Line
    """(pack)."""

    gains: LineStack
    """(bank, stream, choice): what the cost would fall by if the stream had that trial noise."""


class Descent(Struct):
    """The state of L-BFGS. A descent can pause between any two evaluations without changing its course."""

    trial: Floats
    """The point that is evaluated next."""
    trial_gradient: Floats
    gradient: Floats
    """At the accepted point, which the candidate holds."""
    direction: Floats
    steps: FloatTable
    """(pair, entry): recent changes of the point."""
    changes: FloatTable
    """(pair, entry): the changes of the gradient that went with them."""
    inverse_curvatures: Lines
    """(part, pair): 1 over the inner product of those two, or 0 for a pair that is not used."""
    factors: Lines
    scales: Line
    """(part): the factor on the preconditioner."""
    stretches: Line
    """(part): the length of `direction`, over the one that L-BFGS chose."""
    slopes: Line
    """(part): the derivative of the cost along `direction`."""
    pairs: int

    along: Lines
    """The preconditioner, which estimates the inverse curvature. (bank, stream): along a stream's weights."""
    athwart: LineStack
    """(bank, stream, direction): at right angles to them."""
    rest: Floats
    """For s and v."""

    value: float
    """The cost at the accepted point."""
    step: float
    """The length of the trial step. At 0, the next evaluation is accepted as it is."""
    slope: float
    last_gain: float
    tolerance: float
    """The present round ends once an iteration gains less."""
    iterations: int
    evaluations: int

    final_tolerance: float
    """With multipliers, rounds repeat until `tolerance` has come down to this."""
    exactness: float
    """Rounds also repeat until the constraints hold to within this."""
    rival: float
    """They end early if the cost, which only rises from round to round, is above this."""


class Scratch(Struct):
    """Memory that holds nothing from one kernel to the next. Each thread has its own."""

    gram: Matrix
    """J of the present group, or on the way back twice the derivative in it."""
    posterior: Matrix
    """If chained: the covariance of the users' symbols given the RUs so far."""
    noises: Matrices
    """(pack of a group): S, which a bundle's subbands share, or on the way back the sum of their by_S."""
    matrices: Matrices
    signal: Matrices
    """Two matrices that each hold a bundle's channels side by side."""
    lines: Lines
    by_ru: FloatTable
    zeros: Line
    ones: Line
