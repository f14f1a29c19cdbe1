"""Checks that span several fields of a request. Each raises `InputError`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract import limits
from fronthaul.contract.records import describe
from fronthaul.contract.settings import System, noise_dbm
from fronthaul.errors import InputError
from fronthaul.model.types import Blocks, Real

LARGEST_GAIN = 1e30
LARGEST_CAPACITY_BPS = 1e18
LEAST_NOISE_W, LARGEST_NOISE_W = 1e-100, 1e100
#: Beyond this, double precision cannot tell the noise from the rounding of the signal.
LARGEST_SNR_DB = 200.0


def access_shapes(H: Blocks) -> None:
    limits.at_most("H", len(H), limits.MOST_RUS, "RUs on axis 0")
    for ru, block in enumerate(H):
        _same(f"H[{ru}]", block.shape[1], "users on axis 2", H[0].shape[1], "as in H[0]")


def rf_links(antennas: Sequence[int], F: Blocks | None, capacity: Real | None) -> None:
    _one_of("F", F, "rf_capacity_bps", capacity)
    if F is None:
        _per_ru("rf_capacity_bps", capacity, len(antennas), LARGEST_CAPACITY_BPS)
        return
    _same("F", len(F), "RUs on axis 0", len(antennas), "as on axis 0 of H")
    for ru, block in enumerate(F):
        _same(f"F[{ru}]", block.shape[1], "RU antennas on axis 2", antennas[ru], f"as on axis 1 of H[{ru}]")
        limits.at_most(f"F[{ru}]", len(block), limits.MOST_CU_ANTENNAS, "CU antennas on axis 1")
        _same(f"F[{ru}]", len(block), "CU antennas on axis 1", len(F[0]), "as in F[0]")
    magnitudes("F", F, LARGEST_GAIN)


def fso_links(rus: int, g: Real | None, capacity: Real | None) -> None:
    _one_of("g", g, "fso_capacity_bps", capacity)
    _per_ru("g", g, rus, LARGEST_GAIN, ": g is a linear gain, not dB")
    _per_ru("fso_capacity_bps", capacity, rus, LARGEST_CAPACITY_BPS)


def user_choices(users: int, weights: Real | None, decoding_order: list[int] | None, detection: str) -> None:
    if weights is not None:
        _same("weights", len(weights), "entries", users, "one per user on axis 2 of H")
        _within("weights", weights, 1e300)
        if not weights.any():
            raise InputError("weights", "only zeros", "at least one positive weight")
    if decoding_order is not None and detection != "sic":
        raise InputError("decoding_order", f"an order with {detection}", "none: only sic decodes in turn")
    order("decoding_order", decoding_order, users, "user")


def order(field: str, entries: list[int] | None, count: int, what: str) -> None:
    if entries is None or sorted(entries) == list(range(count)):
        return
    lacking = sorted(set(range(count)) - set(entries))
    cause = f"without {lacking[0]}" if lacking else f"with {len(entries) - count} too many"
    raise InputError(field, f"{describe(entries)}, {cause}", f"each {what} from 0 to {count - 1} once")


def powers(H: Blocks, system: System) -> None:
    for name, count, what in (
        ("user_power_dbm", H[0].shape[1], "user"),
        ("ru_power_dbm", len(H), "RU"),
        ("fso_power_dbm", len(H), "RU"),
    ):
        if isinstance(given := getattr(system, name), list):
            _same(f"system.{name}", len(given), "entries", count, f"one per {what}, or a single number")
    power = system.user_power_dbm
    margin_db = (max(power) if isinstance(power, list) else power) - noise_dbm(
        system.ru_noise_dbm, system.rf_bandwidth_hz
    )
    remedy = (
        f" (an SNR of {LARGEST_SNR_DB:g} dB); for normalized channels, set system.ru_noise_dbm"
        " to system.user_power_dbm less the SNR in dB"
    )
    magnitudes("H", H, min(LARGEST_GAIN, 10 ** ((LARGEST_SNR_DB - margin_db) / 20)), remedy)


def magnitudes(field: str, blocks: Sequence[NDArray[Any]], largest: float, remedy: str = "") -> None:
    for index, block in enumerate(blocks):
        # Real and imaginary parts apart: their squares could overflow.
        if (found := np.abs(block.view(np.float64)).max()) > largest:
            name = field if field == "alpha" else f"{field}[{index}]"
            raise InputError(name, f"a magnitude of {found:.3g}", f"at most {largest:.3g}{remedy}")


def allocation_shapes(prefix: str, antennas: list[int], quantization: str, alpha: Real, D: Blocks) -> None:
    _same(prefix + "alpha", len(alpha), "entries", len(antennas) + 1, "α0 and one per RU")
    pooled = quantization == "dsc" and len(D) == 1
    sizes = [sum(antennas)] if pooled else antennas
    _same(prefix + "D", len(D), "blocks on axis 0", len(sizes), "one per RU (one in all only for dsc)")
    for index, (block, size) in enumerate(zip(D, sizes, strict=True)):
        if block.shape != (size, size):
            expected = f"{size} × {size}, a row and a column per antenna"
            raise InputError(f"{prefix}D[{index}]", f"{block.shape[0]} × {block.shape[1]}", expected)
        if tiny := [noise for noise in block.diagonal().real.tolist() if 0 < noise < LEAST_NOISE_W]:
            raise InputError(f"{prefix}D[{index}]", f"{tiny[0]:.3g} W", f"at least {LEAST_NOISE_W:g} W")
    magnitudes(prefix + "D", D, LARGEST_NOISE_W)


def starting_point(prefix: str, alpha: Real, D: Blocks) -> None:
    _within(prefix + "alpha", alpha, 1.0)
    if abs(alpha.sum() - 1) > 1e-3:
        raise InputError(prefix + "alpha", f"a sum of {alpha.sum():.6g}", "shares that sum to 1")
    for index, block in enumerate(D):
        if (least := block.diagonal().real.min()) <= 0:
            raise InputError(f"{prefix}D[{index}]", f"{least:.3g} on the diagonal", "positive noise powers")


def _same(field: str, found: int, what: str, expected: int, why: str) -> None:
    if found != expected:
        raise InputError(field, f"{found} {what}", f"{expected}, {why}")


def _one_of(name: str, value: object, other_name: str, other: object) -> None:
    if (value is None) == (other is None):
        found = f"neither {name} nor {other_name}" if value is None else f"both {name} and {other_name}"
        raise InputError(name, found, "exactly one of the two")


def _per_ru(field: str, values: Real | None, rus: int, largest: float, hint: str = "") -> None:
    if values is not None:
        _same(field, len(values), "entries", rus, "one per RU on axis 0 of H")
        _within(field, values, largest, hint)


def _within(field: str, values: Real, largest: float, hint: str = "") -> None:
    for index, value in enumerate(values.tolist()):
        if value < 0:
            raise InputError(f"{field}[{index}]", f"{value:g}", f"0 or more{hint}")
        if value > largest:
            raise InputError(f"{field}[{index}]", f"{value:g}", f"at most {largest:g}")
