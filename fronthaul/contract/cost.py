"""How long a request is likely to take, for choosing a lane and for cutting work into parts."""

from fronthaul.contract.request import Network, Request
from fronthaul.contract.settings import time_limit_s
from fronthaul.model.source_coding import MOST_RUS_WITH_SUBSETS


def scoring_seconds(network: Network) -> float:
    """The order of magnitude of an evaluation's time, erring on the slow side."""
    antennas, users, subbands = network.antennas, network.users, network.subbands or 1
    sets = rus = len(antennas)
    if network.quantization in ("wz", "dsc") and rus <= MOST_RUS_WITH_SUBSETS:
        sets = 2**rus
    size = max(users, sum(antennas) if network.quantization == "dsc" else max(antennas))
    # A codec compares every stream with every other.
    pairs = sum(antennas) ** 2 * users if network.codec else 0
    searched = 100 if "ceiling" in network.include else 1
    return searched * subbands * (sets * (2e-6 + 2e-9 * size**3) + 2e-9 * pairs)


def expected_seconds(request: Request) -> float:
    """The order of magnitude of a solve's time on one core."""
    settings, antennas, users = request.solver, request.antennas, request.users
    if settings.method != "joint":
        return time_limit_s(settings)
    rus, subbands, widest = len(antennas), request.subbands or 1, max(antennas)
    width = min(widest, users)
    per_ru = 3e-7 + 6e-10 * width * (2 * width**2 + 4 * width * users + users**2)
    if request.quantization == "avq":
        per_ru = widest * (6e-8 + 6e-10 * users**2)
    evaluation_s = max(subbands * rus, 4) * per_ru + max(subbands, 4) * 6e-10 * users**3
    sets = 2**rus if rus <= MOST_RUS_WITH_SUBSETS else 0
    if request.quantization == "wz":
        evaluation_s = 4 * evaluation_s + min(max(subbands, 4) * (sets + rus) * 3e-10 * users**3, 1e-2)
    if request.quantization == "dsc":
        evaluation_s += 2e-5 + sets * 1e-8 * sum(antennas) ** 3 * (users > min(antennas))
    constrained = request.objective == "max_min" or request.min_rates_bps is not None
    harder = (6 if constrained else 2 if request.power_control else 1) * (3 if request.codec else 1)
    descent_s = harder * 12 * (rus + 1) * (evaluation_s + 2e-6)
    searching_s = {"fast": 1e-3, "standard": 1.0, "thorough": 12.0}[settings.effort] * harder
    searching_s = min(searching_s, descent_s * {"fast": 5, "standard": 25, "thorough": 800}[settings.effort])
    rows = width if request.codec and request.carrier else widest
    scoring_s = 5e-4 + subbands * rus * 2e-8 * rows * widest * (rows + users)
    return min(scoring_s + descent_s + searching_s, time_limit_s(settings))
