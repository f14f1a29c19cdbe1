"""Wyner-Ziv coding in any order of the RUs. With `sic` and equal weights, it reaches the ceiling."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from fronthaul.model.factors import adjoint, identity, powers
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import nat_bps, rates_bps
from fronthaul.model.source_coding import demands
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.ceiling.search import (
    LEAST_PASSES,
    MOST_PASSES,
    begin,
    by_subband,
    improve,
    links_in_nats,
    pass_s,
)
from fronthaul.solvers.ceiling.state import Search
from fronthaul.solvers.efforts import Effort
from fronthaul.solvers.repair import SILENT, fit_links, noise_range, within_limits
from fronthaul.solvers.search import Runner

#: The search may take this many times the effort's `work_s`, since it mostly saves the descent.
WORK_FACTOR = 3
#: An RU takes RF time if that costs less than this many times its price.
NEAR_CAP = 1.2


class Unordered(NamedTuple):
    point: Point
    """Its `decompression_order` is that of the prices."""
    gap: float
    """The most by which any allocation can beat it, as a share of the goal. It is 1 for other goals."""


def any_order(problem: Problem, effort: Effort, runner: Runner) -> Unordered | None:
    """The highest sum rate under `sic`, whatever the goal. None if finding it would take too long."""
    each_s = pass_s(*problem.channels.shape)
    passes = min(int(WORK_FACTOR * effort.work_s / each_s), MOST_PASSES)
    # Cut short, this search leaves a poor allocation, where a descent leaves a good one.
    if passes < LEAST_PASSES or passes * each_s > runner.control.remaining_s:
        return None
    axes, channels = np.linalg.qr(problem.channels)
    search = begin(channels, *links_in_nats(problem), problem.alpha0)
    # The rate loses what the loads miss their links by, and the ceiling only the square of that.
    improve(search, effort.tolerance / 100, passes, runner.expired)
    if search.passes < 2 or not np.isfinite(search.noise_nats.sum() + search.bases.sum()):
        return None
    point = Point(np.ones(problem.rus + 1), _noise(problem, search, axes), search.order.tolist())
    alpha = np.append(1.0, _rf_times(search, *demands(problem, point)))
    point = fit_links(problem, within_limits(problem, replace(point, alpha=alpha)), runner.expired)
    is_sum = (
        problem.objective == "weighted_sum" and problem.floors_bps is None and not np.ptp(problem.weights)
    )
    if not is_sum or problem.power_control:
        return Unordered(point, 1.0)
    ceiling_bps = search.ceiling * problem.law.slope * nat_bps(problem, 1.0)
    return Unordered(point, 1 - float(rates_bps(problem, point).sum()) / ceiling_bps)


def _noise(problem: Problem, search: Search, axes: Complex) -> Complex:
    """D = B⁻¹ - I, within the range that callers can factor. `axes` span what each RU hears."""
    bases, nats = (
        by_subband(part, problem.rus, problem.subbands) for part in (search.bases, search.noise_nats)
    )
    streams = bases.view(complex)[..., 0] @ adjoint(axes)
    silent = SILENT * (1 + powers(problem.channels).sum(axis=(2, 3)))[..., None]
    noise = 1 / (np.expm1(nats) + 1 / silent)
    least, most = noise_range(noise.min(axis=2, keepdims=True))
    below = most - np.clip(noise, least, most)
    D = most[..., None] * identity(streams.shape[3]) - adjoint(streams) @ (below[..., None] * streams)
    return np.asarray((D + adjoint(D)) / 2)


def _rf_times(search: Search, members: Real, nats: Real) -> Real:
    """The least RF times, over α0, with which each set of RUs carries its nats.

    Only RUs whose price is near its cap take any. The others lose less by sending less.
    """
    takers = np.flatnonzero(expit(search.caps) < NEAR_CAP * expit(search.logits))
    takers = takers[search.rf[takers] > 0]

    def times_at(stretch: float) -> Real:
        """For α0 = 1/stretch. Relieving the slowest RF link first is optimal, as in any polymatroid."""
        free, times = stretch * search.fso, np.zeros(len(search.fso))
        rates = free.copy()
        rates[takers] += nats.sum()
        for ru in takers[np.argsort(search.rf[takers], kind="stable")]:
            rates[ru] = max(free[ru], rates[ru] + (nats - members @ rates)[members[:, ru] > 0].max())
            times[ru] = (rates[ru] - free[ru]) / search.rf[ru]
        return times

    if search.alpha0:
        return times_at(1 / search.alpha0)
    longest = 2 + times_at(1.0).sum()
    return times_at(brentq(lambda stretch: 1 + times_at(stretch).sum() - stretch, 1.0, longest, xtol=1e-9))
