"""Chooses a codec's widths and α0 together, from the table of `gains`.

At a given α0 this is a knapsack problem. Every stream is lowered as far as it may go, and widths are then
raised in the order of their gain for the RF time that they take, while they fit. That is done for a range of
α0, and the best is kept. The gains are taken as independent, so the caller checks the outcome by a real
descent.
"""

import math
from typing import NamedTuple

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Real, Whole
from fronthaul.solvers.kernels.chance import uniform
from fronthaul.solvers.kernels.layout import band_share, gain_of
from fronthaul.solvers.kernels.plans import ROUNDING, can_send
from fronthaul.solvers.kernels.simd import Floats, RealArray, RealTable, floats
from fronthaul.solvers.kernels.structs import FREE, Candidate, Data, Scratch, Tape
from fronthaul.solvers.kernels.timing import largest_alpha0

#: The α0 that are tried lie so far above and below the present one, in the logarithm.
SHIFTS = np.array([0.0, *(sign * 0.004 * 1.7**step for step in range(10) for sign in (1, -1))])


class Raises(NamedTuple):
    """Every way to raise one stream from its lowest width."""

    lowest: Whole
    """(slot): the choice from which it starts."""
    moves: Whole
    """(raise, 4): the bundle, the RU, the slot and the new choice."""
    order: Whole
    """The best raise first."""


@kernel
def reselect(
    data: Data,
    tape: Tape,
    scratch: Scratch,
    candidate: Candidate,
    alpha0: float,
    mobility: float,
    elasticity: float,
) -> int:
    """After `tabulate`: choose widths for this α0, or also α0 if it is FREE. Returns how many changed.

    Each stream may change with the probability `mobility`. `elasticity` is -`by_log_alpha0` at the table. A
    load that does not fit even at the lowest widths stays too high, and needs another call.
    """
    raises, choices = _list_raises(data, tape, candidate, mobility), floats(candidate.choices)
    chosen, loads = np.empty(len(choices), np.int64), scratch.by_ru[0]
    if alpha0 == FREE:
        best = worth(0.0, candidate.alpha0, elasticity) + 1e-9
        for shift in SHIFTS:
            trial = min(candidate.alpha0 * math.exp(shift), 1.0)
            gain = _fill(data, tape, raises, trial, chosen, loads)
            value = worth(gain, largest_alpha0(data, loads), elasticity)
            if value > best:
                best, alpha0 = value, trial
        if alpha0 == FREE:
            return 0
    _fill(data, tape, raises, alpha0, chosen, loads)
    changed = 0
    for slot in range(len(choices)):
        changed += choices[slot] != chosen[slot]
        choices[slot] = chosen[slot]
    return changed


@inner
def worth(gain: float, alpha0: float, elasticity: float) -> float:
    """The logarithm of the goal, up to a constant, after that gain in the cost."""
    relative = alpha0 * (1.0 + gain / elasticity)
    return math.log(relative) if relative > 0.0 else -math.inf


@inner
def _list_raises(data: Data, tape: Tape, candidate: Candidate, mobility: float) -> Raises:
    """An RU may switch one stream off and one on in each bundle: such gains are far from independent."""
    choices, count = floats(candidate.choices), 0
    lowest, movable = np.zeros(len(choices), np.int64), np.empty(len(choices), np.bool_)
    moves, keys = (
        np.empty((len(choices) * len(data.loads), 4), np.int64),
        np.empty(len(choices) * len(data.loads)),
    )
    for bundle in range(len(data.slots)):
        for m in range(len(data.rf)):
            slots, on, weakest, strongest = data.slots[bundle, m], 0, -1, -1
            for i in range(len(slots)):
                slot, now = slots[i], int(choices[slots[i]])
                lowest[slot], movable[slot], on = now, uniform(candidate) < mobility, on + (now > 0)
                if movable[slot] and now > 0:
                    lowest[slot] = 1
                    if weakest < 0 or gain_of(data, tape, slot, 0) > gain_of(data, tape, weakest, 0):
                        weakest = slot
                elif movable[slot] and can_send(data, m, slot) and floats(candidate.nats)[slot] >= 0.0:
                    is_best = strongest < 0 or gain_of(data, tape, slot, 1) > gain_of(
                        data, tape, strongest, 1
                    )
                    strongest = slot if is_best else strongest
            if weakest >= 0:
                lowest[weakest] = 0
            for i in range(len(slots)):
                slot = slots[i]
                if movable[slot] and (choices[slot] > 0.0 or (slot == strongest and on < data.most_streams)):
                    _rank(data, tape, slot, lowest[slot], keys[count:])
                    for choice in range(lowest[slot] + 1, len(data.loads)):
                        moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = (
                            bundle,
                            m,
                            slot,
                            choice,
                        )
                        keys[count] *= -(data.rf[m] + 1e-9) / band_share(data, bundle)
                        count += 1
    return Raises(lowest, moves, np.argsort(keys[:count]))


@inner
def _rank(data: Data, tape: Tape, slot: int, lowest: int, ratios: Real) -> None:
    """Write the gain for each nat of every higher choice, seen from the upper concave hull of the gains."""
    corner = lowest
    while corner + 1 < len(data.loads):
        best = corner + 1
        for choice in range(corner + 1, len(data.loads)):
            gain = gain_of(data, tape, slot, choice) - gain_of(data, tape, slot, corner)
            ratios[choice - lowest - 1] = gain / (data.loads[choice] - data.loads[corner])
            best = choice if ratios[choice - lowest - 1] > ratios[best - lowest - 1] else best
        corner = best


@inner
def _fill(data: Data, tape: Tape, raises: Raises, alpha0: float, chosen: Whole, loads: Floats) -> float:
    """Write the widths that fit at this α0 and their loads, and return their gain."""
    gain, alpha0 = 0.0, alpha0 * (1.0 - 0.5 * ROUNDING)
    time = 1.0 - alpha0
    for slot in range(len(chosen)):
        chosen[slot] = raises.lowest[slot]
    for m in range(len(data.rf)):
        loads[m] = 0.0
        for bundle in range(len(data.slots)):
            slots = data.slots[bundle, m]
            for i in range(len(slots)):
                loads[m] += data.loads[chosen[slots[i]]] * band_share(data, bundle)
                gain += gain_of(data, tape, slots[i], chosen[slots[i]])
        if data.rf[m] > 0.0:
            time -= max(alpha0 * loads[m] - data.fso[m], 0.0) / data.rf[m]
    for index in raises.order:
        bundle, m = raises.moves[index, 0], raises.moves[index, 1]
        slot, choice = raises.moves[index, 2], raises.moves[index, 3]
        added = (data.loads[choice] - data.loads[chosen[slot]]) * band_share(data, bundle)
        beyond = min(alpha0 * (loads[m] + added) - data.fso[m], alpha0 * added)
        if added > 0.0 and beyond <= max(time, 0.0) * data.rf[m]:
            time -= beyond / data.rf[m] if beyond > 0.0 else 0.0
            gain += gain_of(data, tape, slot, choice) - gain_of(data, tape, slot, chosen[slot])
            chosen[slot], loads[m] = choice, loads[m] + added
    return gain


@kernel
def choose_bundles(
    data: Data, tape: Tape, gains: RealArray, changes: RealTable, taken: RealArray, elasticity: float
) -> None:
    """Mark with 1 the bundles whose gain is worth their change in the loads, which are `tape.budgets`."""
    total, best, loads = 0.0, -math.inf, tape.budgets
    for turn in range(-1, 2 * len(gains)):
        bundle = turn % len(gains)
        sign = 0.0 if turn < 0 else -1.0 if taken[bundle] else 1.0
        for m in range(len(data.rf)):
            loads[m] += sign * changes[bundle, m] * band_share(data, bundle)
        alpha0 = largest_alpha0(data, loads)
        if data.alpha0 != FREE:
            alpha0 = data.alpha0 if alpha0 * (1.0 + 0.5 * ROUNDING) >= data.alpha0 else 0.0
        value = worth(total + sign * gains[bundle], alpha0, elasticity)
        if value > best:
            best, total, taken[bundle] = value + 1e-9, total + sign * gains[bundle], max(sign, 0.0)
            continue
        for m in range(len(data.rf)):
            loads[m] -= sign * changes[bundle, m] * band_share(data, bundle)
