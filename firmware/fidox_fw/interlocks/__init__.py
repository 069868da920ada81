"""One safety rule per unit. Each is polled at the control rate and trips a fault that says what to check."""

from fidox_fw.interlocks.over_temperature import OverTemperature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.parts.base import Parts


def guard(parts: "Parts") -> None:
    for heater in parts.built["heaters"].values():
        parts.controls.append(OverTemperature(heater, parts.alarms).control)
