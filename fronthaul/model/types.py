"""The array types of the maths."""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Whole = NDArray[np.int64]
Blocks = tuple[Complex, ...]

#: Above this power, forming AᴴA would round away the identity that is added to it.
GRAM_LIMIT = 1e7
