"""Turbulence, drawn so that a hundred blocks show the deep fades of one block in a million."""

import math

import numpy as np

from fronthaul.model.types import Real
from fronthaul.scenarios.fading import gamma_gamma

RAREST = 1e-6


def draw(blocks: int, rus: int, alpha: float, beta: float, seed: int) -> tuple[Real, Real]:
    """The turbulence as (block, RU), and the probability that each block stands for.

    This is importance sampling. Every other block is a plain draw. In the rest, one of the quantiles that
    drive the turbulence is log-uniform down to `RAREST`. The weights undo that bias.
    """
    random = np.random.default_rng(seed)
    # A Latin hypercube: each quantile covers its range evenly.
    plain, deep = (blocks + 1) // 2, blocks // 2
    quantiles = np.empty((blocks, 2 * rus))
    quantiles[::2], quantiles[1::2] = _even(random, plain, 2 * rus), _even(random, deep, 2 * rus)
    quantiles[np.arange(1, blocks, 2), random.integers(2 * rus, size=deep)] = (
        RAREST ** _even(random, deep, 1)[:, 0]
    )
    bias = np.mean((quantiles >= RAREST) / (quantiles * -math.log(RAREST)), axis=1)
    weights = 1 / (plain + deep * bias)
    return gamma_gamma(quantiles.reshape(blocks, 2, rus).swapaxes(0, 1), alpha, beta), weights / weights.sum()


def _even(random: np.random.Generator, count: int, columns: int) -> Real:
    strata = random.permuted(np.tile(np.arange(count)[:, None], columns), axis=0)
    return np.asarray((strata + random.uniform(1e-9, 1 - 1e-9, (count, columns))) / count)
