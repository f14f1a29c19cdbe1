"""Supplies what a channel file lacks, from the options: the fronthaul links and the noise level."""

import math
from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract import limits
from fronthaul.contract.records import describe, plain
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import LARGEST_DBM, System
from fronthaul.errors import InputError
from fronthaul.files.options import LoadOptions
from fronthaul.scenarios.channels import Scenario
from fronthaul.weather.conditions import unit_warnings

#: By field, one array per RU. The first axis of each holds the snapshots, or has length 1.
Series = dict[str, list[NDArray[Any]]]
Link = Literal["rf", "fso"]
LINKS: dict[Link, tuple[str, str]] = {"rf": ("F", "rf_capacity_bps"), "fso": ("g", "fso_capacity_bps")}


def replaced(options: LoadOptions) -> set[str]:
    """The arrays of a file that the options stand in for."""
    rf = {"F", "rf_capacity_bps"} if options.rf_capacity_bps is not None else set()
    has_fso = options.fso_capacity_bps is not None or options.weather is not None
    return rf | ({"g", "fso_capacity_bps"} if has_fso else set())


def missing_links(fields: Iterable[str], options: LoadOptions) -> list[Link]:
    """Those that neither these fields of a file nor the options give."""
    return [] if options.weather is not None else lacking({*fields, *replaced(options)})


def lacking(fields: Collection[str]) -> list[Link]:
    """The links that a request needs beside these fields. A cable's capacity needs no RF link beside it."""
    if "fso_capacity_bps" in fields:
        return []
    return [link for link, pair in LINKS.items() if not any(name in fields for name in pair)]


def with_links(series: Series, options: LoadOptions, warnings: list[Notice]) -> Series:
    dropped, antennas = replaced(options), [block.shape[-2] for block in series["H"]]
    series = {field: blocks for field, blocks in series.items() if field not in dropped}
    assumed = []
    for capacity in ("rf_capacity_bps", "fso_capacity_bps"):
        if (given := getattr(options, capacity)) is not None:
            series[capacity] = _per_ru(capacity, given, len(antennas))
    if options.weather is None and options.fronthaul_distance_m is not None:
        raise InputError("fronthaul_distance_m", "lengths, but no weather", "the option weather too")
    if options.weather is not None:
        scenario = Scenario(rus=len(antennas), antennas=max(antennas), users=1).replace(
            weather=options.weather
        )
        if options.fronthaul_distance_m is not None:
            scenario = scenario.replace(fronthaul_distance_m=options.fronthaul_distance_m)
        warnings += unit_warnings(options.weather)
        if options.fso_capacity_bps is None:
            series["g"] = _per_ru("g", plain(scenario.mean_fso_gain), len(antennas))
            assumed.append(f"g is the mean gain at κ = {scenario.weather:g} dB/m")
        if not series.keys() & {"F", "rf_capacity_bps"}:
            drawn = scenario.draw(options.seed).F
            series["F"] = [block[None, :, :count] for block, count in zip(drawn, antennas, strict=True)]
            assumed.append(f"F is drawn with seed {options.seed}")
    if options.seed and not any("seed" in words for words in assumed):
        warnings.append(unused("seed", "no F is drawn"))
    if options.weather is not None and not assumed:
        warnings.append(unused("weather", "both links are given"))
    if assumed:
        message = f"The links follow the paper's model, not the file: {' and '.join(assumed)}."
        warnings.append(Notice(code="links_assumed", message=message))
    has_rf = any(block.any() for field in LINKS["rf"] for block in series.get(field, ()))
    if "fso" in lacking(series) and not has_rf:
        expected = "each RU's bit rate in the option fso_capacity_bps (--cable), or weather (--weather)"
        raise InputError("file", "no links from the RUs", expected)
    for link in lacking(series):
        gain, capacity = LINKS[link]
        expected = (
            f"the option weather or {capacity} (--weather, --{link}-capacity-bps),"
            f" or variables (--var {gain}=NAME) if it has another name"
        )
        raise InputError(gain, f"neither {gain} nor {capacity} in the file", expected)
    return series


def unused(option: str, reason: str) -> Notice:
    return Notice(code="unused_option", message=f"The option {option} was not used, since {reason}.")


def empty_subbands(H: list[NDArray[Any]]) -> list[Notice]:
    heard = np.any([block.any(axis=(0, 2, 3)) for block in H], axis=0)
    if heard.all() or not heard.any():
        return []
    message = (
        f"H is zero in the subbands {describe(np.flatnonzero(~heard).tolist())}, which carry nothing. If they"
        " are guards or DC, leave them out with the option select (--select)."
    )
    return [Notice(code="empty_subbands", message=message)]


def _per_ru(field: str, given: float | list[float], rus: int) -> list[NDArray[Any]]:
    values = given if isinstance(given, list) else [given] * rus
    if len(values) != rus:
        raise InputError(field, f"{len(values)} entries", f"one number, or one for each of the {rus} RUs")
    return [np.array([value]) for value in values]


def check_size(H: list[NDArray[Any]], axes: str) -> None:
    try:
        limits.at_most("H", len(H), limits.MOST_RUS, "RUs on axis 0")
        limits.check_size([block.shape[-2] for block in H], H[0].shape[-1], "rvq", "joint")
    except InputError as error:
        fault = error.faults[0]
        found = f"{fault.found.partition(' on axis')[0]} when read as {axes}"
        raise InputError("H", found, f"{fault.expected}; see the options axes and select") from None
    if (subbands := H[0].shape[1]) > (
        most := limits.most_subbands([b.shape[-2] for b in H], H[0].shape[-1], coded=True)
    ) and subbands > 1:
        expected = f"at most {most} at this size: the option subbands (--subbands) takes fewer, evenly spaced"
        raise InputError("H", f"{subbands} subbands when read as {axes}", expected)


def noise_for_snr(H: list[NDArray[Any]], system: System, snr_db: float, warnings: list[Notice]) -> float:
    """The noise in dBm that gives this mean SNR. H is left as it is, so D is in the file's own scale."""
    power_mw = 10 ** (np.atleast_1d(system.user_power_dbm) / 10)
    if len(power_mw) not in (1, users := H[0].shape[-1]):
        raise InputError("system.user_power_dbm", f"{len(power_mw)} entries", f"{users}, one per user")
    with np.errstate(over="ignore"):
        total_mw = sum(float((np.abs(block.astype(complex)) ** 2 * power_mw).sum()) for block in H)
    mean_mw = total_mw / sum(block.size for block in H)
    noise_dbm = 10 * math.log10(mean_mw) - snr_db if mean_mw else -math.inf
    if abs(noise_dbm) > LARGEST_DBM:
        raise InputError("snr_db", f"a mean received power of {mean_mw:.3g} mW", "an H of ordinary size")
    message = f"system.ru_noise_dbm was set to {noise_dbm:.2f}, for a mean SNR of {snr_db:g} dB."
    warnings.append(Notice(code="noise_from_snr", message=message))
    return noise_dbm
