"""The largest problems that are accepted. `make bench ARGS=scale` prints the time and memory at each."""

from collections.abc import Sequence

from fronthaul.errors import InputError
from fronthaul.model.source_coding import MOST_RUS_WITH_SUBSETS

MOST_RUS = 128
MOST_USERS = 128
MOST_RU_ANTENNAS = 128
MOST_CU_ANTENNAS = 1024
#: RUs times the antennas of the largest RU: the kernels pad every RU to that size.
MOST_ANTENNAS = 1024
MOST_SUBBANDS = 4096
#: Of a band: subbands × (RUs × antennas + users) × the greater of users and antennas. Memory grows with it.
#: An RU sends few streams, so a panel counts for a quarter of its antennas in the last factor, or for 16.
MOST_BAND_ENTRIES = 1_500_000
MOST_CODED_BAND_ENTRIES = 2_600_000
#: Subbands × RUs × antennas². Past this, a codec's result has no D, and no rows for streams that no RU sends.
MOST_SQUARE_ENTRIES = 1_500_000
MOST_DSC_ANTENNAS = 64

#: The paper's methods solve semidefinite programs, whose cost grows far faster.
MOST_PAPER_ANTENNAS = 32
MOST_PAPER_USERS = 16
MOST_PAPER_DSC_RUS = 3


def at_most(field: str, count: int, most: int, what: str, remedy: str = "") -> None:
    if not 1 <= count <= most:
        raise InputError(field, f"{count} {what}", f"1 to {most}{remedy}")


def most_subbands(antennas: Sequence[int], users: int, *, coded: bool = False) -> int:
    widest = max(antennas)
    entries = (len(antennas) * widest + users) * max(min(widest, 16), widest // 4, users, 1)
    return min((MOST_CODED_BAND_ENTRIES if coded else MOST_BAND_ENTRIES) // entries, MOST_SUBBANDS)


def check_size(
    antennas: Sequence[int],
    users: int,
    quantization: str,
    method: str,
    subbands: int = 1,
    *,
    coded: bool = False,
) -> None:
    """Refuse a problem that is too large, or a method that cannot serve the scheme."""
    rus = len(antennas)
    if users > MOST_USERS:  # A cell may be empty.
        raise InputError("H", f"{users} users on axis {2 + (subbands > 1)}", f"0 to {MOST_USERS}")
    for ru, count in enumerate(antennas):
        if not 1 <= count <= MOST_RU_ANTENNAS:
            field = f"H[0][{ru}]" if subbands > 1 else f"H[{ru}]"
            at_most(field, count, MOST_RU_ANTENNAS, f"antennas on axis {1 + (subbands > 1)}")
    at_most("H", rus * max(antennas), MOST_ANTENNAS, "as RUs × antennas of the largest RU")
    if subbands > 1:
        remedy = f" for {rus} RUs × {max(antennas)} antennas × {users} users; take fewer, wider subbands"
        at_most("subbands", subbands, most_subbands(antennas, users, coded=coded), "subbands", remedy)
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
    at_most("solver.method", max(users, 1), MOST_PAPER_USERS, "users", remedy)
    if quantization == "dsc":
        at_most("solver.method", rus, MOST_PAPER_DSC_RUS, "RUs with dsc", remedy)
