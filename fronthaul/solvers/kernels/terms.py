"""What the kernels work on: a problem's data, a candidate answer, and the record of one evaluation.

A *cell* is one quantizer in one subband: an RU, or under `avq` a single antenna. `LANES` cells make a
*pack*, and the packs whose signals the CU decodes together make a *block*. In a band the lanes of a pack are
neighbouring subbands of one quantizer. In a flat channel they are different quantizers, so that `across`
lanes must be summed. Blocks of one bundle of subbands share their variables: each such pack is a *site*.

A cell's signal is taken in uncorrelated *directions* of unit power. Its *streams* are rows of weights over
those directions, as many as there are directions.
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

FREE = -1.0
#: Nats of one stream. Beyond this, more changes nothing in double precision.
MOST_NATS = 60.0
#: The noise, over its own power, of a stream that is not sent.
OFF = 1e30


class Terms(Struct):
    channel: Matrices
    """(pack, direction, user). With a codec, the last user is the bias that all streams share."""
    basis: Matrices
    """(site, direction, antenna)."""
    noise: Lines
    """(site, direction): the receiver's noise at full power."""
    presence: Line
    """(block): the subband's share of the band, or 0 in a lane that holds none."""
    owner: IntTable
    """(pack of a block, lane): the RU."""
    slots: IntCube
    """(bundle, RU, stream): its place among the plain numbers of a (site, stream) array."""
    subbands: float
    bundle: int
    across: bool

    fso: Floats
    """(RU): nats per sample that its link carries at α0 = 1."""
    rf: Floats
    alpha0: float
    """Fixed, or FREE."""

    sic: bool
    chained: bool
    """Each RU sends only what the RUs before it do not tell."""
    loose: bool
    """An RU's nats are not tied to its budget, since constraints on sets of RUs limit them."""
    widths: FloatTable
    """With a codec, (choice, 3): a stream's nats, its own noise and its bias². Choice 0 is off."""

    most_streams: Ints
    """With a codec, (RU): in one subband."""

    tuned: bool
    """The powers are variables."""
    audible: Floats
    """(user): 0 if it is to be silent, else 1."""
    errors: FloatTable
    """(RU, user): the share of the RU's noise that is the error in this user's channel."""
    targets: Floats
    """(user): the logarithm of the unit in which the goal counts its rate."""
    floors: Floats
    """(user): the logarithm of its least rate, or -inf."""


class Candidate(Struct):
    point: Floats
    """The streams (site, stream, direction), then s with α = s²/‖s‖², then v with power exp(-v²)."""
    order: Ints
    """The users, last decoded first."""
    nats: Lines
    """(site, stream): what the streams are meant to get, while a start is being made."""
    seed: int
    widths: Lines
    """With a codec, (site, stream): the row of `Terms.widths`."""
    alpha0: float
    """With a codec: what those widths allow."""

    weights: Floats
    """(user): the goal is a weighted power mean of the rates."""
    exponent: float
    minimum: bool
    """The mean stands for the minimum, and the weights are its multipliers."""
    multipliers: Floats
    """(constraint): one for each user's floor, then one for each set of RUs."""
    stiffness: Floats
    margin: float
    """Floors are aimed at this much higher, in the logarithm."""
    constrained: bool

    cost: float
    """-log of the goal, with the constraints' terms, up to a constant."""
    shortfall: float
    """Of the floor that is missed most, in the logarithm."""


class Tape(Struct):
    """What the way forward leaves for the way back. `by_x` is the derivative of the cost in x."""

    every_stream: bool
    """Skip none, though it is off."""
    measuring: bool
    """Take each stream's noise as 1, and write the nats that it then needs."""

    cost: float
    alpha: Floats
    budgets: Floats
    """(RU): nats per sample."""
    norms: Floats
    """(RU): the sum of its streams' squared lengths."""
    amplitudes: Line
    levels: Line
    """(pack of a block): the noise at the present powers, over that at full power."""

    used: Ints
    """(site): the streams up to the last that is on in some lane. The rest are skipped."""
    lengths: Lines
    """(site, stream): squared."""
    nats: Lines
    ratios: Lines
    """(site, stream): the quantizer's noise, over the variance that it quantizes."""
    biases: Lines

    variances: Lines
    """(pack, stream): what is quantized."""
    stream_noise: Lines
    """(pack, stream): the receiver's noise in it."""
    mixed: Matrices
    """(pack, stream, user): the users' gains in the streams."""
    unknown: Matrices
    """The same, times the covariance of what earlier RUs leave unknown. Only if chained."""
    innovations: Matrices
    """(pack, stream, stream): whitens the quantized streams, one after another."""
    whiteners: Matrices
    """(pack, stream, stream): whitens their noise."""
    filtered: Matrices
    """(pack, stream, user): `mixed`, times the inverse covariance of that noise."""

    gram: Matrix
    """J of the present block, or on the way back twice the derivative in it."""
    detectors: Matrices
    """(block, place in the order, user): a change dJ adds row·dJ·rowᴴ/error to that user's nats."""
    errors: Lines
    user_nats: Lines
    """(block, place in the order)."""
    rates: Floats
    """(user): mean nats per channel use."""
    pulls: Floats
    """(user): its share in the goal's derivative."""
    floor_terms: float
    """The floors' part of the cost."""
    overloads: Floats
    """(constraint): by how much it is broken."""

    by_rate: Floats
    by_log_alpha0: float
    by_budget: Floats
    by_sent: Floats
    """(RU): in its nats, through the constraints on sets."""
    by_ru_gram: Matrices
    """(pack, user, user): twice the derivative in its part of J, through the same. Only if loose."""
    by_nats: Lines
    by_log_power: Line
    by_level: Line

    choices: Floats
    """Noises that a stream might have, over its variance."""
    gains: LineStack
    """(site, stream, choice): what the cost would then fall by."""

    zeros: Line
    ones: Line
    lines: Lines
    """Scratch, as are the rest."""
    by_ru: FloatTable
    matrices: Matrices
