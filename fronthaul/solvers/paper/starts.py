"""Feasible points for the inner loop: where it starts, and what is kept of each step."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from fronthaul.model.factors import cholesky, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE
from fronthaul.model.types import Blocks, Complex, Real
from fronthaul.solvers.repair import LEAST_NOISE, repair

#: Under the slack that `repair` grants an RU with no link, so that it has nothing left to do.
DEAD_LINK_NATS = SLACK_BITS_PER_SAMPLE * np.log(2) / 2.1
#: How far to go on, in multiples of the way already come.
STRIDES = (0.5, 1, 2, 4, 8, 16, 32, 64)
#: Going on changes no eigenvalue of D by more than twice this logarithm, so none is lost for good.
MOST_LOG = 1.0


def white(problem: Problem, alpha0: float, d0: float) -> Point:
    """The paper's D = d₀·I, with the spare RF time shared equally among the RUs that can use it."""
    able = (problem.rf_bps > 0) | (not problem.rf_bps.any())
    D = tuple(d0 * np.eye(len(G), dtype=np.complex128) for G in problem.G)
    alpha = np.concatenate([[alpha0], able / able.sum() * (1 - alpha0)])
    return Point.of_blocks(alpha, (block_diag(*D),) if problem.quantization == "dsc" else D)


def moved(problem: Problem, point: Point, alpha0: float) -> Point:
    """The same shape of D and of the RF shares at another α0, scaled to fill each RU's links."""
    shares = point.alpha[1:]
    alpha = white(problem, alpha0, 1.0).alpha
    if shares.any():
        alpha[1:] = shares / shares.sum() * (1 - alpha0)
    budgets = _budgets(problem, alpha)
    if problem.quantization == "dsc":  # correlated noise leaves single RUs slack: only the sum fills up
        return feasible(
            problem,
            Point.of_blocks(
                alpha, (_filling(problem, problem.stacked, point.blocks(problem)[0], budgets.sum()),)
            ),
        )
    D = tuple(_filling(problem, *ru) for ru in zip(problem.G, point.blocks(problem), budgets, strict=True))
    return feasible(problem, Point.of_blocks(alpha, D))


def carried_on(problem: Problem, earlier: Point, last: Point) -> Point:
    """Continue from `earlier` through `last`, along the geodesic of D, as far as the true rate rises.

    The noise in a direction that is best not sent grows only linearly with the iterations, so the inner
    loop stops well short of its limit. Starting the next α0 further on saves most of that crawl.
    """
    paths = []
    for before, after in zip(earlier.blocks(problem), last.blocks(problem), strict=True):
        T = cholesky(before)
        U, s, _ = np.linalg.svd(solve_lower(T, cholesky(after)))
        paths.append((T @ U, s))
    best, rate = last, weighted_sum_rate_bps(problem, last)
    for stride in STRIDES:
        factors = [basis * s * np.exp(np.clip(stride * np.log(s), -MOST_LOG, MOST_LOG)) for basis, s in paths]
        alpha = np.maximum(last.alpha + stride * (last.alpha - earlier.alpha), 0.0)
        point = moved(
            problem, Point.of_blocks(alpha, tuple(F @ F.conj().T for F in factors)), float(last.alpha[0])
        )
        if (reached := weighted_sum_rate_bps(problem, point)) <= rate:
            break
        best, rate = point, reached
    return best


def feasible(problem: Problem, point: Point) -> Point:
    """Raise the noise of each RU that overloads its links, by just enough.

    `repair` alone would overshoot, and for `dsc` would scale every RU for the fault of one.
    """
    dsc = problem.quantization == "dsc"
    blocks = [point.blocks(problem)[0][rows, rows] for rows in problem.rows] if dsc else point.blocks(problem)
    scales = [
        _least_scale(_spectrum(problem, G, D), budget, 1.0)
        for G, D, budget in zip(problem.G, blocks, _budgets(problem, point.alpha), strict=True)
    ]
    if dsc:
        roots = np.repeat(np.sqrt(scales), [len(G) for G in problem.G])
        scaled: Blocks = (point.blocks(problem)[0] * np.outer(roots, roots),)
    else:
        scaled = tuple(D * scale for D, scale in zip(blocks, scales, strict=True))
    return repair(replace(problem, alpha0=float(point.alpha[0])), Point.of_blocks(point.alpha, scaled))


def most_useful_nats(problem: Problem) -> Real:
    """What each RU sends at the least noise that is ever returned."""
    spectra = [_spectrum(problem, G, LEAST_NOISE * np.eye(len(G), dtype=np.complex128)) for G in problem.G]
    return np.array([np.log1p(spectrum).sum() for spectrum in spectra])


def _budgets(problem: Problem, alpha: Real) -> Real:
    links = problem.links_bps(alpha) / problem.nats_to_bps(float(alpha[0]))
    return np.asarray(np.maximum(links * (1 - 1e-9), DEAD_LINK_NATS))


def _filling(problem: Problem, G: Complex, D: Complex, budget: float) -> Complex:
    least = LEAST_NOISE / float(D.diagonal().real.max())
    return D * _least_scale(_spectrum(problem, G, D), budget, least)


def _spectrum(problem: Problem, G: Complex, D: Complex) -> Real:
    """λ such that the RU alone sends Σ log(1 + λ/s) nats with noise s·D."""
    root = solve_lower(cholesky(D), np.hstack([np.eye(len(G)), G]))
    if problem.quantization == "avq":
        return np.asarray((np.abs(root) ** 2).sum(axis=1))
    return np.asarray(np.linalg.svd(root, compute_uv=False) ** 2)


def _least_scale(spectrum: Real, budget: float, least: float) -> float:
    """Newton's method in log s. The rate is convex and falling there, so it rises to the root."""
    scale = least
    for _ in range(100):
        excess = np.log1p(spectrum / scale).sum() - budget
        if excess <= 1e-10 * budget:
            break
        scale *= np.exp(excess / (spectrum / (spectrum + scale)).sum())
    return float(scale)
