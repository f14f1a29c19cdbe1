"""The two sweeps along the chain of RUs: forward for their loads, and backward for a proof and a better B.

With the RUs in order of rising price θ, Aᵢ = I + Σ GᴴBG over the first i of them, and wᵢ is the step from
the i-th price to the next, or to 1. The sweeps work on the Lagrangian

    U(θ, B) = Σᵢ wᵢ·log|Aᵢ| + Σₘ θₘ·log|I - Bₘ|,

which is concave in B. No K × K matrix is ever factored: each RU changes A⁻¹ by a term of its own rank.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.ceiling.state import Search
from fronthaul.solvers.kernels.linalg import (
    ADD,
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    copy,
    inverse_factor,
    log1p,
    multiply,
    orthogonalize,
    row_dot,
    scale_columns,
    scale_rows,
    set_identity,
)
from fronthaul.solvers.kernels.simd import (
    Lanes,
    Matrix,
    adjoint,
    as_line,
    columns,
    fma,
    lane_sum,
    lanes,
    maximum,
    minimum,
    shaped,
    sqrt,
    where_less,
)

#: The share of a step that is taken falls by the first factor when the step turns back, and else rises by the
#: second, as in Rprop. It stays between the third number and 1.
LESS_TRUST, MORE_TRUST, LEAST_TRUST = 0.5, 1.15, 1e-4


@inner
def renewed_trust(trust: Lanes, agreement: Lanes) -> Lanes:
    """`agreement` is the product of this step and the last."""
    return minimum(maximum(trust * where_less(agreement, 0.0, LESS_TRUST, MORE_TRUST), LEAST_TRUST), 1.0)


@inner
def price(logit: float) -> float:
    return 1.0 / (1.0 + math.exp(-logit))


@inner
def _blend(target: Matrix, other: Matrix, share: float) -> None:
    own, new = as_line(target), as_line(other)
    for i in range(len(own) if share > 0.0 else 0):
        own[i] = fma(1.0 - share, own[i], share * new[i])


@inner
def _condition(search: Search, errors: Matrix, site: int, sign: float, gain: Matrix) -> Lanes:
    """Turn E = A⁻¹ into (A + sign·GᴴBG)⁻¹. Returns what that adds to log|A|, if the sign is positive.

    With H = B^½·G and LLᴴ = I + sign·H·E·Hᴴ, E loses sign·ZᴴZ, where Z = L⁻¹·H·E is left in `gain`.
    """
    heard, filtered, gram, root = (
        search.by_stream[0],
        search.by_stream[1],
        search.squares[0],
        search.squares[1],
    )
    factors, zeros, pivots = search.lines[0], search.lines[1], search.lines[2]
    for j in range(len(heard)):
        factors[j] = sqrt(search.kept[site, j])
    scale_rows(heard, search.channels[site], factors)
    multiply(filtered, heard, errors, SET)
    for j in range(len(heard)):
        factors[j] = sign
    scale_rows(heard, heard, factors)
    multiply(gram, filtered, adjoint(heard), HALF)
    for j in range(len(heard)):
        factors[j] = 0.0
        # Taking an RU out leaves a small difference of large numbers, which must stay positive.
        gram[j, j] = gram[j, j] + (1.0 if sign > 0.0 else 1.0 + search.rounding)
    inverse_factor(root, gram, factors, zeros, pivots)
    multiply(gain, root, filtered, LOWER)
    nats = lanes(0.0)
    for j in range(len(heard)):
        factors[j] = -sign
        nats += log1p(pivots[j] - 1.0)
    scale_rows(filtered, gain, factors)
    multiply(errors, adjoint(filtered), gain, ADD | HERMITIAN)
    return nats


@inner
def sweep_forward(search: Search, pack: int) -> None:
    """Writes the pack's `errors` and `gains`, and adds its part to `news` and `loads`."""
    rus = len(search.order)
    for m in range(rus if pack == 0 else 0):
        search.news[m] = search.loads[m] = 0.0
    set_identity(search.errors[pack])
    for place in range(rus):
        m = search.order[place]
        site = pack * rus + m
        nats = _condition(search, search.errors[pack], site, 1.0, search.gains[site])
        search.news[m] += lane_sum(nats * search.shares[pack])
        for j in range(columns(search.kept)):
            nats += search.noise_nats[site, j]
        search.loads[m] += lane_sum(nats * search.shares[pack])


@inner
def _covariance(search: Search, errors: Matrix, site: int) -> Matrix:
    """G·E·Gᴴ."""
    multiply(search.by_stream[0], search.channels[site], errors, SET)
    multiply(search.squares[0], search.by_stream[0], adjoint(search.channels[site]), HERMITIAN)
    return search.squares[0]


@inner
def _headroom(search: Search, mean_errors: Matrix, site: int, logit: float) -> Lanes:
    """The most that U could gain from another B at this site, by the tangents of the log|Aᵢ|.

    They have the slope Q = G·(Σ_{i ≥ m} wᵢAᵢ⁻¹)·Gᴴ in B. Over all B, tr(QB) + θ·log|I - B| is at most the sum
    of q - θ - θ·log(q/θ) over Q's eigenvalues q above θ.
    """
    slope, theta, rest = _covariance(search, mean_errors, site), price(logit), price(-logit)
    room = lanes(0.0)
    for j in range(len(slope)):
        room += theta * search.noise_nats[site, j] - rest * lanes(slope[j, j]) * search.kept[site, j]
    orthogonalize(slope, shaped(slope, len(slope), 0), 1e-8)
    for j in range(len(slope)):
        excess = maximum(sqrt(row_dot(slope, slope, j)) * (rest / theta) - 1.0, 0.0)
        room += theta * (excess - log1p(excess))
    return room


@inner
def _damp(search: Search, unknown: Matrix, site: int) -> None:
    """Hold a stream's entries of P near their last values while they swing.

    One A⁻¹ has less curvature than the mean of several, so a whole step can be far too long.
    """
    shares, roots = search.stream_trust[site], search.lines[0]
    for j in range(len(unknown)):
        change = lanes(unknown[j, j]) - search.powers[site, j]
        shares[j] = renewed_trust(shares[j], change * search.changes[site, j])
        search.changes[site, j], roots[j] = change, sqrt(shares[j])
    scale_rows(unknown, unknown, roots)
    scale_columns(unknown, unknown, roots)
    for j in range(len(unknown)):
        unknown[j, j] = unknown[j, j] + (1.0 - shares[j]) * search.powers[site, j]


@inner
def _respond(search: Search, mean_errors: Matrix, site: int, logit: float) -> Lanes:
    """Choose the site's B anew, as if the mean of the later Aᵢ⁻¹ were one A⁻¹. Counts its active streams.

    With P = G·A⁻¹·Gᴴ for that A without the RU itself, (1 - θ)·log|I + PB| + θ·log|I - B| is highest when B
    has P's eigenvectors, and b = 1 - θ - θ/p or else 0: reverse water-filling.
    """
    _condition(search, mean_errors, site, -1.0, search.by_stream[2])
    unknown, turn, theta = _covariance(search, mean_errors, site), search.squares[1], price(logit)
    _damp(search, unknown, site)
    set_identity(turn)
    orthogonalize(unknown, turn, 1e-3)
    active, rest = lanes(0.0), price(-logit)
    for j in range(len(unknown)):
        search.powers[site, j] = power = sqrt(row_dot(unknown, unknown, j) + 1e-200)
        noise = theta / power
        search.kept[site, j] = kept = maximum(rest - noise, 0.0)
        search.noise_nats[site, j] = log1p(kept / (theta + noise))
        active += where_less(noise, rest, 1.0, 0.0)
    multiply(search.by_stream[0], turn, search.channels[site], SET)
    copy(as_line(search.channels[site]), as_line(search.by_stream[0]))
    multiply(unknown, turn, search.bases[site], SET)
    copy(as_line(search.bases[site]), as_line(unknown))
    _condition(search, mean_errors, site, 1.0, search.by_stream[2])
    return active


@inner
def sweep_backward(search: Search, pack: int) -> None:
    """Writes the pack's new B, and adds its part to `headroom` and `active`."""
    rus, errors, later = len(search.order), search.errors[pack], 0.0
    for m in range(rus if pack == 0 else 0):
        search.active[m] = search.headroom = 0.0
    # Both are the mean of Aᵢ⁻¹ from this RU on, under the weights wᵢ. Only the second follows the new B.
    proving, moving = search.by_user[0], search.by_user[1]
    for place in range(rus - 1, -1, -1):
        m = search.order[place]
        site, logit = pack * rus + m, search.logits[m]
        share, later = 1.0 - later / price(-logit), price(-logit)
        _blend(proving, errors, share)
        _blend(moving, errors, share)
        search.headroom += lane_sum(_headroom(search, proving, site, logit) * search.shares[pack])
        search.active[m] += lane_sum(_respond(search, moving, site, logit) * search.shares[pack])
        multiply(errors, adjoint(search.gains[site]), search.gains[site], ADD | HERMITIAN)
