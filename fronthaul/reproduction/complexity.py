"""The orders of complexity of the paper's section V-B. They are formulas, not timings."""

import math
from collections.abc import Callable
from typing import NamedTuple

Order = Callable[[int, int], int]

#: Each takes M and N. For DSC it is the decoder's, which the paper names as the bottleneck.
QUANTIZATION: dict[str, Order] = {
    "avq": lambda M, N: M * N,
    "rvq": lambda M, N: M * N << N,
    "dsc": lambda M, N: M * N << M * N,
}
#: Without the K³ of AVQ and RVQ: the paper plots a function of M and N alone, and states no K.
DETECTION: dict[str, Order] = {
    "avq": lambda M, N: M * N,
    "rvq": lambda M, N: M * N**3,
    "dsc": lambda M, N: (M * N) ** 3,
}
#: The paper's scenarios 1, 2 and 3, as (M, N) from 4 to 64 antennas in all.
SCENARIOS = {
    "M = 2": [(2, n) for n in range(2, 33)],
    "N = 2": [(m, 2) for m in range(2, 33)],
    "M = N": [(n, n) for n in range(2, 9)],
}


class Growth(NamedTuple):
    quantization: str
    scenario: str
    antennas: list[int]
    """M·N."""
    relative: list[float]
    """To AVQ at M = N = 2."""

    def degree(self) -> float | None:
        """The power of M·N that it grows as, or None if it outgrows its own first slope."""
        first, last = (
            math.log(self.relative[i + 1] / self.relative[i])
            / math.log(self.antennas[i + 1] / self.antennas[i])
            for i in (0, -2)
        )
        return last if math.isclose(first, last) else None


def growths(orders: dict[str, Order]) -> list[Growth]:
    baseline = orders["avq"](2, 2)
    return [
        Growth(quantization, scenario, [M * N for M, N in sizes], [order(*size) / baseline for size in sizes])
        for quantization, order in orders.items()
        for scenario, sizes in SCENARIOS.items()
    ]
