"""Warnings about a problem that is solved all the same."""

import math
from collections.abc import Iterator

import numpy as np

from fronthaul.contract.numbering import numbered
from fronthaul.contract.request import Network
from fronthaul.contract.result import Notice
from fronthaul.contract.settings import noise_bandwidth_hz, noise_dbm
from fronthaul.contract.summary import idle_share
from fronthaul.model.bounds import floors_are_impossible
from fronthaul.model.goals import OBJECTIVES, floor_share, heard
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.types import Real

PLAUSIBLE_SNR_DB = (-50.0, 90.0)
PLAUSIBLE_CAPACITY_BPS = 1e4
PLAUSIBLE_FLOOR_BPS = 5e3
#: The most that the mean error of an estimate is believed to be, over the estimate's own mean power.
PLAUSIBLE_ERROR_RATIO = 100
#: A smaller share of idle time is not worth a warning.
NOTABLE_IDLE_SHARE = 1e-3
#: Of one stream in O-RAN SC's xran. The other open stacks do not let a width change at all.
MOST_SECTIONS = 32


def notices(
    network: Network, problem: Problem, point: Point, rates: Real, ceiling_bps: float | None
) -> list[Notice]:
    found: list[tuple[str, str]] = []
    if not len(rates):
        return []
    power, rf_gain, fso_gain = problem.magnitudes
    power /= len(problem.channels) * sum(problem.antennas) * len(rates)
    if power == 0:
        found.append(("no_signal", "H is zero, so every rate is 0."))
    elif problem.errors is not None and (ratio := problem.errors.mean() / power) > PLAUSIBLE_ERROR_RATIO:
        message = (
            f"H_error_variance is {10 * math.log10(ratio):.0f} dB above the mean of |H|², so it drowns the"
            " signals. It is in the units of |H|²: multiply a relative error by that mean."
        )
        found.append(("implausible_snr", message))
    elif not PLAUSIBLE_SNR_DB[0] <= (snr_db := 10 * math.log10(power)) <= PLAUSIBLE_SNR_DB[1]:
        needed_dbm = 10 * math.log10(problem.noise_w.mean()) + 30 + snr_db - 20
        message = (
            f"The mean SNR per antenna and user is {snr_db:.0f} dB. H should be a linear amplitude gain that"
            " includes path loss. For normalized channels, set system.ru_noise_dbm:"
            f" {needed_dbm:.1f} gives an SNR of 20 dB."
        )
        found.append(("implausible_snr", message))
    found += _normalized_links(network, rf_gain, fso_gain)

    fso, rf = max(problem.fso_bps.tolist()), max(problem.rf_bps.tolist())
    if fso == 0 and (rf == 0 or problem.alpha0 == 1):
        found.append(("no_fronthaul", "No RU has a link that it can use, so every rate is 0."))
    elif max(fso, rf) < PLAUSIBLE_CAPACITY_BPS:
        message = f"The best link carries {max(fso, rf):.3g} bit/s. Capacities are in bit/s, not Mbit/s."
        found.append(("implausible_capacity", message))

    if problem.quantization == "dsc" and problem.rus > 1:
        found.append(("dsc_not_realizable", _not_realizable(float(problem.weights @ rates), ceiling_bps)))
    if problem.codec and not rates.any() and not found:
        message = "No link has room for even one stream of the narrowest width, so every rate is 0."
        found += [("no_fronthaul", message)] * (problem.alpha0 != 0)
    if (
        problem.codec
        and rates.any()
        and (idle := idle_share(problem.rf_bps, point.alpha)) > NOTABLE_IDLE_SHARE
    ):
        message = (
            f"The users are silent for {idle:.1%} of the time, so that the links catch up. The RUs must store"
            " samples until then. For a plan without idle time, set alpha0 to 1."
        )
        found += [("idle_time", message)] * (problem.alpha0 is None)
    if isinstance(point.quantizers, Plan) and problem.subbands > MOST_SECTIONS:
        found += _unloadable(point.quantizers)
    if problem.objective != "weighted_sum" or problem.floors_bps is not None:
        found += _unserved(problem, rates, network.user_numbers)
    return [Notice(code=code, message=message) for code, message in found] if found else []


def _unloadable(plan: Plan) -> Iterator[tuple[str, str]]:
    starts = (np.diff(plan.widths, axis=0, prepend=0) != 0) & (plan.widths > 0)
    if (sections := starts.sum(axis=0).max()) > MOST_SECTIONS:
        message = (
            f"A stream has {sections} sections, which are runs of one width, and no open 5G stack takes"
            f" more than {MOST_SECTIONS}. Give a carrier, for a plan of whole streams (docs/cell.md)."
        )
        yield "too_many_sections", message


def _not_realizable(weighted_bps: float, ceiling_bps: float | None) -> str:
    verdict = "No real system can do that."
    if ceiling_bps is not None and weighted_bps > ceiling_bps > 0:
        verdict = (
            f"Its weighted sum rate is {100 * (weighted_bps / ceiling_bps - 1):.3g}% above the proved"
            f" ceiling of {ceiling_bps / 1e6:.5g} Mbit/s, so no real system reaches it."
        )
    return (
        f"dsc follows the paper, which lets separate RUs correlate their quantization noise. {verdict}"
        " Use wz for distributed coding that can be built."
    )


def _unserved(problem: Problem, rates: Real, numbers: list[int] | None) -> Iterator[tuple[str, str]]:
    floors = np.zeros(problem.users) if problem.floors_bps is None else problem.floors_bps
    cared_for = (floors > 0) | ((problem.weights > 0) & (OBJECTIVES[problem.objective] <= 0))
    if unheard := numbered(np.flatnonzero(cared_for & ~heard(problem)), numbers):
        yield "user_not_heard", f"No RU with a link hears users {unheard}, so the goal leaves them out."
    if floors.any() and (least := floors[floors > 0].min()) < PLAUSIBLE_FLOOR_BPS:
        yield "implausible_min_rate", f"A floor is {least:g} bit/s. min_rates_bps is in bit/s, not Mbit/s."
    if short := numbered(np.flatnonzero(rates < floors), numbers):
        verdict = "are impossible to meet together" if floors_are_impossible(problem) else "are not met"
        share = math.floor(floor_share(problem, rates) * 1e3) / 10
        message = (
            f"The floors {verdict}: users {short} get less than theirs."
            f" Every user{' who is heard' * bool(unheard)} gets at least {share:g}% of its floor."
        )
        yield "min_rates_not_met", message


def _normalized_links(network: Network, rf_gain: float, fso_gain: float) -> list[tuple[str, str]]:
    system, found = network.system, []
    if rf_gain > 0:
        power = system.ru_power_dbm
        received_dbm = 10 * math.log10(rf_gain) + (max(power) if isinstance(power, list) else power)
        snr_db = received_dbm - noise_dbm(system.cu_noise_dbm, noise_bandwidth_hz(system, network.carrier))
        if snr_db > PLAUSIBLE_SNR_DB[1]:
            message = (
                f"The best RF link has a mean SNR of {snr_db:.0f} dB. F should include path loss. For"
                f" normalized channels, set system.cu_noise_dbm: {received_dbm - 20:.1f} gives 20 dB."
            )
            found.append(("implausible_snr", message))
    if fso_gain >= 1 and "fso_noise_variance_a2" not in system.model_fields_set:
        message = (
            f"g reaches {fso_gain:.3g}, so an FSO link loses nothing. g should include path loss and"
            " weather. For normalized gains, set system.fso_noise_variance_a2, or give fso_capacity_bps."
        )
        found.append(("implausible_snr", message))
    return found
