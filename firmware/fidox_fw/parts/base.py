"""What every part is handed, and what an output looks like to the sequencer."""

from fidox_fw.drivers.serial_bus import SerialBus
from fidox_fw.drivers.text import LineReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fidox_fw.alarms import Alarms
    from fidox_fw.drivers.serial_bus import ReaderClass
    from fidox_fw.ports import Port
    from fidox_fw.recorder import Recorder


class Output:
    """Something that a program can set."""

    def __init__(self, kind: str, unit: str, counts_per_unit: int, low: int, high: int) -> None:
        self.setpoint: "int | None" = 0
        self.description: "dict[str, Any]" = {
            "kind": kind,
            "unit": unit,
            "scale": (1, counts_per_unit),
            "min": low,
            "max": high,
        }

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        self.setpoint = counts

    def off(self) -> None:
        self.set(0)


class Parts:
    """`polls` run on every pass of the loop and `controls` about ten times a second; both get the elapsed ms."""

    def __init__(self, port: "Port", hardware: "dict[str, Any]", recorder: "Recorder", alarms: "Alarms") -> None:
        self.port = port
        self.hardware = hardware
        self.recorder = recorder
        self.alarms = alarms
        self.built: "dict[str, dict[str, Any]]" = {}
        self.outputs: "dict[str, Output]" = {}
        self.polls: "list[Callable[[int], None]]" = []
        self.controls: "list[Callable[[int], None]]" = []
        self._buses: "dict[str, SerialBus]" = {}

    def bus(self, uart: str, reader: "ReaderClass" = LineReader) -> SerialBus:
        """The line that the devices on `uart` share."""
        if uart not in self._buses:
            self._buses[uart] = SerialBus(self.port.uart(uart), reader)
            self.polls.append(self._buses[uart].poll)
        return self._buses[uart]
