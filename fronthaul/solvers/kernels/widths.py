"""Changing a codec's widths for the better.

`reselect` takes the streams' gains as independent, which they nearly are across subbands, and weighs them
against the RF time that their loads cost. Its caller checks the outcome by a real evaluation.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Real
from fronthaul.solvers.kernels.loads import band_share, settle_time, time_for_loads
from fronthaul.solvers.kernels.simd import LANES, columns, floats
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: With at most this many streams in all, more moves are weighed against each other.
FEW_STREAMS = 64
#: A gain in the logarithm of the goal that is not worth a move.
NEGLIGIBLE = 1e-9


class Moves(NamedTuple):
    """Changes of one stream's width. List 2m raises RU m's load and list 2m + 1 lowers it, best first."""

    bundles: NDArray[np.int64]
    slots: NDArray[np.int64]
    choices: NDArray[np.int64]
    gains: Real
    loads: Real
    ends: NDArray[np.int64]
    """Where each list ends."""


@inner
def _entry(tape: Tape, slot: int, choice: int) -> int:
    return (slot // LANES * len(tape.choices) + choice) * LANES + slot % LANES


@inner
def _list_moves(terms: Terms, tape: Tape, candidate: Candidate, per_stream: int) -> Moves:
    rus, streams, count = len(terms.rf), columns(terms.slots), 0
    room = 2 * per_stream * len(terms.slots) * rus * streams
    places, numbers, ends = np.empty((3, room), np.int64), np.empty((3, room)), np.empty(2 * rus, np.int64)
    widths, gains, ranks = floats(candidate.widths), floats(tape.gains), np.empty(len(terms.widths))
    for side in range(2 * rus):
        first = count
        for bundle in range(len(terms.slots)):
            slots, on = terms.slots[bundle, side // 2], 0
            for i in range(streams):
                on += widths[slots[i]] > 0.0
            for i in range(streams):
                slot, now = slots[i], int(widths[slots[i]])
                for choice in range(len(ranks)):
                    load = (terms.widths[choice, 0] - terms.widths[now, 0]) * band_share(terms, bundle)
                    gain = gains[_entry(tape, slot, choice)]
                    wanted = (
                        choice < now
                        if side % 2
                        else choice > now and gain > 0.0 and (now > 0 or on < terms.most_streams[side // 2])
                    )
                    ranks[choice] = gain / abs(load) if wanted else -math.inf
                for _ in range(per_stream):
                    best = 0
                    for choice in range(len(ranks)):
                        best = choice if ranks[choice] > ranks[best] else best
                    if ranks[best] == -math.inf:
                        break
                    places[0, count], places[1, count], places[2, count] = bundle, slot, best
                    numbers[0, count], numbers[2, count] = gains[_entry(tape, slot, best)], -ranks[best]
                    numbers[1, count] = (terms.widths[best, 0] - terms.widths[now, 0]) * band_share(
                        terms, bundle
                    )
                    ranks[best], count = -math.inf, count + 1
        ends[side] = count
        order = np.argsort(numbers[2, first:count], kind="mergesort")
        for row in range(3):
            old_places, old_numbers = places[row, first:count].copy(), numbers[row, first:count].copy()
            for i in range(count - first):
                places[row, first + i], numbers[row, first + i] = old_places[order[i]], old_numbers[order[i]]
    return Moves(places[0], places[1], places[2], numbers[0], numbers[1], ends)


@inner
def _worth(terms: Terms, tape: Tape, gain: float, shortage: float) -> float:
    """The goal's logarithm at the loads in `tape.budgets`; or in a shortage, the gain for each relief."""
    alpha0, remaining = time_for_loads(terms, tape.budgets)
    if shortage > 0.0:
        return gain / (shortage - remaining) if remaining < shortage else -math.inf
    relative = 1.0 - gain / tape.by_log_alpha0
    return math.log(alpha0 * relative) if remaining == 0.0 and relative > 0.0 else -math.inf


@kernel
def reselect(terms: Terms, tape: Tape, candidate: Candidate, most: int) -> int:
    """After `tabulate`: make up to so many promising moves, single or paired, and return their number.

    A stream moves once, and a bundle switches one stream on or off, since those gains are far from
    independent. One or two moves made alone are struck from the table, so that a retry finds others.
    """
    few = len(terms.slots) * len(terms.rf) * columns(terms.slots) <= FEW_STREAMS
    moves = _list_moves(terms, tape, candidate, 4 if few else 1)
    widths, loads, sides, depth = floats(candidate.widths), tape.budgets, len(moves.ends), 12 if few else 3
    moved, switched = np.zeros(len(widths), np.bool_), np.zeros(len(terms.slots), np.bool_)
    heads, near = np.zeros(sides, np.int64), np.full((sides, depth), -1)
    for side in range(1, sides):
        heads[side] = moves.ends[side - 1]
    settle_time(terms, tape, candidate)
    made, total, struck = 0, 0.0, np.zeros(2, np.int64)
    while made < most:
        for side in range(sides):
            found = 0
            for move in range(heads[side], moves.ends[side]):
                switches = moves.choices[move] == 0 or widths[moves.slots[move]] == 0.0
                if not (moved[moves.slots[move]] or (switches and switched[moves.bundles[move]])):
                    near[side, found], found = move, found + 1
                elif found == 0:
                    heads[side] = move + 1
                if found == depth:
                    break
            for rest in range(found, depth):
                near[side, rest] = -1
        shortage = time_for_loads(terms, loads)[1]
        best = -math.inf if shortage > 0.0 else _worth(terms, tape, total, 0.0) + NEGLIGIBLE
        first, second = _best_move(terms, tape, moves, near, total, shortage, best)
        if first < 0:
            break
        for move in (first, second):
            if move >= 0:
                slot = moves.slots[move]
                switched[moves.bundles[move]] |= moves.choices[move] == 0 or widths[slot] == 0.0
                moved[slot], widths[slot] = True, moves.choices[move]
                loads[np.searchsorted(moves.ends, move, side="right") // 2] += moves.loads[move]
                struck[made % 2], made = _entry(tape, slot, moves.choices[move]), made + 1
                total += moves.gains[move] if shortage == 0.0 else 0.0
    if 0 < made <= 2:
        floats(tape.gains)[struck[0]] = -math.inf
    settle_time(terms, tape, candidate)
    return made


@inner
def _best_move(
    terms: Terms,
    tape: Tape,
    moves: Moves,
    near: NDArray[np.int64],
    total: float,
    shortage: float,
    best: float,
) -> tuple[int, int]:
    """The single move that beats `best` by most; or else a pair that raises one load and lowers one."""
    loads, first, second, (sides, depth) = tape.budgets, -1, -1, near.shape
    for paired in range(2):
        for side in range(0, sides if first < 0 and (not paired or shortage == 0.0) else 0, 1 + paired):
            load = loads[side // 2]
            for place in range(depth // (1 + paired)):
                move = near[side, place]
                if move < 0:
                    break
                loads[side // 2] = load + moves.loads[move]
                worth = -math.inf if paired else _worth(terms, tape, total + moves.gains[move], shortage)
                if worth > best:
                    best, first = worth, move
                # With many RUs, only those of one RU are paired.
                for lower in range(1, sides * paired, 2):
                    kept = loads[lower // 2]
                    for other in near[lower, : depth // 2 if sides <= 16 or lower == side + 1 else 0]:
                        if other >= 0 and moves.slots[other] != moves.slots[move]:
                            loads[lower // 2] = kept + moves.loads[other]
                            worth = _worth(terms, tape, total + moves.gains[move] + moves.gains[other], 0.0)
                            if worth > best:
                                best, first, second = worth, move, other
                    loads[lower // 2] = kept
            loads[side // 2] = load
    return first, second


@kernel
def choose_bundles(terms: Terms, tape: Tape, gains: Real, loads: Real, taken: NDArray[np.bool_]) -> None:
    """Mark the bundles whose gain is worth their change in each RU's load, starting from `tape.budgets`."""
    total, best = 0.0, _worth(terms, tape, 0.0, 0.0) + NEGLIGIBLE
    for turn in range(2 * len(gains)):
        bundle = turn % len(gains)
        sign = -1.0 if taken[bundle] else 1.0
        for m in range(len(terms.rf)):
            tape.budgets[m] += sign * loads[bundle, m] * band_share(terms, bundle)
        worth = _worth(terms, tape, total + sign * gains[bundle], 0.0)
        if worth > best:
            best, total, taken[bundle] = worth, total + sign * gains[bundle], not taken[bundle]
            continue
        for m in range(len(terms.rf)):
            tape.budgets[m] -= sign * loads[bundle, m] * band_share(terms, bundle)
