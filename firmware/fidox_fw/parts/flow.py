"""A gas flow, held by an Alicat controller."""

from fidox_fw.drivers.alicat import Alicat
from fidox_fw.parts.base import Output
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_SILENT_MS = 10000


class Flow(Output):
    """Flows are in thousandths of an sccm. `demand` is what the controller is asked for: 0 while it is blocked."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("flow", "sccm", MILLI, 0, milli(config["max_sccm"]))
        self.name = name
        self.measured: "int | None" = None
        self.demand = 0
        self._alarms = parts.alarms
        self._sccm_per_unit = 1000 if config["unit"] == "slpm" else 1
        full_scale = milli(config["max_sccm"]) // self._sccm_per_unit
        self.controller = Alicat(config["id"], config["gas"], full_scale, self._on_flow)
        self._channel = parts.recorder.channel(f"{name}_sccm", "sccm")
        self._blocked = False
        self._silent_ms = 0
        parts.bus(config["uart"]).devices.append(self.controller)
        parts.outputs[self._channel.name] = self
        parts.controls.append(self._control)

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        self.setpoint = counts
        self.demand = 0 if self._blocked else counts or 0
        self.controller.set((self.demand + self._sccm_per_unit // 2) // self._sccm_per_unit)

    def block(self, blocked: bool) -> None:
        self._blocked = blocked
        self.set(self.setpoint)

    def _on_flow(self, flow: int) -> None:
        self._silent_ms = 0
        self.measured = flow * self._sccm_per_unit
        self._channel.put(self.measured)

    def _control(self, elapsed_ms: int) -> None:
        self._silent_ms += elapsed_ms
        if self.controller.garbled:
            self.controller.garbled = False
            self._alarms.warn("device_garbled", self.name, "The flow controller sent a bad frame. Check its cable.")
        if self._silent_ms > _SILENT_MS:
            self._silent_ms = _SILENT_MS
            self.measured = None
            advice = "The flow controller does not answer. Check its power, cable, unit id and baud rate."
            self._alarms.fault("device_silent", self.name, advice)
