"""From a scenario's draws to requests. The two must agree on the band."""

from typing import Any

from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.scenarios.channels import Scenario


def request_fields(scenario: Scenario, seed: int) -> dict[str, Any]:
    """One draw, as a body for `POST /allocate`."""
    fields = scenario.draw(seed)._asdict()
    if scenario.subbands:
        fields["subbands"] = scenario.subbands
    if scenario.bandwidth_hz != System().rf_bandwidth_hz:
        fields["system"] = System(rf_bandwidth_hz=scenario.bandwidth_hz)
    return fields


def on_band(scenario: Scenario, system: System, subbands: int | None) -> Scenario:
    """The scenario on the band that a study's own `system` and `subbands` state."""
    if scenario.bandwidth_hz not in (system.rf_bandwidth_hz, Scenario().bandwidth_hz):
        expected = "none: in a study, system.rf_bandwidth_hz sets the band"
        raise InputError("scenario.bandwidth_hz", f"{scenario.bandwidth_hz:g}", expected)
    if subbands and scenario.subbands not in (subbands, None):
        raise InputError("subbands", str(subbands), f"{scenario.subbands}, as in the scenario")
    return scenario.replace(bandwidth_hz=system.rf_bandwidth_hz, subbands=subbands or scenario.subbands)
