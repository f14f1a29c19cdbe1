"""Empirical laws for the attenuation of light, in dB/km.

They are taken from secondary sources: Kim's law for fog, Carbonneau's for rain, and ITU-R P.1817 for snow.
"""

import numpy as np
from numpy.typing import ArrayLike

from fronthaul.model.types import Real

#: That of a visibility of 17 m. Denser weather, such as a reported visibility of 0, counts as this.
MOST_DB_PER_KM = 1000.0
#: A visibility is the path that lets this share of the light through. Kim's law takes the first, and the
#: meteorological optical range (MOR) of weather stations is defined by the second.
KIM_CONTRAST, MOR_CONTRAST = 0.02, 0.05


def fog_db_per_km(visibility_m: ArrayLike, wavelength_nm: float, contrast: float = KIM_CONTRAST) -> Real:
    """Kim's law. Haze scatters long waves less, while the drops of fog treat all alike."""
    longer = np.log(KIM_CONTRAST) / np.log(contrast)
    km = np.maximum(np.asarray(visibility_m, float) * longer / 1000, 17 / MOST_DB_PER_KM)
    exponent = np.select([km > 50, km >= 6, km >= 1, km >= 0.5], [1.6, 1.3, 0.16 * km + 0.34, km - 0.5], 0.0)
    return np.asarray(17 / km * (wavelength_nm / 550) ** -exponent)


def rain_db_per_km(mm_per_h: ArrayLike) -> Real:
    """Carbonneau's law."""
    return np.asarray(1.076 * np.asarray(mm_per_h, float) ** 0.67)


def snow_db_per_km(mm_per_h: ArrayLike, wavelength_nm: float, snow: str) -> Real:
    """ITU-R P.1817."""
    slope, offset, exponent = (1.023e-4, 3.7855, 0.72) if snow == "wet" else (5.42e-5, 5.4959, 1.38)
    return np.asarray((slope * wavelength_nm + offset) * np.asarray(mm_per_h, float) ** exponent)
