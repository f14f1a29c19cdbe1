"""Random numbers for kicks. The state is in the candidate, so answers repeat on any thread."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.structs import Candidate


@inner
def uniform(candidate: Candidate) -> float:
    """From 0 to 1, by Park and Miller's generator."""
    modulus = 2**31 - 1
    candidate.seed = (candidate.seed % (modulus - 1) + 1) * 48271 % modulus
    return candidate.seed / modulus


@inner
def bell(candidate: Candidate) -> float:
    """Close to a standard normal."""
    return 2.0 * (uniform(candidate) + uniform(candidate) + uniform(candidate)) - 3.0
