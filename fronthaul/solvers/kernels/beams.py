"""Turns an RU's streams to what the other RUs do not already tell the CU.

With J what the others tell, those are the leading eigenvectors of M = mean G·(I + J)⁻¹·Gᴴ over the bundle,
against the noise N + q·I of receiver and codec. It is the conditional Karhunen-Loève transform of Wiffen et
al. (arXiv:2005.12894), and gives the highest log|I + J| for one subband. A descent does the rest.
"""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.layout import first_pack, streams_of
from fronthaul.solvers.kernels.linalg import (
    ADD,
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    clear,
    copy,
    inverse_factor,
    multiply,
    scale_columns,
    scale_rows,
)
from fronthaul.solvers.kernels.simd import (
    LANES,
    Matrix,
    RealArray,
    adjoint,
    as_line,
    columns,
    floats,
    fma,
    like,
    shaped,
)
from fronthaul.solvers.kernels.structs import Candidate, Data, Scratch, Tape

#: The steps of the power method that find the eigenvectors.
STEPS = 3


@kernel
def turn_beams(
    data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, turns: RealArray, first: int, last: int
) -> None:
    """Give each RU so many turns, one RU after another, for users of `tape.amplitudes`.

    Each subband's J is kept in `tape.detectors`, so the tape is at no candidate afterwards.
    """
    rus, rounds = len(turns), 0
    for m in range(rus):
        rounds = max(rounds, int(turns[m]))
    for strip in range(first, last):
        for group in range(strip * data.bundle, (strip + 1) * data.bundle):
            clear(as_line(tape.detectors[group]))
        for step in range((rounds + 1) * rus):  # the first round only gathers the RUs that have no turn
            (round_, m), bank, count = divmod(step, rus), strip * rus + step % rus, 0
            for i in range(data.streams):
                count += floats(candidate.choices[bank])[i * LANES] > 0.0
            if count == 0 or round_ > turns[m] or (round_ == 0 and turns[m] > 0.0):
                continue
            rows = shaped(streams_of(data, candidate.point)[bank], count, columns(data.noise))
            if round_ > 1:
                _tell(data, tape, scratch, rows, bank, -1.0)
            if round_ > 0:
                _gather_news(data, tape, scratch, bank)
            else:
                own, rows = rows, like(rows, scratch.signal[0])
                copy(as_line(rows), as_line(own))
            noise = data.trial_noises[int(floats(candidate.choices[bank])[0])]
            _iterate(data, scratch, rows, bank, noise, STEPS if round_ else 0)
            _tell(data, tape, scratch, rows, bank, 1.0)


@inner
def _tell(data: Data, tape: Tape, scratch: Scratch, rows: Matrix, bank: int, sign: float) -> None:
    """Add streams whose noise is white to each subband's J, or take the same ones out again."""
    for i in range(len(rows)):
        scratch.lines[0, i] = sign
    for subband in range(data.bundle):
        pack = first_pack(data, bank) + subband * len(data.owners)
        mixed = shaped(tape.mixed[pack], len(rows), len(data.audible))
        if sign > 0.0:
            multiply(mixed, rows, data.channel[pack], SET)
            scale_columns(mixed, mixed, tape.amplitudes)
        signed = like(mixed, scratch.matrices[0])
        scale_rows(signed, mixed, scratch.lines[0])
        told = shaped(tape.detectors[pack // len(data.owners)], columns(mixed), columns(mixed))
        multiply(told, adjoint(mixed), signed, HALF | ADD)


@inner
def _gather_news(data: Data, tape: Tape, scratch: Scratch, bank: int) -> None:
    """Write the sum that M is the mean of, to the last scratch matrix."""
    news = shaped(scratch.matrices[4], columns(data.noise), columns(data.noise))
    inverse = shaped(scratch.matrices[0], len(data.audible), len(data.audible))
    unknown = shaped(scratch.matrices[1], len(inverse), len(news))
    clear(as_line(news))
    for subband in range(data.bundle):
        pack = first_pack(data, bank) + subband * len(data.owners)
        told = like(inverse, tape.detectors[pack // len(data.owners)])
        inverse_factor(inverse, told, scratch.ones, scratch.zeros, scratch.lines[1])
        scale_columns(inverse, inverse, tape.amplitudes)
        multiply(unknown, inverse, adjoint(data.channel[pack]), LOWER)
        multiply(news, adjoint(unknown), unknown, HERMITIAN | ADD)


@inner
def _iterate(data: Data, scratch: Scratch, rows: Matrix, bank: int, codec_noise: float, steps: int) -> None:
    """So many steps of the power method. The rows' noise is whitened before the first and after each."""
    news, noise = shaped(scratch.matrices[4], columns(rows), columns(rows)), scratch.lines[0]
    moved, noisy = like(rows, scratch.matrices[0]), like(rows, scratch.matrices[1])
    gram, inverse = (
        shaped(scratch.matrices[2], len(rows), len(rows)),
        shaped(scratch.matrices[3], len(rows), len(rows)),
    )
    for j in range(columns(rows)):
        noise[j] = data.noise[bank, j] + codec_noise
    for step in range(steps + 1):
        if step:
            multiply(moved, rows, news, SET)
        for j in range(columns(rows)):
            # A row that starts as an eigenvector would stay one, even the weakest. So each gets a nudge.
            factor = 1.0 / noise[j] if step else (1.0 - data.noise[bank, j]) * (0.05 * (steps > 0))
            for i in range(len(rows)):
                if step:
                    moved[i, j] = fma(factor, moved[i, j], 1e-3 * rows[i, j])
                else:
                    moved[i, j] = rows[i, j] + factor * ((i + 1) * (j + 2) * 40503 % 65536 / 65536 - 0.5)
        scale_columns(noisy, moved, noise)
        multiply(gram, noisy, adjoint(moved), HALF)
        for i in range(len(rows)):
            gram[i, i] *= 1.0 + 1e-13
        inverse_factor(inverse, gram, scratch.zeros, scratch.zeros, scratch.lines[1])
        multiply(rows, inverse, moved, LOWER)
