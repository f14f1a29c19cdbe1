"""The parts of an answer that hold matrices, in the caller's units and without padding."""

from typing import Any

import numpy as np

from fronthaul.contract.arrays import PerRu, unpadded
from fronthaul.contract.result import Quantizers, Receiver
from fronthaul.model import realization
from fronthaul.model.factors import hermitian_part
from fronthaul.model.problem import Plan, Point, Problem, in_effect, noise_scale
from fronthaul.model.reception import equivalent_noise
from fronthaul.model.types import Complex


def _sizes(problem: Problem) -> tuple[int, ...]:
    return (sum(problem.antennas),) if problem.quantization == "dsc" else problem.antennas


def noise_w(problem: Problem, point: Point) -> Complex:
    """D in watts, exactly Hermitian."""
    if isinstance(point.quantizers, Plan):
        problem, _ = in_effect(problem, point)
        D = equivalent_noise(problem, point.quantizers)
    else:
        D = point.D
    if len(set(_sizes(problem))) > 1:  # the caller sees nothing of the padding, so it must not matter
        real = problem.receivers[1].diagonal(0, 1, 2)
        D = D * np.maximum(real[:, :, None] * real[:, None, :], np.eye(D.shape[-1]))
    return hermitian_part(D, noise_scale(problem, problem.noise_w))


def noise_blocks(problem: Problem, D: Complex, band: bool) -> PerRu:
    return unpadded(D, [(size, size) for size in _sizes(problem)], band)


def processing(
    problem: Problem, point: Point, band: bool, filters: bool
) -> tuple[Quantizers, Receiver | None]:
    """For a pair that is `in_effect`."""
    sizes = rows = _sizes(problem)
    if isinstance(plan := point.quantizers, Plan) and problem.codec and problem.codec.whole:
        rows = (plan.widths.shape[2],) * problem.rus

    def lists(values: Any) -> Any:
        subbands = values.tolist()
        if len(set(rows)) > 1:
            subbands = [[row[:size] for row, size in zip(subband, rows, strict=True)] for subband in subbands]
        return subbands if band else subbands[0]

    transforms, bits = realization.quantizers(problem, point)
    noise = (
        np.repeat(problem.noise_w, problem.antennas)
        if len(sizes) < problem.rus
        else problem.noise_w[:, None, None]
    )
    quantizers = Quantizers.unchecked(
        transforms=unpadded(transforms / np.sqrt(noise), list(zip(rows, sizes, strict=True)), band),
        bits=lists(bits),
        widths=lists(point.quantizers.widths) if isinstance(point.quantizers, Plan) else None,
    )
    if not filters:
        return quantizers, None
    matrices, sinr = realization.receiver(problem, point, transforms)
    shapes = [(problem.users, size) for size in rows]
    return quantizers, Receiver.unchecked(
        filters=unpadded(matrices, shapes, band), sinr=sinr if band else sinr[0]
    )
