"""From a point to what it spends: the time split, the users' powers and each stream's nats; and back.

RU m has a budget of bₘ nats a sample. Its stream with weights z gets B·bₘ·‖z‖²/Σ‖z‖² of them, where the
sum runs over its streams in all B subbands. So every point is feasible, and spends all that it may.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import clear, expm1, row_dot
from fronthaul.solvers.kernels.simd import (
    LANES,
    Floats,
    Line,
    Lines,
    Matrices,
    columns,
    floats,
    fma,
    lane_sum,
    lanes,
    like,
    minimum,
    shaped,
)
from fronthaul.solvers.kernels.terms import FREE, MOST_NATS, Candidate, Tape, Terms


@inner
def streams_of(tape: Tape, point: Floats) -> Matrices:
    """(site, stream, direction)."""
    return like(tape.whiteners, point)


@inner
def time_at(terms: Terms) -> int:
    """Where s begins in a point. v follows it."""
    return int(2 * columns(terms.noise) * len(floats(terms.noise)))


@inner
def to_lanes(terms: Terms, by_pack: Line, by_ru: Floats) -> None:
    for pack in range(len(terms.owner)):
        for lane in range(LANES):
            floats(by_pack)[pack * LANES + lane] = by_ru[terms.owner[pack, lane]]


@inner
def from_lanes(terms: Terms, by_ru: Floats, by_pack: Line) -> None:
    for ru in range(len(by_ru)):
        by_ru[ru] = 0.0
    for pack in range(len(terms.owner)):
        for lane in range(LANES):
            by_ru[terms.owner[pack, lane]] += floats(by_pack)[pack * LANES + lane]


@inner
def sum_by_ru(terms: Terms, tape: Tape, by_ru: Floats, values: Lines) -> None:
    """Add up a (site, stream) array."""
    totals, packs = tape.lines[0], len(terms.owner)
    clear(totals)
    for site in range(len(values)):
        for i in range(columns(values)):
            totals[site % packs] += values[site, i]
    from_lanes(terms, by_ru, totals)


@inner
def split_time(terms: Terms, tape: Tape, point: Floats) -> None:
    """α, and the nats per sample that it grants each RU."""
    rus, at, free = len(terms.fso), time_at(terms), terms.alpha0 == FREE
    total = 0.0
    for i in range(0 if free else 1, rus + 1):
        total += point[at + i] * point[at + i]
    for i in range(rus + 1):
        tape.alpha[i] = point[at + i] * point[at + i] / total * (1.0 if free else 1.0 - terms.alpha0)
    if not free:
        tape.alpha[0] = terms.alpha0
    for m in range(rus):
        tape.budgets[m] = (terms.fso[m] + tape.alpha[m + 1] * terms.rf[m]) / tape.alpha[0]


@inner
def time_gradient(terms: Terms, tape: Tape, point: Floats, gradient: Floats) -> None:
    rus, at, free = len(terms.fso), time_at(terms), terms.alpha0 == FREE
    first, by_alpha = 0 if free else 1, tape.by_ru[0]
    by_alpha[0] = tape.by_log_alpha0 / tape.alpha[0]
    for m in range(rus):
        by_alpha[0] -= tape.by_budget[m] * tape.budgets[m] / tape.alpha[0]
        by_alpha[m + 1] = tape.by_budget[m] * terms.rf[m] / tape.alpha[0]
    total, mean = 0.0, 0.0
    for i in range(first, rus + 1):
        total += point[at + i] * point[at + i]
        mean += point[at + i] * point[at + i] * by_alpha[i]
    factor = 2.0 / total * (1.0 if free else 1.0 - terms.alpha0)
    gradient[at] = 0.0  # at a fixed α0, it would keep what an earlier solve left there
    for i in range(first, rus + 1):
        gradient[at + i] = factor * point[at + i] * (by_alpha[i] - mean / total)


@inner
def set_powers(terms: Terms, tape: Tape, point: Floats) -> None:
    at, levels = time_at(terms) + len(terms.fso) + 1, tape.by_ru[0]
    for m in range(len(terms.fso)):
        levels[m] = 1.0
    for k in range(len(terms.audible) if terms.tuned else 0):
        amplitude = terms.audible[k] * math.exp(-0.5 * point[at + k] * point[at + k])
        tape.amplitudes[k] = amplitude
        for m in range(len(terms.errors)):
            levels[m] = max(levels[m] - terms.errors[m, k] * (1.0 - amplitude * amplitude), 1e-15)
    to_lanes(terms, tape.levels, levels)


@inner
def power_gradient(terms: Terms, tape: Tape, point: Floats, gradient: Floats) -> None:
    at, by_level = time_at(terms) + len(terms.fso) + 1, tape.by_ru[0]
    from_lanes(terms, shaped(by_level, 1, len(terms.fso))[0], tape.by_level)
    for k in range(len(terms.audible)):
        by_log_power, amplitude = lane_sum(tape.by_log_power[k]), floats(tape.amplitudes)[k * LANES]
        for m in range(len(terms.errors)):
            by_log_power += by_level[m] * terms.errors[m, k] * amplitude * amplitude
        gradient[at + k] = -2.0 * point[at + k] * by_log_power


@inner
def spend(terms: Terms, tape: Tape, candidate: Candidate, point: Floats) -> None:
    """Fill in the tape up to each stream's `ratios`."""
    streams, coded = streams_of(tape, point), len(terms.widths) > 0
    set_powers(terms, tape, point)
    for site in range(len(tape.used)):
        tape.used[site] = 0
        for i in range(columns(streams)):
            tape.lengths[site, i] = row_dot(streams[site], streams[site], i)
            if (
                tape.every_stream
                or lane_sum(candidate.widths[site, i] if coded else tape.lengths[site, i]) > 0.0
            ):
                tape.used[site] = i + 1
    if coded:
        tape.alpha[0] = candidate.alpha0
        for slot in range(len(floats(tape.nats))):
            width = terms.widths[int(floats(candidate.widths)[slot])]
            floats(tape.nats)[slot], floats(tape.ratios)[slot] = width[0], width[1]
            floats(tape.biases)[slot] = width[2]
        return
    split_time(terms, tape, point)
    sum_by_ru(terms, tape, tape.norms, tape.lengths)
    scales = _scales(terms, tape)
    for site in range(len(tape.used)):
        for i in range(columns(streams)):
            tape.nats[site, i] = tape.lengths[site, i] * scales[site % len(terms.owner)]
        for i in range(tape.used[site]):
            tape.ratios[site, i] = 1.0 / expm1(minimum(tape.nats[site, i] + 1e-30, MOST_NATS))


@inner
def _scales(terms: Terms, tape: Tape) -> Line:
    """Nats per squared length, for each pack of a block."""
    for m in range(len(terms.fso)):
        norm = terms.subbands if terms.loose else tape.norms[m] + 1e-200
        tape.by_ru[0, m] = terms.subbands * tape.budgets[m] / norm
    to_lanes(terms, tape.lines[1], tape.by_ru[0])
    return tape.lines[1]


@inner
def spending_gradient(terms: Terms, tape: Tape, point: Floats, gradient: Floats) -> None:
    """Pass `by_nats` on to the streams' lengths, and add it to `by_budget`."""
    streams, by_streams = streams_of(tape, point), streams_of(tape, gradient)
    packs, totals, means, common = len(terms.owner), tape.lines[0], tape.by_ru[1], tape.lines[2]
    clear(totals)
    for site in range(len(tape.used)):
        total = lanes(0.0)
        for i in range(tape.used[site]):
            total = fma(tape.by_nats[site, i], tape.lengths[site, i], total)
        totals[site % packs] += total
    from_lanes(terms, shaped(means, 1, len(terms.fso))[0], totals)
    for m in range(len(terms.fso)):
        if terms.loose:
            tape.by_budget[m] += means[m] + tape.by_sent[m] * tape.norms[m]
            means[m] = tape.by_sent[m]
        else:
            means[m] /= -(tape.norms[m] + 1e-200)
            tape.by_budget[m] -= means[m] * terms.subbands
    to_lanes(terms, common, means)
    scales = _scales(terms, tape)
    for site in range(len(tape.used)):
        for i in range(tape.used[site]):
            factor = 2.0 * scales[site % packs] * (tape.by_nats[site, i] + common[site % packs])
            for j in range(columns(streams)):
                by_streams[site, i, j] = fma(factor, streams[site, i, j], by_streams[site, i, j])
