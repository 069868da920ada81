"""Lights and watches an FID's flame. It alone lets hydrogen flow."""

from fidox_fw.lasting import Lasting
from fidox_fw.parts.base import Output
from fidox_shared.limits import MAX_IGNITION_ATTEMPTS, MAX_IGNITION_S
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts
    from fidox_fw.parts.flow import Flow
    from fidox_fw.parts.thermocouple import Thermocouple

# Hydrogen flows only while IGNITING or BURNING.
CLOSED, IGNITING, BURNING, PURGING = range(4)

_PURGE_MS = 10000
# Air is read once a second with no checksum: one low reading must not stop the station.
_LOW_AIR_MS = 2500
# Air sweeps the detector before each ignition. Longer than _LOW_AIR_MS, so that it is air that was measured.
_SWEEP_MS = 5000
_EXHAUST_COOLS_MS = 30000
# A flame must last this long to earn a new set of attempts, or one that keeps dying would be relit for ever.
_PROVEN_MS = 600000


class Flame(Output):
    """The flame is lit when its exhaust is hotter than the detector block. Its channel is 1 while it burns."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("flame", "", 1, 0, 1)
        self.name = name
        self.state = CLOSED
        self.hydrogen: "Flow" = parts.built["flows"][config["hydrogen"]]
        self._air: "Flow" = parts.built["flows"][config["air"]]
        self._exhaust: "Thermocouple" = parts.built["thermocouples"][config["exhaust"]]
        self._detector: "Thermocouple" = parts.built["thermocouples"][config["detector"]]
        self._alarms = parts.alarms
        self._valve = parts.port.output_pin(config["valve_pin"])
        self._igniter = parts.port.output_pin(config["igniter_pin"])
        self._min_air = milli(config["min_air_sccm"])
        self._min_detector = milli(config["min_detector_c"])
        self._lit_rise = milli(config["lit_rise_c"])
        self._ignition_ms = min(config["ignition_s"], MAX_IGNITION_S) * 1000
        self._allowed_attempts = min(config["attempts"], MAX_IGNITION_ATTEMPTS)
        self._channel = parts.recorder.channel(name, "", (1, 1), True)
        self._attempts = self._state_ms = 0
        self._air_low, self._swept = Lasting(_LOW_AIR_MS), Lasting(_SWEEP_MS)
        self._exhaust_hot = Lasting(_EXHAUST_COOLS_MS)
        self._starved = self._lost = False
        self._enter(CLOSED)
        parts.outputs[name] = self
        parts.controls.append(self._control)

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        self.setpoint = counts
        if not counts:
            self._attempts, self._lost = 0, False
            if self.state != CLOSED:
                # Also lets the exhaust cool, so that its heat is not taken for a new flame.
                self._enter(PURGING)

    def _enter(self, state: int) -> None:
        fuelled = state in (IGNITING, BURNING)
        self._valve.set(fuelled)
        self._igniter.set(state == IGNITING)
        self.hydrogen.block(not fuelled)
        self.state, self._state_ms = state, 0
        if self._channel.value != int(state == BURNING):
            self._channel.put(int(state == BURNING))

    def _lit(self) -> bool:
        exhaust, detector = self._exhaust.milli_c, self._detector.milli_c
        return exhaust is not None and detector is not None and exhaust - detector >= self._lit_rise

    def _lacks_air(self) -> bool:
        return self._air.demand < self._min_air or self._starved

    def _too_cold(self) -> bool:
        detector = self._detector.milli_c
        return detector is None or detector < self._min_detector

    def _control(self, elapsed_ms: int) -> None:
        if self._state_ms < _PROVEN_MS:
            self._state_ms += elapsed_ms
        air = self._air.measured
        flowing = air is not None and air >= self._min_air
        self._starved = self._air_low.update(not flowing, elapsed_ms)
        if self.state == PURGING:
            if self._state_ms >= _PURGE_MS:
                self._enter(CLOSED)
        elif self.state == CLOSED:
            self._await_ignition(elapsed_ms)
        elif self._lacks_air() or self._too_cold():
            self._enter(PURGING)
            advice = "Hydrogen was closed: too little air or a cold detector. Check the air supply and detector heater."
            self._alarms.fault("hydrogen_unsafe", self.name, advice)
        elif self.state == BURNING:
            self._watch_flame()
        elif self._lit():
            self._lost = False
            self._enter(BURNING)
        elif self._state_ms >= self._ignition_ms:
            self._enter(PURGING)
            self._limit_attempts()
        if self._lost:
            self._alarms.warn("flame_out", self.name, "The flame went out. Check the hydrogen and air supplies.")

    def _await_ignition(self, elapsed_ms: int) -> None:
        safe = self._swept.update(not self._lacks_air(), elapsed_ms) and not self._too_cold()
        ready = safe and bool(self.setpoint and self.hydrogen.setpoint) and not self._alarms.tripped
        if ready and not self._seems_lit(elapsed_ms):
            self._attempts += 1
            self._swept.update(False, 0)
            self._enter(IGNITING)

    def _seems_lit(self, elapsed_ms: int) -> bool:
        """An exhaust that is hot with no fuel would pass for a flame, and hydrogen would flow unburnt."""
        lit = self._lit()
        if self._exhaust_hot.update(lit, elapsed_ms):
            advice = "The exhaust reads hot with hydrogen closed. Check its thermocouple and the hydrogen valve."
            self._alarms.fault("false_flame", self.name, advice)
        return lit

    def _watch_flame(self) -> None:
        if not self._lit():
            self._lost = True
            self._enter(PURGING)
            self._limit_attempts()
        elif self._state_ms >= _PROVEN_MS:
            self._attempts = 0

    def _limit_attempts(self) -> None:
        if self._attempts >= self._allowed_attempts:
            advice = "The flame will not stay lit, so hydrogen is closed. Check the hydrogen supply, igniter and jet."
            self._alarms.fault("ignition_failed", self.name, advice)
