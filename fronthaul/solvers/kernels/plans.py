"""A codec's streams: their whole widths, the α0 that those allow, and their weights on the antennas."""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.kicks import ON
from fronthaul.solvers.kernels.layout import band_share, first_pack, noise_of, streams_of
from fronthaul.solvers.kernels.linalg import SET, multiply, scale_columns
from fronthaul.solvers.kernels.packing import gather, scatter
from fronthaul.solvers.kernels.simd import ComplexStack, adjoint, columns, floats, shaped
from fronthaul.solvers.kernels.structs import FREE, Candidate, Data, Scratch, Tape
from fronthaul.solvers.kernels.timing import largest_alpha0

#: A load may exceed its link by this share, which is only rounding.
ROUNDING = 1e-12


@inner
def can_send(data: Data, ru: int, slot: int) -> bool:
    return bool(noise_of(data, slot) < 1.0 and data.fso[ru] + data.rf[ru] > 0.0)


@kernel
def settle(data: Data, tape: Tape, candidate: Candidate) -> float:
    """Write the nats and the α0 of these widths, and make `tape.budgets` just their loads.

    Returns the largest α0 at which they fit.
    """
    choices, nats = floats(candidate.choices), floats(candidate.nats)
    for m in range(len(data.rf)):
        tape.budgets[m] = 0.0
        for bundle in range(len(data.slots)):
            for i in range(columns(data.slots)):
                slot = data.slots[bundle, m, i]
                load = data.loads[int(choices[slot])]
                nats[slot] = load if load > 0.0 else min(nats[slot], 0.0)  # a kick's mark stays
                tape.budgets[m] += load * band_share(data, bundle)
    largest = largest_alpha0(data, tape.budgets)
    candidate.alpha0 = largest if data.alpha0 == FREE else data.alpha0
    return largest * (1.0 + ROUNDING)


@kernel
def round_nats(data: Data, candidate: Candidate) -> None:
    """Give each stream the width closest to its nats, and keep an RU's `most_streams` largest."""
    choices, nats = floats(candidate.choices), floats(candidate.nats)
    for bundle in range(len(data.slots)):
        for m in range(len(data.rf)):
            slots = data.slots[bundle, m]
            for i in range(len(slots)):
                own, ahead, best = nats[slots[i]], 0, 1
                for other in range(len(slots) if data.most_streams < len(slots) else 0):
                    ahead += nats[slots[other]] > own or (nats[slots[other]] == own and other < i)
                for choice in range(2, len(data.loads)):
                    if abs(data.loads[choice] - own) < abs(data.loads[best] - own):
                        best = choice
                is_on = own > ON * data.loads[1] and ahead < data.most_streams and can_send(data, m, slots[i])
                choices[slots[i]] = best * is_on


@kernel
def write_transforms(data: Data, scratch: Scratch, candidate: Candidate, transforms: ComplexStack) -> None:
    """As (quantizer, stream, antenna)."""
    weights = shaped(scratch.matrices[0], data.streams, columns(data.basis))
    for bank in range(len(data.basis)):
        multiply(weights, streams_of(data, candidate.point)[bank], data.basis[bank], SET)
        for subband in range(data.bundle):
            scatter(transforms, weights, data.sources[first_pack(data, bank) + subband * len(data.owners)])


@kernel
def read_transforms(data: Data, scratch: Scratch, candidate: Candidate, transforms: ComplexStack) -> None:
    """The reverse, from each bundle's first subband. What lies outside the directions is dropped."""
    streams, scales = streams_of(data, candidate.point), scratch.lines[0]
    weights = shaped(scratch.matrices[0], data.streams, columns(data.basis))
    for bank in range(len(streams)):
        gather(weights, transforms, data.sources[first_pack(data, bank)], 0)
        multiply(streams[bank], weights, adjoint(data.basis[bank]), SET)
        for j in range(columns(streams)):
            scales[j] = 1.0 / data.noise[bank, j]
        scale_columns(streams[bank], streams[bank], scales)
