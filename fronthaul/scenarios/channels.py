"""Random channels, after section VI of Najafi, Jamali, Ng and Schober (arXiv:1808.05004).

Access links fade as Rayleigh, RF fronthaul links as Rician with a rank-one line of sight, and FSO links
as Gamma-Gamma. Every user, and every RU, is at the same distance.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, PlainValidator

from fronthaul.contract import limits
from fronthaul.contract.records import WHOLE, Record, describe, plain
from fronthaul.errors import InputError
from fronthaul.model.types import Complex, Real

#: The attenuation κ of the FSO link, in dB per metre.
WEATHER = {"clear": 0.00043, "haze": 0.0042, "light_fog": 0.02, "moderate_fog": 0.05, "heavy_fog": 0.08}


def attenuation_db_per_m(weather: Any) -> float:
    """κ, from itself or from the name of a weather."""
    weather = plain(weather)
    if isinstance(weather, str):
        if (name := weather.lower().replace("-", "_").replace(" ", "_")) in WEATHER:
            return WEATHER[name]
    elif isinstance(weather, int | float) and not isinstance(weather, bool) and 0 <= weather <= 1:
        return float(weather)
    raise InputError("", describe(weather), f"κ from 0 to 1 dB/m, or one of {', '.join(WEATHER)}")


Weather = Annotated[
    float | str,
    PlainValidator(
        attenuation_db_per_m,
        json_schema_input_type=Annotated[float, Field(ge=0, le=1)] | Literal[*WEATHER],
    ),
]
Metres = Annotated[float, Field(ge=1e-3, le=1e6)]
Decibels = Annotated[float, Field(ge=-100, le=100)]
Shape = Annotated[float, Field(ge=0.01, le=1e6)]


class Snapshot(NamedTuple):
    """The channels of one fading block, in the order that `allocate` takes them."""

    H: Complex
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
    """A name, or the FSO attenuation κ in dB/m. Always κ once parsed."""
    access_distance_m: Metres = 100.0
    fronthaul_distance_m: Metres = 500.0
    reference_distance_m: Metres = 5.0
    rf_wavelength_m: Metres = 0.0857
    path_loss_exponent: Annotated[float, Field(ge=0, le=10)] = 3.5
    access_antenna_gain_dbi: Decibels = 10.0
    """Of the user's and the RU's antennas together."""
    fronthaul_antenna_gain_dbi: Decibels = 20.0
    """Of the RU's and the CU's antennas together."""
    rician_factor_db: Decibels = 6.0
    responsivity_a_per_w: Annotated[float, Field(gt=0, le=100)] = 0.5
    aperture_radius_m: Metres = 0.1
    beam_divergence_rad: Annotated[float, Field(ge=1e-9, le=3)] = 0.002
    turbulence_alpha: Shape = 2.23
    turbulence_beta: Shape = 1.54

    def draw(self, seed: int = 0) -> Snapshot:
        """One fading block. The same seed gives the same fading in any weather."""
        return next(self.fading(correlation=0.0, seed=seed))

    def fading(self, *, correlation: float, seed: int = 0) -> Iterator[Snapshot]:
        """Endless blocks whose RF scattering has this correlation from one to the next.

        The turbulence follows a Gaussian copula with the same correlation, so it stays Gamma-Gamma.
        """
        from scipy.special import gammaincinv, ndtr

        if not isinstance(plain(correlation), int | float) or not 0 <= correlation <= 1:
            raise InputError("correlation", describe(correlation), "a number from 0 to 1")
        if not isinstance(plain(seed), int) or seed < 0:
            raise InputError("seed", describe(seed), "a whole number, 0 or more")
        limits.check_size([self.antennas] * self.rus, self.users, "rvq", "joint")
        # A stream each, so that changing one size leaves the other channels as they were.
        access, scatter, sight, optical = np.random.default_rng(seed).spawn(4)
        rician = 10 ** (self.rician_factor_db / 10)
        arrival = np.exp(2j * np.pi * sight.random((self.rus, self.cu_antennas, 1)))
        departure = np.exp(2j * np.pi * sight.random((self.rus, 1, self.antennas)))
        direct = math.sqrt(rician) * arrival * departure
        shapes = np.array([[self.turbulence_alpha], [self.turbulence_beta]])
        access_gain = self._rf_gain(self.access_distance_m, self.access_antenna_gain_dbi)
        fronthaul_gain = self._rf_gain(self.fronthaul_distance_m, self.fronthaul_antenna_gain_dbi)
        for H, F, eddies in zip(
            _gauss_markov(access, (self.rus, self.antennas, self.users), correlation),
            _gauss_markov(scatter, direct.shape, correlation),
            _gauss_markov(optical, (2, self.rus), correlation),
            strict=False,
        ):
            turbulence = (gammaincinv(shapes, ndtr(math.sqrt(2) * eddies.real)) / shapes).prod(axis=0)
            yield Snapshot(
                math.sqrt(access_gain) * H,
                math.sqrt(fronthaul_gain / (1 + rician)) * (direct + F),
                self.mean_fso_gain * turbulence,
            )

    @property
    def mean_fso_gain(self) -> float:
        distance = self.fronthaul_distance_m
        spread = math.sqrt(math.pi / 2) * self.aperture_radius_m / (self.beam_divergence_rad * distance)
        loss_db = attenuation_db_per_m(self.weather) * distance
        return self.responsivity_a_per_w * math.erf(spread) ** 2 * math.pow(10, -loss_db / 10)

    def _rf_gain(self, distance_m: float, antenna_gain_dbi: float) -> float:
        at_reference = (self.rf_wavelength_m / (4 * math.pi * self.reference_distance_m)) ** 2
        beyond = math.pow(self.reference_distance_m / distance_m, self.path_loss_exponent)
        return math.pow(10, antenna_gain_dbi / 10) * at_reference * beyond


def generate(*, seed: int = 0, **scenario: Any) -> Snapshot:
    """Draw one snapshot. The other keywords are the fields of `Scenario`."""
    return Scenario.parse(scenario).draw(seed)


def _gauss_markov(
    random: np.random.Generator, shape: tuple[int, ...], correlation: float
) -> Iterator[Complex]:
    def fresh() -> Complex:
        return random.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / math.sqrt(2)

    state = fresh()
    while True:
        yield state
        state = correlation * state + math.sqrt(1 - correlation**2) * fresh()
