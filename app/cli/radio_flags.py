"""The options that set a goal, and that describe a real radio."""

from dataclasses import dataclass
from typing import Annotated, Any

from app.cli.groups import panel_option
from app.cli.values import amount, amounts, given, listed, value

_GOAL, _RADIO = "Goal (these override the file's)", "Radio (these override the file's)"


@dataclass(frozen=True)
class RadioFlags:
    objective: Annotated[
        str | None,
        panel_option(
            _GOAL, "NAME", "weighted_sum, proportional_fair or max_min.", show_default="weighted_sum"
        ),
    ] = None
    min_rates_bps: Annotated[
        str | None, panel_option(_GOAL, "X,…", "Each user's floor, or one for all, as in 20M.")
    ] = None
    power_control: Annotated[
        bool | None,
        panel_option(
            _GOAL, None, "Choose each user's power, or send at the most.", "--power-control/--full-power"
        ),
    ] = None
    bandwidth: Annotated[
        str | None,
        panel_option(_RADIO, "HZ", "The width of the band that H spans, as in 100M.", show_default="40M"),
    ] = None
    user_power_dbm: Annotated[
        str | None, panel_option(_RADIO, "DBM,…", "Each user's most, or one for all.", show_default="16")
    ] = None
    ru_noise_dbm: Annotated[
        str | None,
        panel_option(_RADIO, "DBM,…", "At each RU's antennas, or one for all.", show_default="thermal"),
    ] = None
    h_error_variance: Annotated[
        str | None,
        panel_option(
            _RADIO, "X,…;…", "H is an estimate with this error: one number, or a row of users per RU."
        ),
    ] = None

    def radio_fields(self) -> dict[str, Any]:
        texts = {
            "system.user_power_dbm": self.user_power_dbm,
            "system.ru_noise_dbm": self.ru_noise_dbm,
        }
        fields = {name: value(text) for name, text in given(**texts).items()}
        if self.bandwidth is not None:
            fields["system.rf_bandwidth_hz"] = amount("--bandwidth", self.bandwidth, "Hz")
        if self.min_rates_bps is not None:
            fields["min_rates_bps"] = amounts("--min-rates-bps", self.min_rates_bps, "bit/s")
        return fields | given(
            objective=self.objective and self.objective.replace("-", "_"),
            power_control=self.power_control,
            H_error_variance=None if self.h_error_variance is None else _rows(self.h_error_variance),
        )


def _rows(text: str) -> Any:
    if text.startswith("[") or not {",", ";"} & set(text):
        return value(text)
    return [listed(row) for row in text.split(";")]
