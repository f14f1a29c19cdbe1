"""One pack of quantizers: what it adds to J, and the way back for gradients.

With streams T, the CU gets T·G·x plus noise of covariance W = T·N·Tᴴ + diag(q), so J gains (TG)ᴴW⁻¹(TG).
An ideal quantizer spends x nats on what is new in a stream given the streams before it: q = v/(eˣ - 1),
where v is that conditional variance. The nats of an RU's streams then add up to exactly I(y;ŷ), with no
eigendecomposition. Under `wz`, v is also conditional on the RUs before it. A codec has no such gain: q is a
fixed share of the stream's whole variance.
"""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import (
    ADD,
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    UPPER,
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
from fronthaul.solvers.kernels.terms import Tape, Terms


@inner
def _with_noise(terms: Terms, tape: Tape, streams: Matrix, pack: int, site: int) -> Matrix:
    """T·N."""
    noise, noisy = tape.lines[0], like(streams, tape.matrices[0])
    for j in range(columns(streams)):
        noise[j] = terms.noise[site, j] * tape.levels[pack % len(terms.owner)]
    scale_columns(noisy, streams, noise)
    return noisy


@inner
def quantize(terms: Terms, tape: Tape, streams: Matrix, pack: int, site: int) -> None:
    """Add the pack to `tape.gram`."""
    used, users = len(streams), len(tape.gram)
    mixed, variances, ratios = shaped(tape.mixed[pack], used, users), tape.variances[pack], tape.ratios[site]
    multiply(mixed, streams, terms.channel[pack], SET)
    if terms.tuned:
        scale_columns(mixed, mixed, tape.amplitudes)
    noise, square = shaped(tape.matrices[1], used, used), shaped(tape.matrices[2], used, used)
    multiply(noise, _with_noise(terms, tape, streams, pack, site), adjoint(streams), HALF)
    heard = like(mixed, tape.matrices[0])

    if len(terms.widths):
        for i in range(used):
            variances[i] = lanes(noise[i, i]) + row_dot(mixed, mixed, i) + 1e-100
            mixed[i, users - 1] = sqrt(variances[i] * tape.biases[site, i])
    else:
        unknown = mixed
        if terms.chained:
            unknown, factor = like(mixed, tape.unknown[pack]), like(tape.gram, tape.matrices[2])
            inverse_factor(factor, tape.gram, tape.ones, tape.zeros, tape.lines[0])
            multiply(heard, mixed, adjoint(factor), SET)
            multiply(unknown, heard, factor, SET)
        copy(as_line(square), as_line(noise))
        multiply(square, unknown, adjoint(mixed), HALF | ADD)
        shifts, shares = (tape.ones, tape.zeros) if tape.measuring else (tape.zeros, ratios)
        inverse_factor(like(square, tape.innovations[pack]), square, shifts, shares, variances)
        for i in range(used if tape.measuring else 0):
            tape.nats[site, i], ratios[i] = log1p(variances[i]), 1.0 / variances[i]

    added, whitener = tape.lines[0], like(square, tape.whiteners[pack])
    for i in range(used):
        added[i], tape.stream_noise[pack, i] = variances[i] * ratios[i], lanes(noise[i, i])
    inverse_factor(whitener, noise, added, tape.zeros, tape.lines[1])
    multiply(heard, whitener, mixed, LOWER)
    multiply(tape.gram, adjoint(heard), heard, HALF | ADD)
    multiply(like(mixed, tape.filtered[pack]), adjoint(whitener), heard, UPPER)


@inner
def pull_back(terms: Terms, tape: Tape, streams: Matrix, by_streams: Matrix, pack: int, site: int) -> None:
    """From twice the derivative in J, add those in the streams and the powers, and write those in the nats.

    Here `by_mixed` and the square matrices are twice the derivatives in the sense of tr(Aᴴ·dA).
    """
    used, users = len(streams), len(tape.gram)
    mixed, variances, ratios = shaped(tape.mixed[pack], used, users), tape.variances[pack], tape.ratios[site]
    filtered, by_mixed = like(mixed, tape.filtered[pack]), like(mixed, tape.matrices[3])
    against_noise, by_noise = shaped(tape.matrices[1], used, used), shaped(tape.matrices[2], used, used)
    multiply(by_mixed, filtered, tape.gram, SET)
    if terms.loose:
        multiply(by_mixed, filtered, tape.by_ru_gram[pack], ADD)
    multiply(against_noise, by_mixed, adjoint(filtered), HERMITIAN)

    if len(terms.widths):
        for i in range(used):
            by_variance = dot(by_mixed[i, users - 1], mixed[i, users - 1]) / variances[i]
            by_variance -= lanes(against_noise[i, i]) * ratios[i]
            for k in range(users - 1):
                by_mixed[i, k] = fma(by_variance, mixed[i, k], by_mixed[i, k])
            for j in range(used):
                by_noise[i, j] = -against_noise[i, j]
            by_noise[i, i] += by_variance
    else:
        innovations, weights = like(by_noise, tape.innovations[pack]), tape.lines[1]
        for i in range(used - 1, -1, -1):  # a stream's noise also raises what is new in the later ones
            by_added = -lanes(against_noise[i, i])
            for later in range(i + 1, used):
                by_added = fma(weights[later], dot(innovations[later, i], innovations[later, i]), by_added)
            weights[i] = by_added * ratios[i] * variances[i] * (1.0 + ratios[i])
            tape.by_nats[site, i] = -0.5 * weights[i]
        weighted = like(by_noise, tape.matrices[0])
        scale_rows(weighted, innovations, weights)
        multiply(by_noise, adjoint(innovations), weighted, HERMITIAN | UPPER)
        if terms.chained:
            unknown, pulled = like(mixed, tape.unknown[pack]), like(mixed, tape.matrices[0])
            multiply(pulled, by_noise, unknown, SET)
            for entry in range(len(as_line(pulled))):
                as_line(by_mixed)[entry] += as_line(pulled)[entry]
                as_line(pulled)[entry] = -as_line(pulled)[entry]
            multiply(tape.gram, adjoint(unknown), pulled, HERMITIAN | ADD)
        else:
            multiply(by_mixed, by_noise, mixed, ADD)
        for entry in range(len(as_line(by_noise))):
            as_line(by_noise)[entry] -= as_line(against_noise)[entry]

    noisy = _with_noise(terms, tape, streams, pack, site)
    if terms.tuned:
        _power_terms(terms, tape, streams, noisy, by_noise, mixed, by_mixed, pack % len(terms.owner))
    multiply(by_streams, by_noise, noisy, ADD)
    multiply(by_streams, by_mixed, adjoint(terms.channel[pack]), ADD)


@inner
def _power_terms(
    terms: Terms,
    tape: Tape,
    streams: Matrix,
    noisy: Matrix,
    by_noise: Matrix,
    mixed: Matrix,
    by_mixed: Matrix,
    place: int,
) -> None:
    for i in range(len(streams)):
        for k in range(len(terms.audible)):
            tape.by_log_power[k] = fma(0.5, dot(by_mixed[i, k], mixed[i, k]), tape.by_log_power[k])
    scale_columns(by_mixed, by_mixed, tape.amplitudes)
    if len(terms.errors):
        pulled = like(streams, tape.matrices[1])
        multiply(pulled, by_noise, noisy, SET)
        for i in range(len(streams)):
            tape.by_level[place] += 0.5 * row_dot(pulled, streams, i) / tape.levels[place]
