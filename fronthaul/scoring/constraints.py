"""The constraints on an allocation, and by how much each is broken."""

import numpy as np

from fronthaul.contract.result import Violation
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Real

#: A finite D never costs exactly 0 bits, and log|D| carries rounding when D spans ten decades.
SLACK_BITS_PER_SAMPLE = 2e-5
ROUNDING = 1e-9


def overload_bps(problem: Problem, members: Real, needed_bps: Real, links: Real) -> Real:
    """How far each set of RUs is over its links, beyond the slack. Negative where it fits."""
    return needed_bps - members @ (links * (1 + ROUNDING) + SLACK_BITS_PER_SAMPLE * problem.sampling_hz)


def fronthaul_violations(problem: Problem, members: Real, needed_bps: Real, links: Real) -> list[Violation]:
    violations = []
    for index, overload in enumerate(overload_bps(problem, members, needed_bps, links).tolist()):
        if overload <= 0:
            continue
        rus = np.flatnonzero(members[index]).tolist()
        needed, carried = float(needed_bps[index]), float(members[index] @ links)
        message = f"RUs {rus} must send {needed:.6g} bit/s, but their links carry {carried:.6g} bit/s."
        violations.append(
            Violation(constraint="fronthaul", rus=rus, excess=needed - carried, unit="bit/s", message=message)
        )
    return violations


def shape_violations(problem: Problem, point: Point) -> list[Violation]:
    """α must split the slot; D must be Hermitian, and diagonal for `avq`."""
    found = []
    shares = point.alpha.tolist()
    for index, share in enumerate(shares):
        if share < 0:
            rus = [index - 1] if index else []
            found.append(("alpha_negative", rus, -share, "share", f"alpha[{index}] is {share:.6g}."))
    if not abs(sum(shares) - 1) <= ROUNDING:
        found.append(("alpha_sum", [], abs(sum(shares) - 1), "share", f"alpha sums to {sum(shares):.10g}."))
    for index, block in enumerate(point.D):
        if (skew := np.abs(block - block.conj().T).max()) and skew > ROUNDING * np.abs(block).max():
            message = f"D[{index}] differs from its conjugate transpose."
            found.append(
                ("D_hermitian", _owners(problem, point, index), skew * problem.noise_w, "W", message)
            )
        if problem.quantization == "avq" and (stray := np.abs(block - np.diag(block.diagonal())).max()):
            message = f"D[{index}] has entries off the diagonal, which avq cannot produce."
            found.append(("D_diagonal", [index], stray * problem.noise_w, "W", message))
    return [Violation.parse(dict(zip(Violation.model_fields, entry, strict=True))) for entry in found]


def definiteness_violations(problem: Problem, point: Point) -> list[Violation]:
    """The blocks of a D that could not be factored."""
    spectra = [np.linalg.eigvalsh(block) for block in point.D]
    health = [values[0] / max(np.abs(values).max(), 1e-300) for values in spectra]
    return [
        Violation(
            constraint="D_positive_definite",
            rus=_owners(problem, point, index),
            excess=max(0.0, -float(values[0]) * problem.noise_w),
            unit="W",
            message=f"D[{index}] is not positive definite in double precision: its eigenvalues run from"
            f" {values[0] * problem.noise_w:.3g} to {values[-1] * problem.noise_w:.3g} W.",
        )
        for index, values in enumerate(spectra)
        if health[index] <= max(min(health), 0.0)
    ]


def _owners(problem: Problem, point: Point, block: int) -> list[int]:
    return [block] if len(point.D) == problem.rus else list(range(problem.rus))
