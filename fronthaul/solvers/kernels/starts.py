"""Two ways to give each direction its first nats: pouring a budget over them, and picking them one by one."""

import math

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.layout import first_pack, noise_of, streams_of
from fronthaul.solvers.kernels.packing import entry
from fronthaul.solvers.kernels.simd import LANES, columns, floats, pair
from fronthaul.solvers.kernels.structs import FREE, Candidate, Data, Scratch, Tape
from fronthaul.solvers.kernels.timing import largest_alpha0, share_time


@kernel
def take_directions(data: Data, candidate: Candidate) -> None:
    """Make each of the strongest directions a stream.

    A codec would round streams that are nearly alike in the same way, and their noises would not average out.
    So their phases differ, by multiples of the golden angle, which keep far from each other.
    """
    streams = streams_of(data, candidate.point)
    for bank in range(len(streams)):
        for i in range(data.streams):
            streams[bank, i, i] = pair(0.0, 0.0)
            for lane in range(LANES):
                rank = (bank % len(data.owners) * data.streams + i) * LANES + lane * data.across
                angle, at = rank * math.pi * (3.0 - math.sqrt(5.0)), 2 * LANES * i + lane
                floats(streams[bank, i])[at] = math.cos(angle)
                floats(streams[bank, i])[at + LANES] = math.sin(angle)


@kernel
def ask_by_snr(data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, demand: float) -> None:
    """Let each direction ask for that share of its log SNR, and write the time split for that."""
    nats, loads, best_rf = floats(candidate.nats), scratch.by_ru[0], 1e-300
    for m in range(len(data.rf)):
        loads[m] = 0.0
        for bundle in range(len(data.slots)):
            for i in range(columns(data.slots)):
                slot = data.slots[bundle, m, i]
                nats[slot] = -demand * math.log(noise_of(data, slot))
                loads[m] += nats[slot] / data.subbands
        if loads[m] > data.fso[m]:
            best_rf = max(best_rf, data.rf[m])
    for m in range(len(data.rf)):  # no RU asks for over twice the time that the best link would take
        loads[m] *= min(2.0 * data.rf[m] / best_rf, 1.0)
    share_time(data, tape, candidate.alpha0, loads)


@kernel
def waterfill(data: Data, tape: Tape, candidate: Candidate, demand: float) -> None:
    """Take the same from each of an RU's streams, until they ask for that share of its budget."""
    nats = floats(candidate.nats)
    for m in range(len(data.rf)):
        level, before = -math.inf, math.nan
        while level != before:  # the level only rises, and each round drops the streams under it
            total, count, before = 0.0, 0, level
            for bundle in range(len(data.slots)):
                for i in range(columns(data.slots)):
                    if nats[data.slots[bundle, m, i]] >= level:
                        total, count = total + nats[data.slots[bundle, m, i]], count + 1
            level = max(level, (total - demand * data.subbands * tape.budgets[m]) / max(count, 1))
        for bundle in range(len(data.slots)):
            for i in range(columns(data.slots)):
                nats[data.slots[bundle, m, i]] = max(nats[data.slots[bundle, m, i]] - level, 0.0)


@kernel
def pick_streams(data: Data, scratch: Scratch, candidate: Candidate, demand: float, least: int) -> int:
    """Pick directions greedily, for the highest α0·log|I + J|, and give each that share of its log SNR.

    Each bundle is taken as though it were the whole band. It gets `least` streams even if they lower the
    rate, and no more than two for each user. Returns the mean number that a bundle got.
    """
    rus, per_ru, users, loads = len(data.fso), columns(data.slots), len(data.audible), scratch.by_ru[0]
    # For each direction: the users' gains in it that the picked ones do not explain, and their power.
    innovations, powers = np.empty((rus * per_ru, users), np.complex128), np.empty(rus * per_ru)
    noises, asked, total = np.empty(rus * per_ru), np.empty(rus * per_ru), 0
    for bundle in range(len(data.slots)):
        slots = data.slots[bundle]
        _read_bundle(data, bundle, demand, innovations, powers, noises, asked)
        known, value, alpha0 = 0.0, 0.0, 1.0 if candidate.alpha0 == FREE else candidate.alpha0
        for m in range(rus):
            loads[m] = 0.0
        for count in range(2 * users + 1):
            chosen, best, gain, allowed = -1, value if count >= least else 0.0, 0.0, alpha0
            for m in range(rus):
                strongest, room = m * per_ru, data.most_streams
                for i in range(m * per_ru, (m + 1) * per_ru):
                    room -= powers[i] < 0.0
                    strongest = (
                        i if powers[i] * noises[strongest] > powers[strongest] * noises[i] else strongest
                    )
                added = math.log1p(max(powers[strongest], 0.0) / noises[strongest])
                if room > 0 and added > 1e-12 and alpha0 * (known + added) > best:
                    before = loads[m]
                    loads[m] += asked[strongest]
                    needed = min(largest_alpha0(data, loads), alpha0)
                    loads[m] = before
                    fits = needed >= candidate.alpha0 or not len(data.loads)  # ideal streams can make do
                    if fits and needed * (known + added) > best:
                        chosen, best, gain, allowed = strongest, needed * (known + added), added, needed
            if chosen < 0:
                break
            known, value, alpha0, total = known + gain, best, allowed, total + 1
            floats(candidate.nats)[slots[chosen // per_ru, chosen % per_ru]] = asked[chosen]
            loads[chosen // per_ru] += asked[chosen]
            _explain(innovations, powers, chosen, gain)
    return total // len(data.slots)


@inner
def _read_bundle(
    data: Data, bundle: int, demand: float, gains: Complex, powers: Real, noises: Real, asked: Real
) -> None:
    """Each direction's gains in the bundle's first subband, the nats that it asks for, and its noise then."""
    per_ru = columns(data.slots)
    for i in range(len(gains)):
        slot = data.slots[bundle, i // per_ru, i % per_ru]
        bank, stream = divmod(slot // LANES, data.streams)
        powers[i], noise = 0.0, noise_of(data, slot)
        for k in range(gains.shape[1]):
            gains[i, k] = gain = entry(data.channel[first_pack(data, bank)], stream, k, slot % LANES)
            powers[i] += gain.real * gain.real + gain.imag * gain.imag
        asked[i] = -demand * math.log(noise)
        added = 1.0 / math.expm1(asked[i] + 1e-30)
        if len(data.loads):  # the widest width whose noise is not far under that
            choice = 1
            while (
                choice + 1 < len(data.loads)
                and data.trial_noises[choice + 1] * data.trial_noises[choice] > added**2
            ):
                choice += 1
            asked[i], added = data.loads[choice], data.trial_noises[choice]
        noises[i] = noise + added


@inner
def _explain(innovations: Complex, powers: Real, chosen: int, gain: float) -> None:
    """Take from every direction what the chosen one tells of it, and mark that one by a power of -1."""
    shrink, powers[chosen] = (1.0 - math.exp(-0.5 * gain)) / powers[chosen], -1.0
    for i in range(len(powers)):
        if powers[i] > 0.0:
            overlap, powers[i] = 0.0j, 0.0
            for k in range(innovations.shape[1]):
                overlap += innovations[i, k] * innovations[chosen, k].conjugate()
            overlap = complex(shrink * overlap.real, shrink * overlap.imag)
            for k in range(innovations.shape[1]):
                innovations[i, k] = left = innovations[i, k] - overlap * innovations[chosen, k]
                powers[i] += left.real * left.real + left.imag * left.imag
