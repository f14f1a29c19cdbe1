"""The users' nats in one block, from J; and the way back."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import (
    HERMITIAN,
    UPPER,
    inverse_factor,
    log1p,
    multiply,
    scale_rows,
)
from fronthaul.solvers.kernels.simd import (
    LANES,
    Ints,
    adjoint,
    as_line,
    conj,
    dot,
    lane_sum,
    lanes,
    like,
    maximum,
)
from fronthaul.solvers.kernels.terms import Tape, Terms


@inner
def detect(terms: Terms, tape: Tape, order: Ints, block: int) -> None:
    """Add the block's share to `tape.rates`.

    With the users last decoded first and I + J = L·Lᴴ, a user gets log L² under SIC, and -log of its
    entry in (I + J)⁻¹ under MMSE.
    """
    users, gram = len(order), tape.gram
    ordered, inverse = like(gram, tape.matrices[0]), like(gram, tape.matrices[1])
    for i in range(users if terms.across else 0):
        row = as_line(gram[i])
        for part in range(2 * i + 2):
            row[part] = lane_sum(row[part])
    for i in range(users):
        for j in range(i + 1):
            a, b = order[i], order[j]
            ordered[i, j] = gram[a, b] if a >= b else conj(gram[b, a])
    sinr, errors = tape.lines[0], tape.errors[block]
    inverse_factor(inverse, ordered, tape.ones, tape.zeros, sinr)
    rows = inverse
    if not terms.sic:
        rows = ordered
        multiply(rows, adjoint(inverse), inverse, HERMITIAN | UPPER)
    for i in range(users):
        errors[i] = lanes(1.0) if terms.sic else lanes(rows[i, i])
        if not terms.sic:  # 1 - error, in a form that stays accurate for a faint user
            explained = sinr[i] / (1.0 + sinr[i])
            for later in range(i + 1, users):
                explained -= dot(inverse[later, i], inverse[later, i])
            sinr[i] = maximum(explained, 0.0) / errors[i]
        tape.user_nats[block, i] = nats = log1p(sinr[i])
        tape.rates[order[i]] += lane_sum(nats * terms.presence[block]) / (LANES if terms.across else 1)
        for j in range(users):
            tape.detectors[block, i, order[j]] = rows[i, j]


@inner
def detection_gradient(terms: Terms, tape: Tape, order: Ints, block: int) -> None:
    """From `by_rate`, write twice the derivative in the block's J to `tape.gram`."""
    factors, weighted = tape.lines[0], like(tape.gram, tape.matrices[0])
    for i in range(len(order)):
        factors[i] = 2.0 * tape.by_rate[order[i]] * terms.presence[block] / tape.errors[block, i]
    scale_rows(weighted, tape.detectors[block], factors)
    multiply(tape.gram, adjoint(tape.detectors[block]), weighted, HERMITIAN)
