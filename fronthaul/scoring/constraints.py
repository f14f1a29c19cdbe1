"""The constraints on an allocation, and by how much each is broken.

A message calls users and RUs as the tables do. Its subscripts, and the lists beside it, are places in H.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fronthaul.contract.numbering import number, numbered
from fronthaul.contract.request import Network
from fronthaul.contract.result import Violation
from fronthaul.model.factors import adjoint, identity, is_diagonal, is_hermitian, row_powers
from fronthaul.model.problem import Plan, Point, Problem, noise_scale
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE
from fronthaul.model.types import Complex, Real, Whole
from fronthaul.progress import Control

ROUNDING = 1e-9
#: A caller's own allocation may come from single precision, as a neural network's does.
SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)
#: Of one kind. A band could break the same constraint thousands of times.
MOST_VIOLATIONS = 256


def _violation(
    constraint: Any, rus: Sequence[int], excess: float, unit: str, message: str, users: Sequence[int] = ()
) -> Violation:
    return Violation(
        constraint=constraint,
        rus=list(rus),
        users=list(users),
        excess=float(excess),
        unit=unit,
        message=message,
    )


def _places(problem: Problem, broken: Any) -> Iterator[tuple[int, int, str]]:
    """For a (subband, block) array: each subband and block that is true, and how a caller indexes it."""
    for subband, block in np.argwhere(broken)[:MOST_VIOLATIONS].tolist():
        yield subband, block, f"[{subband}]" * (problem.subbands > 1) + f"[{block}]"


def _owners(problem: Problem, block: int) -> list[int]:
    return list(range(problem.rus)) if problem.quantization == "dsc" else [block]


def fronthaul_violations(
    network: Network, problem: Problem, members: Real, needed_bps: Real, links: Real, rounding: float
) -> list[Violation]:
    slack = 0.0 if problem.codec else SLACK_BITS_PER_SAMPLE * problem.sampling_hz
    violations = []
    for index, overload in enumerate((needed_bps - members @ (links * (1 + rounding) + slack)).tolist()):
        if overload <= 0:
            continue
        rus = np.flatnonzero(members[index]).tolist()
        needed, carried = float(needed_bps[index]), float(members[index] @ links)
        names = numbered(rus, network.ru_numbers)
        message = f"RUs {names} must send {needed:.6g} bit/s, but their links carry {carried:.6g} bit/s."
        violations.append(_violation("fronthaul", rus, needed - carried, "bit/s", message))
    return violations


def shape_violations(
    network: Network, problem: Problem, point: Point, rounding: float, control: Control
) -> list[Violation]:
    """α must split the slot, no user may exceed its power, and the quantizers must suit the scheme."""
    found, shares = [], point.alpha.tolist()
    for index, share in enumerate(shares):
        if share < 0:
            rus = [index - 1] if index else []
            found.append(
                _violation("alpha_negative", rus, -share, "share", f"alpha[{index}] is {share:.6g}.")
            )
    if not abs(sum(shares) - 1) <= rounding:
        found.append(
            _violation("alpha_sum", [], abs(sum(shares) - 1), "share", f"alpha sums to {sum(shares):.10g}.")
        )
    if problem.alpha0 == 1 and (idle := 1 - shares[0]) > ROUNDING:
        message = (
            f"alpha[0] is {shares[0]:.6g}, but on a carrier without RF links the users have all the time."
        )
        found.append(_violation("idle_time", [], idle, "share", message))
    for user, share in () if point.power is None else enumerate(point.power.tolist()):
        if share > 1 + rounding:
            most = float(problem.power_w[user])
            name = number(user, network.user_numbers)
            message = f"User {name} sends {share * most:.6g} W, but may send {most:.6g} W."
            found.append(_violation("user_power", [], (share - 1) * most, "W", message, [user]))
    if isinstance(point.quantizers, Plan):
        return found + list(_plan_violations(problem, point.quantizers, network.ru_numbers, control))
    if problem.quantization == "avq":
        found += _correlations(problem, point.quantizers)
    return found


def asymmetries(problem: Problem, D: Complex) -> Iterator[Violation]:
    """For a caller's own D. That of a result is made Hermitian before it is scored."""
    if is_hermitian(D):
        return
    unit_w = noise_scale(problem, problem.noise_w)
    excess = np.abs((D - adjoint(D)) * unit_w).max(axis=(2, 3))
    for subband, block, place in _places(
        problem, excess > SINGLE_ROUNDING * np.abs(D * unit_w).max(axis=(2, 3))
    ):
        message = f"D{place} differs from its conjugate transpose."
        yield _violation("D_hermitian", _owners(problem, block), excess[subband, block], "W", message)


def _correlations(problem: Problem, D: Complex) -> Iterator[Violation]:
    if not is_diagonal(D):
        excess = np.abs(D * (1 - identity(D.shape[-1]))).max(axis=(2, 3)) * problem.noise_w
        for subband, block, place in _places(problem, excess > 0):
            message = f"D{place} has entries off the diagonal, which avq cannot produce."
            yield _violation("D_diagonal", [block], excess[subband, block], "W", message)


def _plan_violations(
    problem: Problem, plan: Plan, numbers: list[int] | None, control: Control
) -> Iterator[Violation]:
    codec, (transforms, widths) = problem.codec, plan
    assert codec
    sent, allowed = widths > 0, np.zeros(widths.max() + 1 + max(codec.widths), bool)
    allowed[[0, *codec.widths]] = True
    for subband, ru, place in _places(problem, (strange := ~allowed[widths]).any(axis=2)):
        found = widths[subband, ru][strange[subband, ru]].tolist()
        message = f"quantizers.widths{place} holds {found}, but codec.widths allows {list(codec.widths)}."
        yield _violation("width", [ru], len(found), "streams", message)
    most = np.minimum(problem.antennas, codec.most_streams)
    for subband, ru, place in _places(problem, (streams := sent.sum(axis=2)) > most):
        count = int(streams[subband, ru])
        limit = "codec.most_streams" if most[ru] == codec.most_streams else "the RU's number of antennas"
        message = f"quantizers.widths{place} sends {count} streams, but {limit} is {most[ru]}."
        yield _violation("most_streams", [ru], count - most[ru], "streams", message)
    if codec.whole:
        yield from _whole_stream_violations(widths, numbers)
    if not codec.weights:
        yield from _weight_violations(plan, numbers)
        return
    if problem.quantization == "avq":
        mixing = (sent & (np.count_nonzero(transforms, axis=3) > 1)).sum(axis=2)
        for subband, ru, place in _places(problem, mixing):
            message = f"quantizers.transforms{place} mixes antennas in a stream, which avq cannot."
            yield _violation("transform_mixes_antennas", [ru], mixing[subband, ru], "streams", message)
    if codec.bundle > 1:
        first = np.arange(problem.subbands) // codec.bundle * codec.bundle
        (moved,) = control.joined(partial(_moved, transforms), (transforms, first), 4 * transforms[0].size)
        differing = ((widths != widths[first]) | (moved & sent)).sum(axis=2)
        for subband, ru, place in _places(problem, differing):
            message = (
                f"quantizers at {place} differ from those of subband {first[subband]}, in the same bundle."
            )
            yield _violation("bundle", [ru], differing[subband, ru], "streams", message)


def _moved(band: Complex, rows: Complex, first: Whole) -> tuple[Any]:
    """Which of some subbands' rows differ from those at the start of their bundle."""
    return (row_powers(rows - band[first]) > ROUNDING**2 * row_powers(rows),)


def _whole_stream_violations(widths: Whole, numbers: list[int] | None) -> Iterator[Violation]:
    for ru, own in enumerate(widths.swapaxes(0, 1)):
        name = number(ru, numbers)
        if changing := np.flatnonzero((own != own[0]).any(axis=0)).tolist():
            message = (
                f"Streams {changing} of RU {name} change their width, but on a carrier they span the band."
            )
            yield _violation("whole_streams", [ru], len(changing), "streams", message)
        if len(used := np.unique(own[own > 0]).tolist()) > 1:
            message = f"RU {name} uses the widths {used}, but on a carrier an RU has one."
            yield _violation("one_width", [ru], len(used) - 1, "widths", message)


def _weight_violations(plan: Plan, numbers: list[int] | None) -> Iterator[Violation]:
    rows = plan.transforms * (plan.widths > 0)[..., None]
    has_phase = (np.abs(rows.imag) > ROUNDING * rows.real).any(axis=(0, 3))
    for ru, weighted in enumerate(has_phase | (rows.any(axis=0).sum(axis=2) > 1)):
        if streams := np.flatnonzero(weighted).tolist():
            message = (
                f"Streams {streams} of RU {number(ru, numbers)} have weights, but codec.weights is false:"
                " each must be one antenna over the whole band, with no phase."
            )
            yield _violation("weights", [ru], len(streams), "streams", message)


def floor_violations(network: Network, problem: Problem, rates: Real) -> list[Violation]:
    floors = np.zeros(problem.users) if problem.floors_bps is None else problem.floors_bps
    return [
        _violation(
            "min_rate",
            [],
            floor - rate,
            "bit/s",
            f"User {number(user, network.user_numbers)} gets {rate:.6g} bit/s,"
            f" under its floor of {floor:.6g}.",
            [user],
        )
        for user, (rate, floor) in enumerate(zip(rates.tolist(), floors.tolist(), strict=True))
        if rate < floor
    ]


def definiteness_violations(problem: Problem, point: Point) -> list[Violation]:
    """The blocks of a D that could not be factored."""
    spectra = np.linalg.eigvalsh(point.D * noise_scale(problem, problem.noise_w))
    health = spectra[..., 0] / np.maximum(np.abs(spectra).max(axis=-1), 1e-300)
    violations = []
    for subband, block, place in _places(problem, health <= max(health.min(), 0.0)):
        least, most = spectra[subband, block, [0, -1]].tolist()
        message = (
            f"D{place} is not positive definite in double precision: its eigenvalues run from"
            f" {least:.3g} to {most:.3g} W."
        )
        violations.append(
            _violation("D_positive_definite", _owners(problem, block), max(0.0, -least), "W", message)
        )
    return violations
