"""From a scenario's draws to requests. The two must agree on the band."""

from typing import Any

from fronthaul.contract.settings import Carrier, System, noise_bandwidth_hz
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


def on_band(scenario: Scenario, system: System, subbands: int | None, carrier: Carrier | None) -> Scenario:
    """The scenario on the band that a study's own `system` or `carrier`, and `subbands`, state."""
    bandwidth_hz = noise_bandwidth_hz(system, carrier)
    if scenario.bandwidth_hz not in (bandwidth_hz, Scenario().bandwidth_hz):
        expected = f"none: in a study, {'the carrier' if carrier else 'system.rf_bandwidth_hz'} sets the band"
        raise InputError("scenario.bandwidth_hz", f"{scenario.bandwidth_hz:g}", expected)
    if subbands and scenario.subbands not in (subbands, None):
        raise InputError("subbands", str(subbands), f"{scenario.subbands}, as in the scenario")
    return scenario.replace(bandwidth_hz=bandwidth_hz, subbands=subbands or scenario.subbands)
