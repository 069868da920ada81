"""A zone held at a temperature by a heater and, optionally, a fan or cryogen valve."""

from fidox_fw.parts.base import Output
from fidox_fw.pid import FULL, Pid
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts
    from fidox_fw.parts.thermocouple import Thermocouple

_MAX_DEBT = 200 * FULL


class Heater(Output):
    """`setpoint` moves along the ramp towards `target`. `power` is in thousandths, negative for cooling.

    The pins are switched from the loop, not by a PWM unit, which could be left running or frozen high.
    """

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("heater", "C", MILLI, milli(config["min_c"]), milli(config["max_c"]))
        self.description["max_ramp"] = milli(config["max_ramp_c_per_min"])
        self.name = name
        self.config = config
        # Set while the thermocouple is in doubt.
        self.paused = False
        self.sensor: "Thermocouple" = parts.built["thermocouples"][name]
        self.target: "int | None" = None
        self.power = 0
        self._pin = parts.port.output_pin(config["pin"])
        self._cooler = None if config["cooler_pin"] is None else parts.port.output_pin(config["cooler_pin"])
        self._cooler_period_ms = milli(config["cooler_period_s"])
        lowest = 0 if self._cooler is None else -FULL
        self._pid = Pid(milli(config["band_c"]), config["integral_s"], milli(config["derivative_s"]), lowest)
        self._channel = parts.recorder.channel(f"{name}_power_percent", "%", (100, FULL))
        self._ramp_per_min = self._ramp_remainder = 0
        self._debt = self._cooler_phase_ms = 0
        self._heating = self._cooling = False
        self.off()
        parts.outputs[f"{name}_c"] = self
        parts.polls.append(self._switch)
        parts.controls.append(self._control)

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        if counts is None:
            self.off()
            return
        self.target, self._ramp_per_min, self._ramp_remainder = counts, ramp_per_min, 0
        # A ramp starts from where the zone is, which may be far from the last setpoint.
        self.setpoint = self.sensor.milli_c if ramp_per_min else counts

    def off(self) -> None:
        self._pin.set(False)
        if self._cooler is not None:
            self._cooler.set(False)
        self._heating = self._cooling = False
        self.target = self.setpoint = None
        self.power = self._debt = 0
        self._pid.reset()

    def _control(self, elapsed_ms: int) -> None:
        measured = self.sensor.milli_c
        if self.target is None or measured is None or self.paused:
            self.power = 0
        else:
            setpoint = measured if self.setpoint is None else self.setpoint
            slope = 0
            if setpoint != self.target:
                # In two parts, so that the product stays a small integer.
                self._ramp_remainder += self._ramp_per_min % 60 * elapsed_ms // 60
                self._ramp_remainder += self._ramp_per_min // 60 * elapsed_ms
                travel = min(self._ramp_remainder // 1000, abs(self.target - setpoint))
                self._ramp_remainder %= 1000
                direction = 1 if self.target > setpoint else -1
                setpoint += direction * travel
                slope = direction * (self._ramp_per_min // 60)
            self.setpoint = setpoint
            self.power = self._pid.update(setpoint, slope, measured, elapsed_ms)
        self._channel.put(self.power)

    def _switch(self, elapsed_ms: int) -> None:
        """Keep the heater's on-time in step with the power asked for, and pulse the cooler."""
        power = self.power
        if power > 0:
            debt = self._debt + (power - FULL if self._heating else power) * elapsed_ms
            self._debt = -_MAX_DEBT if debt < -_MAX_DEBT else _MAX_DEBT if debt > _MAX_DEBT else debt
        heating = power > 0 and self._debt > 0
        if heating != self._heating:
            self._heating = heating
            self._pin.set(heating)
        if self._cooler is not None:
            self._cooler_phase_ms = (self._cooler_phase_ms + elapsed_ms) % self._cooler_period_ms
            cooling = self._cooler_phase_ms * FULL < -power * self._cooler_period_ms
            if cooling != self._cooling:
                self._cooling = cooling
                self._cooler.set(cooling)
