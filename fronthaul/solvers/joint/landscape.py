"""What the search needs to know of a quantization scheme."""

import math
from abc import ABC, abstractmethod

import numpy as np

from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.kernels.terms import FREE, Terms

#: The share that a start spreads over streams and links that are off, so that they have a gradient.
LEAST_SPREAD = 0.02


class Landscape(ABC):
    """A scheme's variables: where to start, how to move, and the allocation that a point stands for."""

    problem: Problem
    terms: Terms
    evaluation_s: float
    """A model of the time of one evaluation. Budgets follow it and not the clock, so answers repeat."""

    @property
    @abstractmethod
    def ruggedness(self) -> float:
        """How many kicks it takes, in relation, to leave a poor local optimum."""

    @abstractmethod
    def descent(self, runner: Runner, start: Real) -> Descent: ...

    @abstractmethod
    def first(self) -> Real:
        """A start made from the problem alone."""

    @abstractmethod
    def locate(self, allocation: Point, spread: float = LEAST_SPREAD) -> Real:
        """A start close to an allocation."""

    @abstractmethod
    def kick(self, point: Real, turn: int, random: np.random.Generator) -> Real:
        """A start that is likely to lead to a neighbouring local optimum. Turn -1 goes farthest."""

    @abstractmethod
    def allocation(self, point: Real) -> Point:
        """The feasible allocation at a point, or next to it."""


def make_terms(problem: Problem, channel: Complex, noise: Real) -> Terms:
    to_nats = math.log(2) / problem.sampling_hz
    return Terms(
        channel,
        noise,
        problem.fso_bps * to_nats,
        problem.rf_bps * to_nats,
        problem.weights[problem.priority],
        problem.detection == "sic",
        FREE if problem.alpha0 is None else float(problem.alpha0),
    )


def padded_channel(problem: Problem) -> Complex:
    """G as (RU, antenna, user), with zeros for missing antennas and the users in order of priority."""
    padded = np.zeros((problem.rus, max(map(len, problem.G)), problem.users), np.complex128)
    for block, G in zip(padded, problem.G, strict=True):
        block[: len(G)] = G
    return padded.take(problem.priority, axis=2)
