"""What the paper's section VI states, beside what was measured. Rates are in Mbit/s."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Real
from fronthaul.reproduction import complexity
from fronthaul.reproduction.experiments import FOGS, GAIN_POWER_DBM, PAPER_SCHEMES, Measurements
from fronthaul.studies.results import Region

PAPER_SIC_GAIN_MBPS = {4: 190, 6: 130, 8: 110}
PAPER_HYBRID_GAIN_MBPS = dict(zip(FOGS, (130, 500), strict=True))
#: For the paper's scenarios 1, 2 and 3.
PAPER_GROWTH = {
    ("quantization", "avq"): "x, x, x",
    ("quantization", "rvq"): "exponential, x, exponential",
    ("quantization", "dsc"): "exponential, exponential, exponential",
    ("detection", "avq"): "x, x, x",
    ("detection", "rvq"): "x^3, x, x^2",
    ("detection", "dsc"): "x^3, x^3, x^3",
}


class Claim(NamedTuple):
    quantity: str
    paper: str
    ours: str
    over_draws: str = ""
    """Where the paper reports a single draw that it does not give: the same over many draws."""


def claims(measured: Measurements) -> list[Claim]:
    return [
        *_sic_gains(measured),
        *_hybrid_gains(measured),
        *_orderings(measured),
        *_shapes(measured),
        *_growths(),
    ]


def _sic_gains(measured: Measurements) -> Iterator[Claim]:
    gain = measured.sic_gain.gains[0].sum_rate_bps
    for antennas, mean, error in zip(measured.sic_gain.values, gain.mean, gain.standard_error, strict=True):
        yield Claim(
            f"Mean gain of SIC over MMSE, N = {antennas:g}, P = {GAIN_POWER_DBM} dBm",
            str(PAPER_SIC_GAIN_MBPS[antennas]),
            f"{mean / 1e6:.1f} ± {error / 1e6:.1f}",
        )


def _hybrid_gains(measured: Measurements) -> Iterator[Claim]:
    """The paper names no scheme, so this gives the range over its six, and RVQ with SIC over draws."""
    over_draws = measured.hybrid.sum_rate_bps - measured.fso_only.sum_rate_bps
    for kappa, gains in zip(FOGS, over_draws[PAPER_SCHEMES.index("rvq-sic")] / 1e6, strict=True):
        curves = [curve for curve in measured.curves[kappa].curves if curve.scheme in PAPER_SCHEMES]
        ours = [(curve.optimum.sum_rate_bps - curve.sum_rate_bps[-1]) / 1e6 for curve in curves]
        stated, error = PAPER_HYBRID_GAIN_MBPS[kappa], gains.std(ddof=1) / math.sqrt(len(gains))
        yield Claim(
            f"Gain of hybrid over FSO only, κ = {kappa:g}",
            f"over {stated}",
            f"{min(ours):.0f} to {max(ours):.0f} across the six schemes",
            f"RVQ, SIC: mean {gains.mean():.0f} ± {error:.0f}, median {np.median(gains):.0f};"
            f" over {stated} in {np.mean(gains > stated):.0%} of {len(gains)} draws",
        )


def _orderings(measured: Measurements) -> Iterator[Claim]:
    for place, kappa in enumerate(FOGS):
        optima = {curve.scheme: curve.optimum for curve in measured.curves[kappa].curves}
        for detection in ("mmse", "sic"):
            schemes = [scheme for scheme in PAPER_SCHEMES if scheme.endswith(detection)]
            index = [PAPER_SCHEMES.index(scheme) for scheme in schemes]
            setting = f"of AVQ, RVQ, DSC with {detection.upper()}, κ = {kappa:g}"
            yield Claim(
                f"Best α0 {setting}",
                "rising; lower in worse weather",
                _listed((optima[scheme].alpha0 for scheme in schemes), ".3f"),
                "mean " + _listed(measured.hybrid.alpha0[index, place].mean(axis=1), ".3f"),
            )
            yield Claim(
                f"Best sum rate {setting}",
                "rising; higher with SIC",
                _listed((optima[scheme].sum_rate_bps / 1e6 for scheme in schemes), ".0f"),
                "mean " + _listed(measured.hybrid.sum_rate_bps[index, place].mean(axis=1) / 1e6, ".0f"),
            )


def _shapes(measured: Measurements) -> Iterator[Claim]:
    curves = [c for result in measured.curves.values() for c in result.curves if c.scheme in PAPER_SCHEMES]
    dips = [deepest_dip(curve.sum_rate_bps) for curve in curves]
    verdict = f"{dips.count(0)} of {len(dips)}" + (f"; deepest dip {max(dips):.2%}" if any(dips) else "")
    yield Claim("α0 curves with a single peak", "all", verdict)

    for kappa, stated in zip(FOGS, ("close to each other and to 100%", "far apart"), strict=True):
        result = measured.regions[kappa]
        regions = [r for r in result.regions if r.scheme in PAPER_SCHEMES and r.scheme.endswith("sic")]
        shares = [_area(region) / _area(result.virtual_mac) for region in regions]
        quantity = f"Area of the AVQ, RVQ, DSC regions with SIC, over the virtual MAC's, κ = {kappa:g}"
        yield Claim(quantity, stated, _listed(shares, ".1%"))

    for antennas, sweep in measured.power.items():
        slopes = np.diff([series.sum_rate_bps.mean for series in sweep.series]) / np.diff(sweep.values) / 1e6
        mmse, sic = (f"{slope[0]:.1f} to {slope[-1]:.1f}" for slope in slopes)
        quantity = f"Slope of the sum rate per dB of P, from the first step to the last, N = {antennas}"
        yield Claim(quantity, "falls", f"MMSE {mmse}; SIC {sic}")


def _growths() -> Iterator[Claim]:
    for step, orders in (("quantization", complexity.QUANTIZATION), ("detection", complexity.DETECTION)):
        for quantization in orders:
            degrees = [g.degree() for g in complexity.growths(orders) if g.quantization == quantization]
            words = ["exponential" if d is None else f"x^{d:g}".removesuffix("^1") for d in degrees]
            quantity = f"Growth of {step} with {quantization.upper()} for {', '.join(complexity.SCENARIOS)}"
            yield Claim(quantity, PAPER_GROWTH[step, quantization], ", ".join(words))


def deepest_dip(curve: Real) -> float:
    """How far the curve sinks between two higher points, as a share of its peak. 0 if it is unimodal."""
    rim = np.minimum(np.maximum.accumulate(curve), np.maximum.accumulate(curve[::-1])[::-1])
    return float((rim - curve).max() / curve.max())


def _area(region: Region) -> float:
    across, up = np.transpose(region.boundary_bps or [])
    return float(np.trapezoid(up, across))


def _listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)
