"""Studies: many allocations that answer one question."""

from fronthaul.studies.base import Study
from fronthaul.studies.comparison import Compare
from fronthaul.studies.curves import AlphaCurve
from fronthaul.studies.monte_carlo import Sweep
from fronthaul.studies.regions import RateRegion

STUDIES: dict[str, type[Study]] = {
    "alpha-curve": AlphaCurve,
    "rate-region": RateRegion,
    "sweep": Sweep,
    "compare": Compare,
}

__all__ = ["STUDIES", "Study"]
