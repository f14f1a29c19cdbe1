"""Random channels, after section VI of Najafi, Jamali, Ng and Schober (arXiv:1808.05004).

Access links fade as Rayleigh, RF fronthaul links as Rician with a rank-one line of sight, and FSO links
as Gamma-Gamma. A band, a layout and unequal link lengths go beyond the paper.
"""

import math
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from fronthaul.contract import limits
from fronthaul.contract.records import WHOLE, Record, describe, plain
from fronthaul.errors import InputError
from fronthaul.model.types import Complex, Real
from fronthaul.scenarios.fading import PATHS, across_band, gamma_gamma, rayleigh
from fronthaul.scenarios.layout import Layout, Placement
from fronthaul.scenarios.lengths import Lengths, Metres, per_ru
from fronthaul.weather.conditions import Weather, attenuation_db_per_m, unit_warnings
from fronthaul.weather.names import WEATHER

Decibels = Annotated[float, Field(ge=-100, le=100)]
Shape = Annotated[float, Field(ge=0.01, le=1e6)]


class Snapshot(NamedTuple):
    """The channels of one fading block, in the order that `allocate` takes them."""

    H: Complex
    """(RU, RU antenna, user), after an axis of subbands if the scenario has them."""
    F: Complex
    g: Real


class Scenario(Record):
    """The size, weather and geometry of a network. The defaults are the paper's."""

    rus: Annotated[int, Field(ge=1, le=limits.MOST_RUS), WHOLE] = 2
    antennas: Annotated[int, Field(ge=1, le=limits.MOST_RU_ANTENNAS), WHOLE] = 8
    """Per RU."""
    users: Annotated[int, Field(ge=1, le=limits.MOST_USERS), WHOLE] = 8
    cu_antennas: Annotated[int, Field(ge=1, le=limits.MOST_CU_ANTENNAS), WHOLE] = 64
    weather: Weather = WEATHER["moderate_fog"]
    """A name, observed conditions, or the FSO attenuation κ in dB/m. Always κ once parsed."""
    subbands: Annotated[int, Field(ge=1, le=limits.MOST_SUBBANDS), WHOLE] | None = None
    """Makes H `[subband][RU][RU antenna][user]`. Default: one flat channel, with no such axis."""
    delay_spread_s: Annotated[float, Field(ge=0, le=1e-3)] = 100e-9
    """The RMS delay spread of the access links, which makes the subbands differ."""
    bandwidth_hz: Annotated[float, Field(ge=1, le=1e15)] = 40e6
    """Of all subbands together."""
    layout: Layout | None = None
    """Gives each user and RU a position. Default: every user is `access_distance_m` from every RU."""
    access_distance_m: Metres = 100.0
    """From every user to every RU, when there is no layout."""
    fronthaul_distance_m: Lengths = 500.0
    """From RU to CU: one number, or one per RU."""
    reference_distance_m: Metres = 5.0
    """Radio loss is that of free space up to here, and a shorter distance counts as this."""
    rf_wavelength_m: Metres = 0.0857
    path_loss_exponent: Annotated[float, Field(ge=0, le=10)] = 3.5
    """Beyond the reference distance."""
    access_antenna_gain_dbi: Decibels = 10.0
    """Of the user's and the RU's antennas together."""
    fronthaul_antenna_gain_dbi: Decibels = 20.0
    """Of the RU's and the CU's antennas together."""
    rician_factor_db: Decibels = 6.0
    """The line of sight of F, over its scattered part."""
    responsivity_a_per_w: Annotated[float, Field(gt=0, le=100)] = 0.5
    """Of the photodetector."""
    aperture_radius_m: Metres = 0.1
    """Of the optical receiver."""
    beam_divergence_rad: Annotated[float, Field(ge=1e-9, le=3)] = 0.002
    """Of the laser."""
    turbulence_alpha: Shape = 2.23
    """With `turbulence_beta`, the shape of the Gamma-Gamma turbulence at any length. Larger is calmer."""
    turbulence_beta: Shape = 1.54

    if not TYPE_CHECKING:  # A type checker keeps the signature that lists the fields.

        def __init__(self, /, **fields: Any) -> None:
            super().__init__(**fields)
            _warn_of_units(self)

        # `parse` stays silent: its callers have their own way to warn.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        per_ru(self.fronthaul_distance_m, self.rus)
        if self.layout:
            self.layout.check_counts(self.rus, self.users)
        if self.subbands:
            most = max(1, limits.most_subbands([self.antennas] * self.rus, self.users, coded=True))
            limits.at_most("subbands", self.subbands, most, "subbands", " for a network of this size")
        return self

    def draw(self, seed: int = 0) -> Snapshot:
        """One fading block. The same seed gives the same fading in any weather."""
        return next(self.fading(correlation=0.0, seed=seed))

    def fading(self, *, correlation: float, seed: int = 0) -> Iterator[Snapshot]:
        """Endless blocks whose RF scattering has this correlation from one to the next.

        The turbulence follows a Gaussian copula with the same correlation, so it stays Gamma-Gamma.
        Positions and shadowing stay as they are.
        """
        from scipy.special import ndtr

        if not isinstance(plain(correlation), int | float) or not 0 <= correlation <= 1:
            raise InputError("correlation", describe(correlation), "a number from 0 to 1")
        access, scatter, sight, optical, echoes, _ = _streams(seed)
        limits.check_size([self.antennas] * self.rus, self.users, "rvq", "joint")
        rician = 10 ** (self.rician_factor_db / 10)
        arrival = np.exp(2j * np.pi * sight.random((self.rus, self.cu_antennas, 1)))
        departure = np.exp(2j * np.pi * sight.random((self.rus, 1, self.antennas)))
        direct = math.sqrt(rician) * arrival * departure
        fronthaul_gain = [self._rf_gain(length, self.fronthaul_antenna_gain_dbi) for length in self.lengths_m]
        fronthaul_amplitude = np.sqrt(np.array(fronthaul_gain) / (1 + rician))[:, None, None]
        access_amplitude, fso_gain = np.sqrt(self.access_gain(seed))[:, None], self.mean_fso_gain
        shape = (self.rus, self.antennas, self.users)
        other_paths = rayleigh(echoes, (PATHS - 1, *shape), correlation)
        for H, F, eddies in zip(
            rayleigh(access, shape, correlation),
            rayleigh(scatter, direct.shape, correlation),
            rayleigh(optical, (2, self.rus), correlation),
            strict=False,
        ):
            if self.subbands:
                H = across_band(H, next(other_paths), self.subbands, self.delay_spread_s * self.bandwidth_hz)
            quantiles = ndtr(math.sqrt(2) * eddies.real)
            turbulence = gamma_gamma(quantiles, self.turbulence_alpha, self.turbulence_beta)
            yield Snapshot(access_amplitude * H, fronthaul_amplitude * (direct + F), fso_gain * turbulence)

    def place(self, seed: int = 0) -> Placement:
        """The positions and the shadowing that this seed gives the layout."""
        if self.layout is None:
            raise InputError("layout", "none", "a layout, such as {}: the paper's model has no positions")
        return self.layout.place(self.rus, self.users, _streams(seed)[-1])

    def access_gain(self, seed: int = 0) -> Real:
        """The mean of |H|² over the fading, as (RU, user)."""
        antennas_dbi = self.access_antenna_gain_dbi
        if self.layout is None:
            return np.full((self.rus, self.users), self._rf_gain(self.access_distance_m, antennas_dbi))
        placement = self.place(seed)
        beyond = np.maximum(placement.distance_m / self.reference_distance_m, 1) ** -self.path_loss_exponent
        shadowing = 10 ** (placement.shadowing_db / 10)
        return np.asarray(self._rf_gain(self.reference_distance_m, antennas_dbi) * beyond * shadowing)

    @property
    def lengths_m(self) -> list[float]:
        """Of each RU's link to the CU."""
        return per_ru(self.fronthaul_distance_m, self.rus)

    @property
    def mean_fso_gain(self) -> Any:
        """A number, or an array with one per RU if `fronthaul_distance_m` is a list."""
        gains = [self._fso_gain(length) for length in self.lengths_m]
        return np.array(gains) if isinstance(self.fronthaul_distance_m, list) else gains[0]

    def _fso_gain(self, length_m: float) -> float:
        spread = math.sqrt(math.pi / 2) * self.aperture_radius_m / (self.beam_divergence_rad * length_m)
        loss_db = attenuation_db_per_m(self.weather) * length_m
        return self.responsivity_a_per_w * math.erf(spread) ** 2 * math.pow(10, -loss_db / 10)

    def _rf_gain(self, distance_m: float, antenna_gain_dbi: float) -> float:
        at_reference = (self.rf_wavelength_m / (4 * math.pi * self.reference_distance_m)) ** 2
        beyond = math.pow(self.reference_distance_m / distance_m, self.path_loss_exponent)
        return math.pow(10, antenna_gain_dbi / 10) * at_reference * beyond


def generate(*, seed: int = 0, **scenario: Any) -> Snapshot:
    """Draw one snapshot. The other keywords are the fields of `Scenario`."""
    parsed = Scenario.parse(scenario)
    _warn_of_units(parsed)
    return parsed.draw(seed)


def _warn_of_units(scenario: Scenario) -> None:
    for notice in unit_warnings(scenario.weather):
        warnings.warn(notice.message, stacklevel=3)


def _streams(seed: int) -> list[np.random.Generator]:
    """One for each part of the model, so that changing one part leaves the others as they were."""
    if not isinstance(plain(seed), int) or seed < 0:
        raise InputError("seed", describe(seed), "a whole number, 0 or more")
    return np.random.default_rng(seed).spawn(6)
