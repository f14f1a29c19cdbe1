"""One uplink slot of one RU, as a packet capture."""

import struct
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fronthaul.codec import bfp, oran
from fronthaul.codec.air import Air, generator
from fronthaul.codec.plans import RuPlan, plan_of, ru_plan
from fronthaul.contract.arrays import by_subband
from fronthaul.contract.numbering import place_of, ru_numbers
from fronthaul.contract.options import Channels
from fronthaul.contract.request import Network
from fronthaul.contract.result import Result
from fronthaul.contract.settings import ETHERNET_MTU_BYTES, Carrier, System
from fronthaul.errors import InputError
from fronthaul.model.carrier import MOST_SECTION_BLOCKS, SLOT_SYMBOLS, Packets
from fronthaul.model.codec import BLOCK_SAMPLES, block_bytes
from fronthaul.model.types import Complex, Real

#: The levels of I and of Q. Without a modulation, the symbols are QPSK.
_LEVELS = {None: 2, "64qam": 8, "256qam": 16}
#: pcap 2.4, in microseconds, of Ethernet.
_FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 2**18, 1)


def write_pcap(
    plan: Result,
    path: str | PathLike[str],
    ru: int | None = None,
    *,
    H: Channels | None = None,
    system: System | Mapping[str, Any] | None = None,
    H_error_variance: ArrayLike | None = None,
    seed: int = 0,
) -> Complex | None:
    """Write one uplink slot of one RU as O-RAN packets: its control messages with the weights, and its data.

    `plan` is a result with a codec and a carrier, and `ru` a number from its tables; default: the first.
    Without H the samples are 0. With H, and the `system` that the plan was made for, they are random symbols
    of the carrier's modulation that went through the plan. Those are returned, as (user, symbol, subcarrier).
    One `seed` gives every RU the same symbols.
    """
    place = place_of("ru", ru, ru_numbers(_on_a_carrier(plan)))
    own, carrier = ru_plan(plan, place), plan.carrier
    assert carrier
    symbols = parts = None
    if H is not None:
        fields = {"H": H, "system": system or {}, "H_error_variance": H_error_variance}
        symbols = _symbols(len(plan.rates_bps), carrier, generator(seed))
        parts = _received(place, own, _air(plan, fields, generator(seed, 1 + place)), symbols)
    Path(path).write_bytes(capture(plan, ru, parts))
    return symbols


def capture(plan: Result, ru: int | None, parts: Real | None = None) -> bytes:
    """`parts` are I and Q in turn, as (stream, symbol, block, 24)."""
    place = place_of("ru", ru, numbers := ru_numbers(_on_a_carrier(plan)))
    own, carrier, codec = ru_plan(plan, place), plan.carrier, plan.codec
    assert carrier
    assert codec
    packets = Packets(carrier.resource_blocks, codec.mtu_bytes or ETHERNET_MTU_BYTES)
    streams, width = np.flatnonzero(own.widths[0]).tolist(), int(own.widths.max())
    if not streams:
        found = f"RU {numbers[place]}, which sends nothing in this plan"
        raise InputError("ru", found, "one whose r_bps is above 0")
    if parts is None:
        parts = np.zeros((own.widths.shape[1], SLOT_SYMBOLS, packets.blocks, bfp.PARTS))
    sections = [(range(packets.blocks), 0)]
    if codec.weights:
        sections = list(_weighted_sections(packets, own.weights.shape, codec.bundle))
    frames = oran.Frames(place, oran.BY_FREQUENCY_AND_TIME if len(sections) > 1 else 0)

    records, beam_id = [], 1
    for stream in streams:
        for blocks, size in sections:
            extension = b""
            if size:
                subbands = np.array(blocks[::size]) * len(own.weights) // packets.blocks
                # An ID has 15 bits, and 0 stands for no beam.
                beam_id = beam_id if beam_id + len(subbands) <= 2**15 else 1
                extension = oran.extension_11(own.weights[subbands, stream], size, beam_id)
                beam_id += len(subbands)
            records.append(_record(0.0, frames.control(stream, blocks, width, extension)))
    cuts = np.array_split(range(packets.blocks), int(packets.count(block_bytes(width))))
    for symbol in range(SLOT_SYMBOLS):
        sent_s = (1 + symbol) * carrier.resource_blocks * BLOCK_SAMPLES / carrier.symbol_rate_hz
        for stream in streams:
            for cut in cuts:
                blocks, samples = range(cut[0], cut[-1] + 1), bfp.compress(parts[stream, symbol, cut], width)
                records.append(_record(sent_s, frames.data(stream, symbol, blocks, samples)))
    return _FILE_HEADER + b"".join(records)


def _on_a_carrier(plan: Result) -> Result:
    plan_of(plan, "plan")
    if not isinstance(plan, Result) or plan.carrier is None:
        raise InputError(
            "plan", "one without a carrier", "the answer to a request with a codec and a carrier"
        )
    return plan


def _weighted_sections(packets: Packets, shape: tuple[int, ...], bundle: int) -> Iterator[tuple[range, int]]:
    """The blocks of each control message of a stream, and how many of them share their weights."""
    subbands, _, antennas = shape
    fitting = [
        n for n in range(oran.MOST_BUNDLES + 1) if oran.control_bytes(n, antennas) <= packets.mtu_bytes
    ]
    if not (most := fitting[-1]):
        expected = f"at least {oran.control_bytes(1, antennas)}, for the weights of {antennas} antennas"
        raise InputError("plan.codec.mtu_bytes", str(packets.mtu_bytes), expected)
    size, first = min(bundle, subbands) * packets.blocks // subbands, 0
    while first < packets.blocks:
        if size > MOST_SECTION_BLOCKS:  # Such a bundle takes two sections.
            end = min(first + MOST_SECTION_BLOCKS, (first // size + 1) * size, packets.blocks)
        else:
            end = min(first + min(most, MOST_SECTION_BLOCKS // size) * size, packets.blocks)
        yield range(first, end), min(size, end - first)
        first = end


def _record(time_s: float, frame: bytes) -> bytes:
    return struct.pack("<IIII", 0, round(time_s * 1e6), len(frame), len(frame)) + frame


def _symbols(users: int, carrier: Carrier, random: np.random.Generator) -> Complex:
    levels = _LEVELS[carrier.modulation]
    steps = random.integers(levels, size=(users, SLOT_SYMBOLS, carrier.resource_blocks * BLOCK_SAMPLES, 2))
    return np.asarray((2 * steps + 1 - levels) @ [1, 1j] * (1.5 / (levels**2 - 1)) ** 0.5)


def _air(plan: Result, fields: dict[str, Any], random: np.random.Generator) -> Air:
    chosen = {name: getattr(plan, name) for name in ("subbands", "carrier", "codec", "quantization")}
    network = Network.parse(fields | chosen | {"fso_capacity_bps": 0})
    antennas = [rows.shape[1] for rows in by_subband(plan_of(plan).transforms)[0]]
    if (network.antennas, network.users) != (antennas, len(plan.rates_bps)):
        found = f"RUs with {network.antennas} antennas, and {network.users} users"
        raise InputError("H", found, f"{antennas} and {len(plan.rates_bps)}, as in the plan")
    assert plan.user_power_w is not None
    return Air(network, plan.user_power_w, random)


def _received(ru: int, own: RuPlan, air: Air, symbols: Complex) -> Real:
    """With the weights as the control messages round them, so that an RU makes the same samples."""
    rounded = (oran.weight_parts(own.weights) / bfp.HIGHEST).view(np.complex128)
    parts = [
        air.streams(ru, subband, own.gains[:, None] * rounded[subband], sent.reshape(len(sent), -1))
        for subband, sent in enumerate(np.split(symbols, len(rounded), axis=2))
    ]
    return np.concatenate([part.reshape(len(part), SLOT_SYMBOLS, -1, bfp.PARTS) for part in parts], axis=2)
