"""One pack of quantizers: what it adds to J, and the way back for gradients.

With streams T, the CU gets A·x with A = T·G, in noise of covariance W = S + diag(q), where S = T·N·Tᴴ is the
receiver's. So J gains Aᴴ·W⁻¹·A. T is (stream, direction), and G is (direction, column).

An ideal quantizer spends x nats on what is new in a stream given the streams before it: q = v/(eˣ - 1), where
v is that conditional variance. The nats of an RU's streams then add up to exactly I(y;ŷ), with no
eigendecomposition. Under `wz`, v is also conditional on the RUs before it. A codec has no such gain: q is a
fixed share of the stream's whole variance.
"""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.layout import first_pack
from fronthaul.solvers.kernels.linalg import (
    ADD,
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    UPPER,
    clear,
    copy,
    inverse_factor,
    log1p,
    multiply,
    row_dot,
    scale_columns,
    scale_rows,
)
from fronthaul.solvers.kernels.simd import (
    Matrix,
    adjoint,
    as_line,
    columns,
    dot,
    fma,
    lanes,
    like,
    shaped,
    sqrt,
)
from fronthaul.solvers.kernels.structs import Data, Scratch, Tape


@inner
def quantize(
    data: Data, tape: Tape, scratch: Scratch, streams: Matrix, pack: int, bank: int, measuring: bool
) -> None:
    """Add the pack to `scratch.gram`. If `measuring`, q is 1, and the nats that this takes are written."""
    used, width = len(streams), len(scratch.gram)
    mixed, variances, ratios = shaped(tape.mixed[pack], used, width), tape.variances[pack], tape.ratios[bank]
    multiply(mixed, streams, data.channel[pack], SET)
    if data.power_control:
        scale_columns(mixed, mixed, tape.amplitudes)
    noise = shaped(scratch.noises[pack % len(scratch.noises)], used, used)
    if pack == first_pack(data, bank):
        multiply(noise, _with_noise(data, tape, scratch, streams, pack, bank), adjoint(streams), HALF)
    if len(data.loads):
        for i in range(used):
            mixed[i, width - 1] = 0.0
            variances[i] = lanes(noise[i, i]) + row_dot(mixed, mixed, i) + 1e-100
            mixed[i, width - 1] = sqrt(variances[i] * tape.biases[bank, i])
    else:
        _condition(data, tape, scratch, mixed, noise, pack, bank, measuring)

    added, whitener = scratch.lines[0], like(noise, tape.whiteners[pack])
    for i in range(used):
        added[i], tape.stream_noise[pack, i] = variances[i] * ratios[i], lanes(noise[i, i])
    inverse_factor(whitener, noise, added, scratch.zeros, scratch.lines[1])
    whitened = like(mixed, scratch.matrices[0])
    multiply(whitened, whitener, mixed, LOWER)
    multiply(scratch.gram, adjoint(whitened), whitened, HALF | ADD)
    multiply(like(mixed, tape.filtered[pack]), adjoint(whitener), whitened, UPPER)


@inner
def _with_noise(data: Data, tape: Tape, scratch: Scratch, streams: Matrix, pack: int, bank: int) -> Matrix:
    """T·N, in the first scratch matrix."""
    noise, noisy = scratch.lines[0], like(streams, scratch.matrices[0])
    for j in range(columns(streams)):
        noise[j] = data.noise[bank, j] * tape.noise_levels[pack % len(data.owners)]
    scale_columns(noisy, streams, noise)
    return noisy


@inner
def _condition(
    data: Data,
    tape: Tape,
    scratch: Scratch,
    mixed: Matrix,
    noise: Matrix,
    pack: int,
    bank: int,
    measuring: bool,
) -> None:
    """Write each v, which are the pivots of the streams' covariance V = A·P·Aᴴ + S once q is added to it.

    P is the identity, unless the RUs are chained. Then it shrinks by a Kalman update, of the streams' rank.
    """
    unexplained, covariance = mixed, like(noise, scratch.matrices[2])
    variances, ratios, innovations = (
        tape.variances[pack],
        tape.ratios[bank],
        like(noise, tape.innovations[pack]),
    )
    if data.chained:
        unexplained = like(mixed, tape.unexplained[pack])
        multiply(unexplained, mixed, scratch.posterior, SET)
    copy(as_line(covariance), as_line(noise))
    multiply(covariance, unexplained, adjoint(mixed), HALF | ADD)
    shifts, shares = (scratch.ones, scratch.zeros) if measuring else (scratch.zeros, ratios)
    inverse_factor(innovations, covariance, shifts, shares, variances)
    for i in range(len(mixed) if measuring else 0):
        tape.nats[bank, i], ratios[i] = log1p(variances[i]), 1.0 / variances[i]
    if data.chained:
        learnt = like(mixed, scratch.matrices[0])
        multiply(learnt, innovations, unexplained, LOWER)
        multiply(scratch.posterior, adjoint(learnt), _negated(scratch, learnt), HERMITIAN | ADD)
        for k in range(len(scratch.posterior)):  # the rounding of that difference must not make it negative
            scratch.posterior[k, k] += 1e-14


@inner
def _negated(scratch: Scratch, matrix: Matrix) -> Matrix:
    """In the last scratch matrix."""
    negated = like(matrix, scratch.matrices[4])
    for entry in range(len(as_line(matrix))):
        as_line(negated)[entry] = -as_line(matrix)[entry]
    return negated


@inner
def pull_back(
    data: Data, tape: Tape, scratch: Scratch, streams: Matrix, by_streams: Matrix, pack: int, bank: int
) -> None:
    """Add the pack's part of the derivative in T, and write those in its nats and in the powers.

    Let Γ in `scratch.gram` be twice the derivative in J, and F = W⁻¹·A. With q held still, and up to that 2,

        by_A = F·Γ,    by_W = -F·Γ·Fᴴ.

    But q follows the streams' covariance V. That adds by_V·A to by_A, and makes by_S = by_W + by_V. At last,

        by_T = by_A·Gᴴ + by_S·T·N.
    """
    used, width = len(streams), len(scratch.gram)
    mixed = shaped(tape.mixed[pack], used, width)
    filtered, by_mixed = like(mixed, tape.filtered[pack]), like(mixed, scratch.matrices[3])
    against_noise, subband = shaped(scratch.matrices[1], used, used), pack // len(data.owners) % data.bundle
    by_noise = like(against_noise, scratch.noises[pack % len(scratch.noises)])
    multiply(by_mixed, filtered, scratch.gram, SET)
    multiply(against_noise, by_mixed, adjoint(filtered), HERMITIAN)  # -by_W
    if len(data.loads):
        if subband == 0:
            clear(as_line(by_noise))
        _through_codec(tape, mixed, by_mixed, against_noise, by_noise, pack, bank)
    else:
        _through_pivots(data, tape, scratch, mixed, by_mixed, against_noise, by_noise, pack, bank)

    if data.power_control:
        for i in range(used):
            for k in range(len(data.audible)):
                tape.by_log_power[pack, k] += 0.5 * dot(by_mixed[i, k], mixed[i, k])
        scale_columns(by_mixed, by_mixed, tape.amplitudes)
    multiply(by_streams, by_mixed, adjoint(data.channel[pack]), ADD)
    if subband < data.bundle - 1:
        return
    noisy = _with_noise(data, tape, scratch, streams, pack, bank)
    if len(data.errors):
        by_weights, level = like(streams, scratch.matrices[1]), tape.noise_levels[pack % len(data.owners)]
        multiply(by_weights, by_noise, noisy, SET)
        for i in range(used):
            tape.by_noise_level[pack] += 0.5 * row_dot(by_weights, streams, i) / level
    multiply(by_streams, by_noise, noisy, ADD)


@inner
def _through_codec(
    tape: Tape, mixed: Matrix, by_mixed: Matrix, against_noise: Matrix, by_noise: Matrix, pack: int, bank: int
) -> None:
    """A stream's q and its bias follow its own variance alone, so by_V is diagonal."""
    bias = columns(mixed) - 1
    for i in range(len(mixed)):
        by_variance = dot(by_mixed[i, bias], mixed[i, bias]) / tape.variances[pack, i]
        tape.stiffness[bank, i] -= lanes(against_noise[i, i])
        by_variance -= lanes(against_noise[i, i]) * tape.ratios[bank, i]
        for k in range(bias):
            by_mixed[i, k] = fma(by_variance, mixed[i, k], by_mixed[i, k])
        for j in range(len(mixed)):
            by_noise[i, j] -= against_noise[i, j]
        by_noise[i, i] += by_variance


@inner
def _through_pivots(
    data: Data,
    tape: Tape,
    scratch: Scratch,
    mixed: Matrix,
    by_mixed: Matrix,
    against_noise: Matrix,
    by_noise: Matrix,
    pack: int,
    bank: int,
) -> None:
    """With E the innovations, dvᵢ = (vᵢ + qᵢ)·Eᵢ·dV·Eᵢᴴ. So by_V = Eᴴ·diag(w)·E.

    Here wᵢ = by_qᵢ·ratioᵢ·(vᵢ + qᵢ), which is also -2 times the derivative in the stream's nats.
    """
    innovations, weights = like(by_noise, tape.innovations[pack]), scratch.lines[1]
    variances, ratios = tape.variances[pack], tape.ratios[bank]
    for i in range(len(mixed) - 1, -1, -1):  # a stream's noise also raises what is new in the later ones
        by_added = -lanes(against_noise[i, i])
        for later in range(i + 1, len(mixed)):
            by_added = fma(weights[later], dot(innovations[later, i], innovations[later, i]), by_added)
        weights[i] = by_added * ratios[i] * variances[i] * (1.0 + ratios[i])
        tape.by_nats[bank, i] = -0.5 * weights[i]
    weighted = like(by_noise, scratch.matrices[0])
    scale_rows(weighted, innovations, weights)
    multiply(by_noise, adjoint(innovations), weighted, HERMITIAN | UPPER)
    unexplained = like(mixed, tape.unexplained[pack]) if data.chained else mixed
    multiply(by_mixed, by_noise, unexplained, ADD)
    if data.chained:  # P is (I + J)⁻¹ of the earlier RUs, so their Γ loses (A·P)ᴴ·by_V·(A·P)
        product = like(mixed, scratch.matrices[0])
        multiply(product, by_noise, unexplained, SET)
        multiply(scratch.gram, adjoint(unexplained), _negated(scratch, product), HERMITIAN | ADD)
    for entry in range(len(as_line(by_noise))):
        as_line(by_noise)[entry] -= as_line(against_noise)[entry]
