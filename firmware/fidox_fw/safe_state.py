"""Drives every power pin low. It needs nothing but the hardware file, so it works before and after all else."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.ports import Port

_POWER_PINS = (
    ("flames", "valve_pin"),
    ("flames", "igniter_pin"),
    ("heaters", "pin"),
    ("heaters", "cooler_pin"),
    ("switches", "pin"),
)


def power_pins(hardware: "dict[str, Any]") -> "list[int]":
    pins = [hardware["master_relay_pin"]]
    for section, key in _POWER_PINS:
        pins += [part[key] for part in hardware[section].values() if part.get(key) is not None]
    return pins


def drive_low(port: "Port", hardware: "dict[str, Any]") -> None:
    for pin in power_pins(hardware):
        port.output_pin(pin)
