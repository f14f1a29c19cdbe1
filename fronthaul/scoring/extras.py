"""The parts of an answer that hold matrices, in the caller's units and without padding."""

from functools import partial
from typing import Any

import numpy as np

from fronthaul.contract.arrays import PerRu, unpadded
from fronthaul.contract.result import Quantizers, Receiver
from fronthaul.model import realization
from fronthaul.model.codec import sample_bits
from fronthaul.model.factors import scaled_and_back
from fronthaul.model.problem import Plan, Point, Problem, in_effect, noise_scale
from fronthaul.model.reception import Reception
from fronthaul.model.types import Complex
from fronthaul.progress import Control


def _sizes(problem: Problem) -> tuple[int, ...]:
    return (sum(problem.antennas),) if problem.quantization == "dsc" else problem.antennas


def _cost(problem: Problem) -> int:
    """Roughly the multiplications that one subband's decompositions take."""
    return 8 * (sum(problem.antennas) + problem.users) * (max(problem.antennas) + problem.users) ** 2


def noise_w(problem: Problem, point: Point, band: bool, control: Control) -> tuple[PerRu, Complex]:
    """The blocks of D in watts and exactly Hermitian, and the D that is read from those, rounding and all."""
    if isinstance(D := point.quantizers, Plan):
        problem, _ = in_effect(problem, point)
        (D,) = control.joined(
            partial(realization.equivalent_noise, problem), (problem.channels, *D), _cost(problem)
        )
    sizes = _sizes(problem)
    if min(sizes) < D.shape[2]:  # The caller sees nothing of the padding, so it must not matter.
        real = problem.receivers[1].diagonal(0, 1, 2)
        D = D * np.maximum(real[:, :, None] * real[:, None, :], np.eye(D.shape[-1]))
    D_w, D = scaled_and_back(D, noise_scale(problem, problem.noise_w))
    return unpadded(D_w, sizes, sizes, band), D


def processing(
    problem: Problem, point: Point, reception: Reception, band: bool, with_filters: bool, control: Control
) -> tuple[Quantizers, Receiver | None]:
    """For a pair that is `in_effect`. A codec's streams are scaled so that their `levels` are 1."""
    sizes = rows = _sizes(problem)
    plan, streams, channels = point.quantizers, reception.streams, problem.receivers[0]
    noise = (
        problem.noise_w[:, None, None]
        if len(sizes) == problem.rus
        else np.repeat(problem.noise_w, problem.antennas)
    )
    if isinstance(plan, Plan):
        assert problem.codec
        assert streams
        rows = tuple(
            plan.widths.shape[2] if problem.codec.whole else min(n, plan.widths.shape[2]) for n in sizes
        )
        transforms, bits = plan.transforms, sample_bits(plan.widths)
        roots = np.sqrt(np.where(streams.levels > 0, streams.levels, 1.0))
        scales = ((plan.widths > 0) / roots)[..., None] / np.sqrt(noise)
    else:
        transforms, bits = control.joined(
            partial(realization.ideal_quantizers, problem), (channels, plan), _cost(problem)
        )
        scales = 1 / np.sqrt(noise)

    def lists(values: Any) -> Any:
        subbands = values.tolist()
        if len(set(rows)) > 1:
            subbands = [[row[:size] for row, size in zip(subband, rows, strict=True)] for subband in subbands]
        return subbands if band else subbands[0]

    quantizers = Quantizers.unchecked(
        transforms=unpadded(transforms * scales.astype(np.complex128), rows, sizes, band),
        bits=lists(bits),
        widths=lists(plan.widths) if isinstance(plan, Plan) else None,
    )
    if not (with_filters and problem.users):
        return quantizers, None
    held = (
        (transforms * streams.gains[..., None], streams.channels)
        if streams
        else (transforms, transforms @ channels)
    )
    (filters,) = control.joined(partial(realization.filters, problem), held, _cost(problem))
    if streams:
        filters *= (streams.gains * roots)[..., None, :]
    sinr = np.expm1(reception.user_nats)
    return quantizers, Receiver.unchecked(
        filters=unpadded(filters, (problem.users,) * len(rows), rows, band), sinr=sinr if band else sinr[0]
    )
