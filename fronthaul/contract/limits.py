"""The largest problems that are accepted. docs/performance.md has the time and memory at each."""

from collections.abc import Sequence

from fronthaul.errors import InputError

MOST_RUS = 128
MOST_USERS = 128
MOST_RU_ANTENNAS = 128
MOST_CU_ANTENNAS = 1024
#: RUs times the antennas of the largest RU: the kernels pad every RU to that size.
MOST_ANTENNAS = 1024
#: Up to here `wz` and `dsc` honour all 2^M - 1 subset constraints.
MOST_RUS_WITH_SUBSETS = 8
MOST_DSC_ANTENNAS = 64

#: The paper's methods solve semidefinite programs, whose cost grows far faster.
MOST_PAPER_ANTENNAS = 32
MOST_PAPER_USERS = 16
MOST_PAPER_DSC_RUS = 3


def at_most(field: str, count: int, most: int, what: str, remedy: str = "") -> None:
    if not 1 <= count <= most:
        raise InputError(field, f"{count} {what}", f"1 to {most}{remedy}")


def check_size(antennas: Sequence[int], users: int, quantization: str, method: str) -> None:
    """Refuse a problem that is too large, or a method that cannot serve the scheme."""
    rus = len(antennas)
    at_most("H", users, MOST_USERS, "users on axis 2")
    for ru, count in enumerate(antennas):
        at_most(f"H[{ru}]", count, MOST_RU_ANTENNAS, "antennas on axis 1")
    at_most("H", rus * max(antennas), MOST_ANTENNAS, "as RUs × antennas of the largest RU")
    if quantization == "dsc":
        remedy = " for dsc; use wz, which serves any size"
        at_most("quantization", rus, MOST_RUS_WITH_SUBSETS, "RUs", remedy)
        at_most("quantization", sum(antennas), MOST_DSC_ANTENNAS, "antennas in all", remedy)
    if method == "joint":
        return
    if quantization == "wz":
        raise InputError("solver.method", f"{method} with wz", "joint: the paper's methods do not cover wz")
    remedy = f" for {method}; use joint"
    at_most("solver.method", sum(antennas), MOST_PAPER_ANTENNAS, "antennas in all", remedy)
    at_most("solver.method", users, MOST_PAPER_USERS, "users", remedy)
    if quantization == "dsc":
        at_most("solver.method", rus, MOST_PAPER_DSC_RUS, "RUs with dsc", remedy)
