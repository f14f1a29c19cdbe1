"""Checks that span several fields of a request. Each raises `InputError`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract import limits
from fronthaul.contract.arrays import PerRu, by_subband, is_band, shapes_of
from fronthaul.contract.foreign import subscript
from fronthaul.contract.records import describe
from fronthaul.contract.settings import (
    MOST_RESOURCE_BLOCKS,
    Carrier,
    Codec,
    System,
    noise_bandwidth_hz,
    noise_dbm,
)
from fronthaul.contract.vectors import check_finite, is_within
from fronthaul.errors import InputError
from fronthaul.model.problem import padded
from fronthaul.model.types import Blocks, Real

LARGEST_GAIN = 1e30
LARGEST_CAPACITY_BPS = 1e18
LARGEST_POWER_W = 1e27
LEAST_NOISE_W, LARGEST_NOISE_W = 1e-100, 1e100
#: Beyond this, double precision cannot tell the noise from the rounding of the signal.
LARGEST_SNR_DB = 200.0
_NORMALIZED = (
    f" (an SNR of {LARGEST_SNR_DB:g} dB); for normalized channels, set system.ru_noise_dbm"
    " to system.user_power_dbm less the SNR in dB"
)


def subband_axis(field: str, matrices: PerRu, subbands: int | None) -> None:
    if (len(matrices) if is_band(matrices) else None) == subbands:
        return
    if subbands is None:
        remedy = f"; or, if the first is a band and not a stack of snapshots, subbands = {len(matrices)}"
        expected = "3 axes" + (remedy if field == "H" else ", since H is one flat channel")
        raise InputError(field, f"4 axes, with size {len(matrices)} on axis 0, and no subbands", expected)
    if not is_band(matrices):
        expected = f"4 axes, with the {subbands} subbands on axis 0"
        raise InputError(field, f"3 axes, with size {len(matrices)} on axis 0", expected)
    raise InputError(field, f"{len(matrices)} subbands on axis 0", f"{subbands}, as the field subbands says")


def access_shapes(H: PerRu, subbands: int | None) -> tuple[list[int], int]:
    """Return each RU's antennas, and the users."""
    subband_axis("H", H, subbands)
    field, axis, shapes = "H[0]" if subbands else "H", 1 if subbands else 0, shapes_of(H)
    limits.at_most(field, len(shapes), limits.MOST_RUS, "RUs on axis 1" if subbands else "RUs on axis 0")
    antennas, users = [], shapes[0][1]
    for ru, (rows, columns) in enumerate(shapes):
        if columns != users:
            _same(f"{field}[{ru}]", columns, f"users on axis {axis + 2}", users, f"as in {field}[0]")
        antennas.append(rows)
    return antennas, users


def error_variance(variance: Real | None, rus: int, users: int) -> None:
    if variance is not None:
        _same("H_error_variance", len(variance), "RUs on axis 0", rus, "as in H")
        _same("H_error_variance", variance.shape[1], "users on axis 1", users, "as in H")
        for ru, row in enumerate(variance):
            _within(f"H_error_variance[{ru}]", row, LARGEST_GAIN**2, ": a variance is linear, not in dB")


def per_user(field: str, values: Real | list[float] | float | None, users: int, largest: float) -> None:
    """One number for all users, or one each."""
    if isinstance(values, float) and not 0 <= values <= largest:
        raise InputError(field, f"{values:g}", f"0 to {largest:g}")
    if values is not None and not isinstance(values, float):
        _same(field, len(values), "entries", users, "one per user of H")
        _within(field, np.asarray(values), largest)


def cell(
    carrier: Carrier | None, codec: Codec | None, system: System, subbands: int, quantization: str
) -> None:
    """What needs a carrier, and what a carrier rules out."""
    if codec and not codec.weights and quantization != "avq":
        expected = "quantization avq with it: an RU without weights cannot mix its antennas"
        raise InputError("codec.weights", f"false with {quantization}", expected)
    if carrier is None:
        if codec and codec.mtu_bytes:
            expected = "a carrier too, whose resource blocks fill the packets"
            raise InputError("codec.mtu_bytes", f"{codec.mtu_bytes} without a carrier", expected)
        if codec and not codec.weights:
            raise InputError("codec.weights", "false without a carrier", "a carrier too, for whole streams")
        return
    for name in ("rf_bandwidth_hz", "sampling_rate_hz"):
        if name in system.model_fields_set and (given := getattr(system, name)):
            expected = f"only the carrier, which sets it to {carrier.symbol_rate_hz:,.0f} symbols a second"
            raise InputError(f"system.{name}", f"{given:g} and a carrier", expected)
    if (blocks := carrier.resource_blocks) % subbands:
        divisors = ", ".join(str(count) for count in range(1, blocks + 1) if blocks % count == 0)
        expected = f"a number that divides the carrier's {blocks} resource blocks: {divisors}"
        expected += f"; or a carrier with a multiple of {subbands}" * (subbands <= MOST_RESOURCE_BLOCKS)
        raise InputError("subbands", f"{subbands} subbands", expected)


def rf_links(antennas: Sequence[int], F: Blocks | None, capacity: Real | None) -> None:
    _one_of("F", F, "rf_capacity_bps", capacity)
    if F is None:
        _per_ru("rf_capacity_bps", capacity, len(antennas), LARGEST_CAPACITY_BPS)
        return
    _same("F", len(F), "RUs on axis 0", len(antennas), "as on axis 0 of H")
    shapes = shapes_of(F)
    for ru, (rows, columns) in enumerate(shapes):
        if (rows, columns) != (shapes[0][0], antennas[ru]) or not 1 <= rows <= limits.MOST_CU_ANTENNAS:
            _same(f"F[{ru}]", columns, "RU antennas on axis 2", antennas[ru], f"as on axis 1 of H[{ru}]")
            limits.at_most(f"F[{ru}]", rows, limits.MOST_CU_ANTENNAS, "CU antennas on axis 1")
            _same(f"F[{ru}]", rows, "CU antennas on axis 1", shapes[0][0], "as in F[0]")
    magnitudes("F", F, LARGEST_GAIN)


def fso_links(rus: int, g: Real | None, capacity: Real | None) -> None:
    _one_of("g", g, "fso_capacity_bps", capacity)
    _per_ru("g", g, rus, LARGEST_GAIN, ": g is a linear gain, not dB")
    _per_ru("fso_capacity_bps", capacity, rus, LARGEST_CAPACITY_BPS)


def user_choices(users: int, weights: Real | None, decoding_order: list[int] | None, detection: str) -> None:
    if weights is not None:
        _same("weights", len(weights), "entries", users, "one per user on axis 2 of H")
        _within("weights", weights, 1e300)
        if users and not weights.any():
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


def powers(rus: int, users: int, system: System) -> None:
    for name, count, what in (
        ("user_power_dbm", users, "user"),
        ("ru_power_dbm", rus, "RU"),
        ("fso_power_dbm", rus, "RU"),
        ("ru_noise_dbm", rus, "RU"),
    ):
        if isinstance(given := getattr(system, name), list):
            _same(f"system.{name}", len(given), "entries", count, f"one per {what}, or a single number")


def largest_access_gain(system: System, carrier: Carrier | None) -> float:
    power, noise = system.user_power_dbm, noise_dbm(system.ru_noise_dbm, noise_bandwidth_hz(system, carrier))
    margin_db = (max(power, default=0.0) if isinstance(power, list) else power) - (
        min(noise) if isinstance(noise, list) else noise
    )
    return min(LARGEST_GAIN, float(10 ** ((LARGEST_SNR_DB - margin_db) / 20)))


def access_gains(H: PerRu, largest: float, unlinked: Callable[[], list[int]]) -> PerRu:
    """Return H, with 0 for each NaN of an RU that has no link: such an RU cannot report what it hears."""
    if _all_within(H, largest):
        return H
    H = _without_nan(H, unlinked())
    magnitudes("H", H, largest, _NORMALIZED)
    return H


def _without_nan(H: PerRu, rus: list[int]) -> PerRu:
    if isinstance(H, np.ndarray):
        return np.where(np.isnan(H) & np.isin(range(H.shape[-3]), rus)[:, None, None], 0, H) if rus else H
    if is_band(H):
        return tuple(_without_nan(subband, rus) for subband in H)
    return tuple(np.where(np.isnan(block), 0, block) if ru in rus else block for ru, block in enumerate(H))


def _all_within(blocks: PerRu, largest: float) -> bool:
    if isinstance(blocks, np.ndarray):
        return is_within(blocks, largest)
    for block in blocks:  # noqa: SIM110  A generator would take longer than the test.
        if not _all_within(block, largest):
            return False
    return True


def magnitudes(field: str, blocks: PerRu, largest: float, remedy: str = "") -> None:
    if _all_within(blocks, largest):
        return
    check_finite(blocks if isinstance(blocks, np.ndarray) else tuple(blocks), field)
    for index, block in enumerate(blocks):
        if isinstance(block, tuple):
            magnitudes(f"{field}[{index}]", block, largest, remedy)
        # Real and imaginary parts apart: their squares could overflow.
        elif (found := float(np.abs(block.view(block.real.dtype)).max(initial=0.0))) > largest:
            name = field if field == "alpha" else f"{field}[{index}]"
            raise InputError(name, f"a magnitude of {found:.3g}", f"at most {largest:.3g}{remedy}")


def time_split(prefix: str, alpha: Real, rus: int) -> None:
    _same(prefix + "alpha", len(alpha), "entries", rus + 1, "α0 and one per RU")


def noise_shapes(field: str, D: PerRu, antennas: list[int], quantization: str, subbands: int | None) -> None:
    subband_axis(field, D, subbands)
    shapes, name = shapes_of(D), field + "[0]" * bool(subbands)
    sizes = [sum(antennas)] if quantization == "dsc" and len(shapes) == 1 else antennas
    blocks = "blocks on axis 1" if subbands else "blocks on axis 0"
    _same(name, len(shapes), blocks, len(sizes), "one per RU (one in all only for dsc)")
    for index, ((rows, columns), size) in enumerate(zip(shapes, sizes, strict=True)):
        if not rows == columns == size:
            expected = f"{size} × {size}, a row and a column per antenna"
            raise InputError(f"{name}[{index}]", f"{rows} × {columns}", expected)
    magnitudes(field, D, LARGEST_NOISE_W)


def noise_powers(field: str, D: PerRu, *, positive: bool) -> None:
    noise = padded(by_subband(D), is_covariance=True).diagonal(0, 2, 3).real
    if float(np.minimum.reduce(noise, None)) >= LEAST_NOISE_W:
        return
    if (tiny := (noise > 0) & (noise < np.float64(LEAST_NOISE_W))).any():
        raise InputError(_block(field, tiny, D), f"{noise[tiny][0]:.3g} W", f"at least {LEAST_NOISE_W:g} W")
    if positive:
        found = f"{noise[noise <= 0][0]:.3g} on the diagonal"
        raise InputError(_block(field, noise <= 0, D), found, "positive noise powers")


def plan_shapes(
    field: str, transforms: PerRu, widths: Any, antennas: list[int], subbands: int | None, *, whole: bool
) -> None:
    subband_axis(f"{field}.transforms", transforms, subbands)
    first, name = by_subband(transforms)[0], f"{field}.transforms" + "[0]" * bool(subbands)
    _same(name, len(first), "matrices", len(antennas), "one per RU")
    for ru, (block, count) in enumerate(zip(first, antennas, strict=True)):
        _same(f"{name}[{ru}]", block.shape[1], "columns", count, "one per antenna")
        limits.at_most(
            f"{name}[{ru}]", len(block), max(antennas) if whole else count, "rows", ": one per stream"
        )
    magnitudes(f"{field}.transforms", transforms, LARGEST_NOISE_W)
    if subbands:
        _same(f"{field}.widths", len(widths), "subbands on axis 0", subbands, "as in transforms")
    for index, subband in enumerate(widths if subbands else [widths]):
        name = f"{field}.widths" + f"[{index}]" * bool(subbands)
        _same(name, len(subband), "RUs", len(antennas), "as in transforms")
        for ru, (own, block) in enumerate(zip(subband, first, strict=True)):
            if not isinstance(own, list) or any(isinstance(width, list) for width in own):
                raise InputError(f"{name}[{ru}]", describe(own), "a list of widths, one per stream")
            _same(f"{name}[{ru}]", len(own), "widths", len(block), "one per row of its transform")


def _block(field: str, faulty: NDArray[np.bool_], D: PerRu) -> str:
    """The name of the first block with a faulty entry."""
    return field + subscript(np.argwhere(faulty)[0][0 if is_band(D) else 1 : 2])


def starting_split(field: str, alpha: Real, blocks: int, pooled: bool) -> None:
    """It must suit the start's own quantizers, whatever RUs the network has by now."""
    if not (pooled and len(alpha) > 1):
        _same(field, len(alpha), "entries", blocks + 1, "α0 and one per RU")
    _within(field, alpha, 1.0)
    if abs((total := sum(alpha.tolist())) - 1) > 1e-3:
        raise InputError(field, f"a sum of {total:.6g}", "shares that sum to 1")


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
