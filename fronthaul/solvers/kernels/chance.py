"""Random numbers for kicks. The state is in the candidate, so answers repeat on any thread."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.terms import Candidate

_MODULUS = 2**31 - 1


@inner
def uniform(candidate: Candidate) -> float:
    """From 0 to 1, by Park and Miller's generator."""
    candidate.seed = (candidate.seed % (_MODULUS - 1) + 1) * 48271 % _MODULUS
    return candidate.seed / _MODULUS


@inner
def bell(candidate: Candidate) -> float:
    """Close to a standard normal."""
    return 2.0 * (uniform(candidate) + uniform(candidate) + uniform(candidate)) - 3.0
