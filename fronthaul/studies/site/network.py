"""The network that a weather record is run through: a scenario, or the user's own channels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from fronthaul.contract.arrays import by_subband
from fronthaul.contract.records import Record
from fronthaul.contract.request import Request
from fronthaul.contract.settings import System
from fronthaul.errors import InputError
from fronthaul.scenarios.channels import Scenario
from fronthaul.studies.options import given, with_request_fields

#: The weather sets the FSO links, and the study the rest.
SET_BY_STUDY = ("g", "fso_capacity_bps", "alpha0", "warm_start", "include", "omit")
_SET_BY_CHANNELS = ("antennas", "users", "subbands", "layout", "access_distance_m")

if TYPE_CHECKING:
    _Snapshot = Request

    class RequestOptions(Record):
        rf_capacity_bps: Any = None
        subbands: int | None = None
        carrier: Any = None
        system: System = System()

else:
    _Snapshot = with_request_fields("SnapshotFields", "", less=SET_BY_STUDY)
    RequestOptions = with_request_fields("RequestOptions", "", less=(*SET_BY_STUDY, "H", "F", "solver"))


class OwnChannels(_Snapshot):
    """A body of `POST /allocate`. Its FSO links are ignored. Without RF links, the scenario's are drawn."""


def _as_snapshots(value: Any) -> Any:
    """From one snapshot, a list of them, or what `load` returned."""
    value = getattr(value, "requests", value)
    is_one = not isinstance(value, list | tuple) or hasattr(value, "_asdict")
    return [_without_fso(item) for item in ([value] if is_one else value)]


def _without_fso(item: Any) -> Any:
    if isinstance(item, Request):
        item = given(item, Request)
    fields = item._asdict() if hasattr(item, "_asdict") else item
    return {k: v for k, v in fields.items() if k not in SET_BY_STUDY} if isinstance(fields, Mapping) else item


Snapshots = Annotated[list[OwnChannels], Field(min_length=1, fail_fast=True), BeforeValidator(_as_snapshots)]


def links_for(channels: list[OwnChannels], scenario: Scenario) -> Scenario:
    """The scenario that supplies the fronthaul links of these channels."""
    for name in _SET_BY_CHANNELS:
        if getattr(scenario, name) != Scenario.model_fields[name].default:
            raise InputError(f"scenario.{name}", "a value beside channels", "none: the channels set it")
    antennas = antennas_of(channels[0])
    for index, snapshot in enumerate(channels):
        if antennas_of(snapshot) != antennas:
            found = f"RUs with {antennas_of(snapshot)} antennas"
            raise InputError(f"channels[{index}].H", found, f"{antennas}, as in the first snapshot")
    is_counted = isinstance(scenario.fronthaul_distance_m, list) or scenario.rus != Scenario().rus
    if is_counted and scenario.rus != len(antennas):
        field = "fronthaul_distance_m" if isinstance(scenario.fronthaul_distance_m, list) else "rus"
        raise InputError(f"scenario.{field}", f"{scenario.rus} RUs", f"{len(antennas)}, as in the channels")
    try:
        return scenario.replace(rus=len(antennas), antennas=max(antennas, default=0), users=1)
    except InputError as error:
        raise error.within("channels") from None


def antennas_of(snapshot: OwnChannels) -> list[int]:
    return [len(block) for block in by_subband(snapshot.H)[0]]


def merged(own: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """The study's options override a snapshot's, and do so field by field within `system`."""
    fields = own | {name: value for name, value in options.items() if value is not None}
    if "system" in own and "system" in options:
        fields["system"] = own["system"].replace(**given(options["system"], type(options["system"])))
    if options.get("detection") == "mmse" and "decoding_order" not in options:
        fields.pop("decoding_order", None)
    return fields
