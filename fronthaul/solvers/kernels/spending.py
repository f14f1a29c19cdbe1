"""From a point to what it spends: the time split, the users' powers and each stream's nats; and back.

RU m has a budget of bₘ = (fso + αₘ·rf)/α0 nats. Its stream with weights z gets B·bₘ·‖z‖²/Σ‖z‖² of them, where
the sum runs over its streams in all B subbands. So every point is feasible, and spends all that it may.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.layout import from_lanes, streams_of, sum_by_ru, time_at, to_lanes
from fronthaul.solvers.kernels.linalg import clear, expm1, row_dot
from fronthaul.solvers.kernels.simd import LANES, Floats, Line, columns, floats, fma, lane_sum, lanes, minimum
from fronthaul.solvers.kernels.structs import FREE, Candidate, Data, Scratch, Tape

#: Of one stream. Beyond this, more changes nothing in double precision.
MOST_NATS = 60.0


@inner
def spend(data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, point: Floats, every: bool) -> None:
    """Fill in the tape up to each stream's `ratios`. Streams that are off are skipped, unless `every`.

    That is for the table of gains, which also takes a codec's noises as `trial_noises`, with no bias.
    """
    streams, coded = streams_of(data, point), len(data.loads) > 0
    _set_powers(data, tape, scratch, point)
    for bank in range(len(streams)):
        tape.used[bank] = 0
        for i in range(data.streams):
            tape.lengths[bank, i] = row_dot(streams[bank], streams[bank], i)
            if every or lane_sum(candidate.choices[bank, i] if coded else tape.lengths[bank, i]) > 0.0:
                tape.used[bank] = i + 1
    if coded:
        tape.alpha[0] = candidate.alpha0
        for slot in range(len(floats(tape.nats))):
            choice = int(floats(candidate.choices)[slot])
            floats(tape.nats)[slot] = data.loads[choice]
            floats(tape.ratios)[slot] = data.trial_noises[choice] if every else data.own_noises[choice]
            floats(tape.biases)[slot] = 0.0 if every else data.biases[choice]
        return
    split_time(data, tape, candidate.alpha0, point)
    sum_by_ru(data, tape.norms, tape.lengths, scratch.lines[0])
    scales = _nats_per_length(data, tape, scratch)
    for bank in range(len(streams)):
        for i in range(data.streams):
            tape.nats[bank, i] = tape.lengths[bank, i] * scales[bank % len(data.owners)]
        for i in range(tape.used[bank]):
            tape.ratios[bank, i] = 1.0 / expm1(minimum(tape.nats[bank, i] + 1e-30, MOST_NATS))


@inner
def split_time(data: Data, tape: Tape, held_alpha0: float, point: Floats) -> None:
    """Write α and the budgets."""
    rus, at, free = len(data.fso), time_at(data), held_alpha0 == FREE
    total = 0.0
    for i in range(0 if free else 1, rus + 1):
        total += point[at + i] * point[at + i]
    for i in range(rus + 1):
        tape.alpha[i] = point[at + i] * point[at + i] / total * (1.0 if free else 1.0 - held_alpha0)
    if not free:
        tape.alpha[0] = held_alpha0
    for m in range(rus):
        tape.budgets[m] = (data.fso[m] + tape.alpha[m + 1] * data.rf[m]) / tape.alpha[0]


@inner
def _set_powers(data: Data, tape: Tape, scratch: Scratch, point: Floats) -> None:
    at, levels = time_at(data) + len(data.fso) + 1, scratch.by_ru[0]
    for m in range(len(data.fso)):
        levels[m] = 1.0
    for k in range(len(tape.amplitudes)):
        amplitude = 1.0
        if data.power_control and k < len(data.audible):
            amplitude = data.audible[k] * math.exp(-0.5 * point[at + k] * point[at + k])
            for m in range(len(data.errors)):
                levels[m] = max(levels[m] - data.errors[m, k] * (1.0 - amplitude * amplitude), 1e-15)
        tape.amplitudes[k] = amplitude
    to_lanes(data, tape.noise_levels, levels)


@inner
def _nats_per_length(data: Data, tape: Tape, scratch: Scratch) -> Line:
    """For each pack of a group, in the second scratch line."""
    for m in range(len(data.fso)):
        scratch.by_ru[0, m] = data.subbands * tape.budgets[m] / (tape.norms[m] + 1e-200)
    to_lanes(data, scratch.lines[1], scratch.by_ru[0])
    return scratch.lines[1]


@inner
def spending_gradient(
    data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, point: Floats, gradient: Floats
) -> None:
    """Complete the gradient from `by_nats`, `by_log_alpha0`, `by_log_power` and `by_noise_level`."""
    for i in range(time_at(data), len(gradient)):
        gradient[i] = 0.0
    if not len(data.loads):
        _length_gradient(data, tape, scratch, point, gradient)
        _time_gradient(data, tape, scratch, candidate.alpha0, point, gradient)
    if data.power_control:
        _power_gradient(data, tape, scratch, point, gradient)


@inner
def _length_gradient(data: Data, tape: Tape, scratch: Scratch, point: Floats, gradient: Floats) -> None:
    """A longer stream takes nats from the RU's others: by_z = 2·z·(nats per length)·(by_nats - its mean)."""
    streams, by_streams = streams_of(data, point), streams_of(data, gradient)
    packs, totals, means = len(data.owners), scratch.lines[0], scratch.by_ru[1]
    clear(totals)
    for bank in range(len(streams)):
        total = lanes(0.0)
        for i in range(tape.used[bank]):
            total = fma(tape.by_nats[bank, i], tape.lengths[bank, i], total)
        totals[bank % packs] += total
    from_lanes(data, means, totals)
    for m in range(len(data.fso)):
        means[m] /= tape.norms[m] + 1e-200
        tape.by_budget[m] = means[m] * data.subbands
    to_lanes(data, totals, means)
    scales = _nats_per_length(data, tape, scratch)
    for bank in range(len(streams)):
        for i in range(tape.used[bank]):
            factor = 2.0 * scales[bank % packs] * (tape.by_nats[bank, i] - totals[bank % packs])
            for j in range(columns(streams)):
                by_streams[bank, i, j] = fma(factor, streams[bank, i, j], by_streams[bank, i, j])


@inner
def _time_gradient(
    data: Data, tape: Tape, scratch: Scratch, held_alpha0: float, point: Floats, gradient: Floats
) -> None:
    """by_s = 2·s/‖s‖²·(by_α - its mean under α)."""
    rus, at, free = len(data.fso), time_at(data), held_alpha0 == FREE
    first, by_alpha = 0 if free else 1, scratch.by_ru[0]
    by_alpha[0] = tape.by_log_alpha0 / tape.alpha[0]
    for m in range(rus):
        by_alpha[0] -= tape.by_budget[m] * tape.budgets[m] / tape.alpha[0]
        by_alpha[m + 1] = tape.by_budget[m] * data.rf[m] / tape.alpha[0]
    total, mean = 0.0, 0.0
    for i in range(first, rus + 1):
        total += point[at + i] * point[at + i]
        mean += point[at + i] * point[at + i] * by_alpha[i]
    factor = 2.0 / total * (1.0 if free else 1.0 - held_alpha0)
    for i in range(first, rus + 1):
        gradient[at + i] = factor * point[at + i] * (by_alpha[i] - mean / total)


@inner
def _power_gradient(data: Data, tape: Tape, scratch: Scratch, point: Floats, gradient: Floats) -> None:
    """A user's power acts through its own signal, and through the error in its channel."""
    at, totals, by_level = time_at(data) + len(data.fso) + 1, scratch.lines[0], scratch.by_ru[0]
    clear(totals)
    for pack in range(len(data.channel)):
        totals[pack % len(data.owners)] += tape.by_noise_level[pack]
    from_lanes(data, by_level, totals)
    for k in range(len(data.audible)):
        total, amplitude = lanes(0.0), floats(tape.amplitudes)[k * LANES]
        for pack in range(len(data.channel)):
            total += tape.by_log_power[pack, k]
        by_log_power = lane_sum(total)
        for m in range(len(data.errors)):
            by_log_power += by_level[m] * data.errors[m, k] * amplitude * amplitude
        gradient[at + k] = -2.0 * point[at + k] * by_log_power
