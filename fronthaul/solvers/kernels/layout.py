"""Finds things among the packs, banks and lanes. `structs` defines those words."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import clear
from fronthaul.solvers.kernels.simd import LANES, Floats, Line, Lines, Matrices, columns, floats, stacked
from fronthaul.solvers.kernels.structs import Data, Tape


@inner
def streams_of(data: Data, point: Floats) -> Matrices:
    """(bank, stream, direction)."""
    return stacked(point, len(data.noise), data.streams, columns(data.noise))


@inner
def time_at(data: Data) -> int:
    """Where s begins in a point. v follows it."""
    return int(2 * data.streams * len(floats(data.noise)))


@inner
def bank_of(data: Data, pack: int) -> int:
    packs = len(data.owners)
    return int(pack // (packs * data.bundle) * packs + pack % packs)


@inner
def first_pack(data: Data, bank: int) -> int:
    """That of the bundle's first subband."""
    packs = len(data.owners)
    return int(bank // packs * data.bundle * packs + bank % packs)


@inner
def noise_of(data: Data, slot: int) -> float:
    """The noise of the direction that has the same rank as this stream. It is 1 if that has no signal."""
    bank, within = divmod(slot, data.streams * LANES)
    return float(floats(data.noise[bank])[within])


@inner
def gain_of(data: Data, tape: Tape, slot: int, choice: int) -> float:
    return float(floats(tape.gains)[(slot // LANES * len(data.trial_noises) + choice) * LANES + slot % LANES])


@inner
def band_share(data: Data, bundle: int) -> float:
    """A bundle's part of the band. The last one may be short."""
    return float(min(data.bundle, data.subbands - bundle * data.bundle) / data.subbands)


@inner
def to_lanes(data: Data, by_pack: Line, by_ru: Floats) -> None:
    for pack in range(len(data.owners)):
        for lane in range(LANES):
            floats(by_pack)[pack * LANES + lane] = by_ru[data.owners[pack, lane]]


@inner
def from_lanes(data: Data, by_ru: Floats, by_pack: Line) -> None:
    for m in range(len(data.fso)):
        by_ru[m] = 0.0
    for pack in range(len(data.owners)):
        for lane in range(LANES):
            by_ru[data.owners[pack, lane]] += floats(by_pack)[pack * LANES + lane]


@inner
def sum_by_ru(data: Data, by_ru: Floats, values: Lines, scratch: Line) -> None:
    """Add up a (bank, stream) array."""
    clear(scratch)
    for bank in range(len(values)):
        for i in range(data.streams):
            scratch[bank % len(data.owners)] += values[bank, i]
    from_lanes(data, by_ru, scratch)
