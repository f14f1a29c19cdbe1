"""From the solver's streams to D."""

from fronthaul.model.types import Complex
from fronthaul.solvers.joint.layout import Lanes
from fronthaul.solvers.kernels.covariance import Export, write_covariances
from fronthaul.solvers.repair import LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE


def new_export(packs: int, streams: int, antennas: int) -> Export:
    export = Export(
        transforms=(packs, streams, antennas),
        unsent=(packs,),
        D=(packs, antennas, antennas),
        excess=(packs,),
        lines=(3, antennas),
        matrices=(3, antennas, antennas),
    )
    export.least, export.spread, export.spread_with_noise = LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE
    return export


def covariances(export: Export, lanes: Lanes) -> Complex:
    """(cell, antenna, antenna), once the transforms are written."""
    write_covariances(export)
    return lanes.read(export.D)
