"""A zone held at a temperature by a CN7500. The board moves the setpoint and watches the result."""

from fidox_fw.drivers.cn7500 import Cn7500
from fidox_fw.drivers.modbus import FrameReader
from fidox_fw.parts.base import Output
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_MILLI_PER_TENTH = 100
_SILENT_MS = 3000
# A controller that has just been powered reports a sensor fault until its first reading.
_STARTING_MS = 10000


class Controller(Output):
    """`setpoint` moves along the ramp towards `target`. `milli_c` is None whenever there is no reading to trust."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("heater", "C", MILLI, milli(config["min_c"]), milli(config["max_c"]))
        self.description["max_ramp"] = milli(config["max_ramp_c_per_min"])
        self.name = name
        self.milli_c: "int | None" = None
        self.target: "int | None" = None
        self._alarms = parts.alarms
        self._trip = milli(config["trip_c"])
        self._channel = parts.recorder.channel(f"{name}_c", "C")
        self._device = Cn7500(config["address"], self._on_reading)
        self._ramp_per_min = self._ramp_remainder = self._silent_ms = 0
        self._starting_ms = _STARTING_MS
        self.off()
        parts.bus(config["uart"], FrameReader).devices.append(self._device)
        parts.outputs[self._channel.name] = self
        parts.controls.append(self._control)

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        if counts is None:
            self.off()
            return
        self.target, self._ramp_per_min, self._ramp_remainder = counts, ramp_per_min, 0
        # A ramp starts from where the zone is, which may be far from the last setpoint.
        self.setpoint = None if ramp_per_min else counts

    def off(self) -> None:
        self.target = self.setpoint = None
        self._device.set(None)

    def _on_reading(self, tenths: "int | None") -> None:
        self._silent_ms = 0
        if tenths is None:
            self.milli_c = None
            if self._starting_ms <= 0:
                advice = "The controller reports a sensor fault. Check its thermocouple and its input type."
                self._alarms.fault("thermocouple_open", self.name, advice)
            return
        self._starting_ms = 0
        self.milli_c = tenths * _MILLI_PER_TENTH
        self._channel.put(self.milli_c)
        if self.milli_c > self._trip:
            advice = "The zone passed its trip_c. Check the controller's relay and tuning, and that it shows Celsius."
            self._alarms.fault("over_temperature", self.name, advice)

    def _control(self, elapsed_ms: int) -> None:
        self._silent_ms += elapsed_ms
        if self._starting_ms > 0:
            self._starting_ms -= elapsed_ms
        if self._silent_ms > _SILENT_MS and (self._starting_ms <= 0 or self.target is not None):
            self._silent_ms, self.milli_c = _SILENT_MS, None
            advice = "The temperature controller does not answer. Check its power, cable, address, baud and RTU mode."
            self._alarms.fault("device_silent", self.name, advice)
        elif self._device.refusing():
            advice = "The temperature controller ignores commands. Check that CoSH is on, and its setpoint limits."
            self._alarms.fault("device_refused", self.name, advice)
        if self.target is not None and self.milli_c is not None:
            self.setpoint = self._ramped(self.target, self.milli_c, elapsed_ms)
            self._device.set((self.setpoint + _MILLI_PER_TENTH // 2) // _MILLI_PER_TENTH)

    def _ramped(self, target: int, measured: int, elapsed_ms: int) -> int:
        setpoint = self.setpoint
        if setpoint is None:
            return min(measured, int(self.description["max"]))
        # In two parts, so that the product stays a small integer.
        self._ramp_remainder += self._ramp_per_min // 60 * elapsed_ms + self._ramp_per_min % 60 * elapsed_ms // 60
        travel = min(self._ramp_remainder // 1000, abs(target - setpoint))
        self._ramp_remainder %= 1000
        return setpoint + travel if target > setpoint else setpoint - travel
