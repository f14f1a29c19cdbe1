"""What the search for a ceiling keeps. All rates are in nats a sample, as means over the subbands."""

from fronthaul.solvers.kernels.simd import Floats, Ints, Line, Lines, Matrices, Struct


class Search(Struct):
    """A *pack* is as many subbands as there are lanes, and a *site* is one RU in one pack."""

    channels: Matrices
    """(site, stream, user): G, turned so that B is diagonal."""
    bases: Matrices
    """(site, stream, direction): the unitary matrix that has turned it."""
    kept: Lines
    """(site, stream): B's diagonal, from 0 for a stream that is off to 1 for one without noise."""
    noise_nats: Lines
    """(site, stream): -log(1 - b), apart from b since that may round to 1."""
    powers: Lines
    """(site, stream): the eigenvalues of the P from which B was chosen."""
    changes: Lines
    """(site, stream): the last change that was proposed to each."""
    stream_trust: Lines
    """(site, stream): the share of such a change that is taken."""
    shares: Line
    """(pack): each subband's weight in a mean, and 0 in a spare lane."""
    fso: Floats
    rf: Floats
    alpha0: float
    """Or 0 if it is free."""
    rounding: float
    """The most that rounding can take from a bound. It grows with the SNR."""

    order: Ints
    """The RUs by rising price, which is the order of decompression."""
    logits: Floats
    """(RU): log(θ/(1 - θ)) of its price θ."""
    last_logits: Floats
    steps: Floats
    """(RU): the step that led to its last logit."""
    price_trust: Floats
    """(RU): the share of a step that is taken."""
    news: Floats
    """(RU): what it adds to log|A| in that order."""
    loads: Floats
    """(RU): what it must send in that order: its news and its noise."""
    mean_loads: Floats
    """(RU): over the passes so far, and so over the orders that RUs of one price have taken."""
    active: Floats
    """(RU): the streams that it sends."""
    caps: Floats
    """(RU): the logit above which it would rather buy RF time."""
    stretch: float
    """1/α0, as the prices imply it."""

    ceiling: float
    """The lowest so far."""
    headroom: float
    """The most by which any other B could raise U at the present prices."""
    passes: int
    sweeps: int
    """Done in the present pass, which sweeps each pack forward, and then each one backward."""
    calm: int
    """Passes in a row that came within the tolerance."""

    errors: Matrices
    """(pack, user, user): A⁻¹ of all RUs."""
    gains: Matrices
    """(site, stream, user): Z, where an RU takes ZᴴZ from A⁻¹."""
    by_user: Matrices
    """Scratch, as are the rest."""
    by_stream: Matrices
    squares: Matrices
    lines: Lines
    pool_ends: Ints
    pool_sums: Floats
    pool_slopes: Floats
    pool_caps: Floats
    pool_rf: Floats
    pool_fso: Floats
