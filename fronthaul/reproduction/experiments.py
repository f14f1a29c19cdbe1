"""The simulations of the paper's section VI, stated as studies."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fronthaul.progress import OnProgress
from fronthaul.scenarios.channels import generate
from fronthaul.studies.base import Study
from fronthaul.studies.curves import AlphaCurve
from fronthaul.studies.monte_carlo import Samples, Sweep
from fronthaul.studies.regions import RateRegion
from fronthaul.studies.results import AlphaCurveResult, RateRegionResult, SweepResult
from fronthaul.studies.running import run_parts
from fronthaul.studies.schemes import SCHEMES
from fronthaul.weather.names import WEATHER

#: The library's default. The paper gives no seed, and no other was tried.
SEED = 0
FOGS = (WEATHER["moderate_fog"], WEATHER["heavy_fog"])
ANTENNAS = (4, 6, 8)
#: The paper's text names 15 dBm but not the range of its figure.
POWERS_DBM = (0, 5, 10, 15, 20, 25, 30)
GAIN_POWER_DBM = 15
PAPER_SCHEMES = tuple(scheme for scheme in SCHEMES if not scheme.startswith("wz"))
_TWO_OF_EACH = {"rus": 2, "antennas": 2, "users": 2, "cu_antennas": 2}


class Plan(NamedTuple):
    """How much to compute."""

    curve_points: int
    region_points: int
    blocks: int
    draws: int
    """For the claims that the paper makes of a single draw."""
    effort: str
    """Except for the figure against power, whose 42 solves a block are at `fast`."""


FULL = Plan(curve_points=41, region_points=21, blocks=1000, draws=500, effort="standard")
QUICK = Plan(curve_points=11, region_points=5, blocks=20, draws=10, effort="fast")


@dataclass(frozen=True)
class Measurements:
    curves: dict[float, AlphaCurveResult]
    """By κ."""
    regions: dict[float, RateRegionResult]
    """By κ."""
    power: dict[int, SweepResult]
    """By N."""
    sic_gain: SweepResult
    """Over N, at `GAIN_POWER_DBM`."""
    hybrid: Samples
    """(`PAPER_SCHEMES`, `FOGS`, draw), in the setting of the α0 curves."""
    fso_only: Samples
    """The same draws at α0 = 1."""


def measure(plan: Plan, *, workers: int = 1, progress: OnProgress | None = None) -> Measurements:
    careful, fast = {"solver": {"effort": plan.effort}}, {"solver": {"effort": "fast"}}

    def one_draw(kappa: float, points: int, **size: int) -> dict[str, Any]:
        snapshot = generate(seed=SEED, weather=kappa, **size)
        return {**snapshot._asdict(), "schemes": SCHEMES, "points": points, **careful}

    def many_draws(parameter: str, values: tuple[float, ...], **fields: Any) -> Sweep:
        return Sweep.parse({"parameter": parameter, "values": values, "seed": SEED, **fields})

    curves = {kappa: AlphaCurve.parse(one_draw(kappa, plan.curve_points)) for kappa in FOGS}
    regions = {kappa: RateRegion.parse(one_draw(kappa, plan.region_points, **_TWO_OF_EACH)) for kappa in FOGS}
    rvq, fog = {"schemes": ["rvq-mmse", "rvq-sic"], "blocks": plan.blocks}, {"weather": "heavy_fog"}
    power = {
        n: many_draws("user_power_dbm", POWERS_DBM, scenario=fog | {"antennas": n}, **rvq, **fast)
        for n in ANTENNAS
    }
    system = {"user_power_dbm": GAIN_POWER_DBM}
    sic_gain = many_draws("antennas", ANTENNAS, scenario=fog, system=system, **rvq, **careful)
    hybrid = many_draws("weather", FOGS, schemes=PAPER_SCHEMES, blocks=plan.draws, **careful)
    fso_only = hybrid.replace(alpha0=1.0)

    studies: list[Study] = [*curves.values(), *regions.values(), *power.values(), sic_gain, hybrid, fso_only]
    parts = dict(zip(map(id, studies), run_parts(studies, workers=workers, progress=progress), strict=True))
    return Measurements(
        curves={kappa: study.combine(parts[id(study)]) for kappa, study in curves.items()},
        regions={kappa: study.combine(parts[id(study)]) for kappa, study in regions.items()},
        power={n: study.combine(parts[id(study)]) for n, study in power.items()},
        sic_gain=sic_gain.combine(parts[id(sic_gain)]),
        hybrid=hybrid.samples(parts[id(hybrid)]),
        fso_only=fso_only.samples(parts[id(fso_only)]),
    )
