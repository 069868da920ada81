"""A syringe pump."""

from fidox_fw.drivers import phd2000
from fidox_fw.parts.base import Output
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_SILENT_MS = 10000
_FAULTS = {
    phd2000.REFUSING: (
        "device_refused",
        "The pump does not hold its settings. Check that the rate suits bore_mm, and that nobody used its keypad.",
    ),
    phd2000.STALLED: ("pump_stalled", "The pump stopped by itself. Check for an empty syringe or a blocked needle."),
}


class Pump(Output):
    """Rates are in thousandths of a ul/h, and 0 stops it. The channel has only rates that the pump has confirmed."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("pump", "ul/h", MILLI, 0, milli(config["max_ul_h"]))
        self._name = name
        self._alarms = parts.alarms
        channel = parts.recorder.channel(f"{name}_ul_h", "ul/h", stream=True)
        self._pump = phd2000.Phd2000(config["address"], milli(config["bore_mm"]), channel.put)
        self._silent_ms = 0
        parts.bus(config["uart"], phd2000.PromptReader).devices.append(self._pump)
        parts.outputs[channel.name] = self
        parts.controls.append(self._control)

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        self.setpoint = counts
        self._pump.set(counts or 0)

    def _control(self, elapsed_ms: int) -> None:
        pump = self._pump
        self._silent_ms = 0 if pump.answered else self._silent_ms + elapsed_ms
        pump.answered = False
        if self._silent_ms > _SILENT_MS:
            self._silent_ms = _SILENT_MS
            advice = "The pump does not answer, and may be running. Check its cable, address, baud and protocol (44)."
            self._alarms.fault("device_silent", self._name, advice)
        elif pump.trouble != phd2000.FINE:
            code, advice = _FAULTS[pump.trouble]
            self._alarms.fault(code, self._name, advice)
