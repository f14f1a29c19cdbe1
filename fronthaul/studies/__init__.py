"""Studies: many allocations that answer one question."""

from fronthaul.studies.api import (
    alpha_curve,
    availability,
    compare,
    least_backup,
    least_cable,
    rate_region,
    sweep,
)
from fronthaul.studies.base import Study
from fronthaul.studies.capacity.backup import LeastBackup
from fronthaul.studies.capacity.cable import LeastCable
from fronthaul.studies.capacity.results import LeastBackupResult, LeastCableResult
from fronthaul.studies.comparison import Compare
from fronthaul.studies.curves import AlphaCurve
from fronthaul.studies.monte_carlo import Sweep
from fronthaul.studies.regions import RateRegion
from fronthaul.studies.results import AlphaCurveResult, CompareResult, RateRegionResult, SweepResult
from fronthaul.studies.site.results import AvailabilityResult
from fronthaul.studies.site.study import Availability
from fronthaul.studies.tables import rows, write_csv

STUDIES: dict[str, type[Study]] = {
    "alpha-curve": AlphaCurve,
    "rate-region": RateRegion,
    "sweep": Sweep,
    "compare": Compare,
    "availability": Availability,
    "least-cable": LeastCable,
    "least-backup": LeastBackup,
}

__all__ = [
    "STUDIES",
    "AlphaCurveResult",
    "AvailabilityResult",
    "CompareResult",
    "LeastBackupResult",
    "LeastCableResult",
    "RateRegionResult",
    "Study",
    "SweepResult",
    "alpha_curve",
    "availability",
    "compare",
    "least_backup",
    "least_cable",
    "rate_region",
    "rows",
    "sweep",
    "write_csv",
]
