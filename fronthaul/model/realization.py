"""The signal processing that realizes an allocation: transforms at the RUs, filters at the CU."""

import math

import numpy as np

from fronthaul.contract.result import Quantizers, Receiver
from fronthaul.model.factors import cholesky, gram_factor, inverse_lower, plus_identity, solve_lower
from fronthaul.model.problem import Problem
from fronthaul.model.rates import user_nats
from fronthaul.model.types import Blocks, Complex, Real


def quantizers(problem: Problem, D: Blocks) -> Quantizers:
    """Transforms T with T·D·Tᴴ = I, so that unit noise on T·y equals noise of covariance D on y."""
    transforms, variances = zip(*_streams(problem, D), strict=True)
    return Quantizers.model_construct(
        transforms=tuple(T / math.sqrt(problem.noise_w) for T in transforms),
        bits=[np.log2(1 + variance).tolist() for variance in variances],
    )


def receiver(problem: Problem, D: Blocks) -> Receiver:
    """The MMSE estimate of each symbol from the streams, against the users not yet subtracted."""
    transforms = [T for T, _ in _streams(problem, D)]
    channels = problem.G if len(D) == problem.rus else (problem.stacked,)
    whiteners = [gram_factor(T.conj().T) for T in transforms]
    whitened = [solve_lower(W, T @ G) for W, T, G in zip(whiteners, transforms, channels, strict=True)]
    channel = np.concatenate(whitened)

    factor = gram_factor(channel[:, problem.priority])
    forward = solve_lower(factor, channel[:, problem.priority].conj().T)
    filters = np.empty_like(forward)
    if problem.detection == "sic":
        filters[problem.priority] = forward / factor.diagonal()[:, None]
    else:
        filters[problem.priority] = np.linalg.solve(factor.conj().T, forward)

    parts = np.split(filters, np.cumsum([len(W) for W in whiteners])[:-1], axis=1)
    return Receiver.model_construct(
        filters=tuple(part @ inverse_lower(W) for W, part in zip(whiteners, parts, strict=True)),
        sinr=np.expm1(user_nats(channel, problem.detection, problem.priority)),
    )


def _streams(problem: Problem, D: Blocks) -> list[tuple[Complex, Real]]:
    """For each block of D, the transform in noise units and the variance of each of its streams."""
    channels = problem.G if len(D) == problem.rus else (problem.stacked,)
    streams = []
    for noise, G in zip(D, channels, strict=True):
        if problem.quantization == "avq":
            gain = 1 / noise.diagonal().real
            variance = gain * plus_identity(G @ G.conj().T).diagonal().real
            streams.append((np.diag(np.sqrt(gain)).astype(complex), variance))
            continue
        whitener = inverse_lower(cholesky(noise))
        directions, spread, _ = np.linalg.svd(np.hstack([whitener @ G, whitener]), full_matrices=False)
        streams.append((directions.conj().T @ whitener, spread**2))
    return streams
