"""Heat that goes in must show on the thermocouple. If not, the heater is broken or the sensor has fallen out."""

from fidox_fw.lasting import Climb, Lasting
from fidox_fw.pid import FULL
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.controller import Controller
    from fidox_fw.parts.heater import Heater

# The power that merely holding a zone may take: the least at 0 C and below, the most at its max_c.
_LEAST_HOLDING, _MOST_HOLDING = FULL // 10, FULL * 9 // 10
_FAR_BELOW_MILLI_C = 20000
_CONTROLLER_RESPONSE_MS = 90000
_ADVICE = "The zone does not warm, or its thermocouple has fallen out and it is very hot. Check that, "


class NoHeating:
    """Counts the time at full power, and less power in proportion.

    With a setpoint just above the room, a loose sensor asks for little power, yet enough to overheat the zone.
    """

    def __init__(self, heater: "Heater", alarms: "Alarms") -> None:
        self._heater = heater
        self._alarms = alarms
        self._limit_ms = 1000 * heater.config["response_s"]
        self._max = max(milli(heater.config["max_c"]), 1)
        self._climb = Climb()
        self._heated_ms = 0

    def control(self, elapsed_ms: int) -> None:
        heater = self._heater
        measured, setpoint = heater.sensor.milli_c, heater.setpoint
        cold = measured is not None and setpoint is not None and measured < setpoint
        if not self._climb.stalled(measured if cold else None) or measured is None:
            self._heated_ms = 0
            return
        holding = _LEAST_HOLDING + (_MOST_HOLDING - _LEAST_HOLDING) * max(0, min(measured, self._max)) // self._max
        self._heated_ms = max(0, self._heated_ms + elapsed_ms * (heater.power - holding) // (FULL - holding))
        if self._heated_ms >= self._limit_ms:
            self._alarms.fault("no_heating", heater.name, _ADVICE + "the heater, its relays, any cooler, response_s.")


class ControllerNoHeating:
    """For a zone on a controller of its own, whose power is not known but must be high when it is far too cold."""

    def __init__(self, controller: "Controller", alarms: "Alarms") -> None:
        self._controller = controller
        self._alarms = alarms
        self._climb = Climb()
        self._stalled = Lasting(_CONTROLLER_RESPONSE_MS)

    def control(self, elapsed_ms: int) -> None:
        measured, setpoint = self._controller.milli_c, self._controller.setpoint
        cold = measured is not None and setpoint is not None and measured < setpoint - _FAR_BELOW_MILLI_C
        if self._stalled.update(self._climb.stalled(measured if cold else None), elapsed_ms):
            self._alarms.fault("no_heating", self._controller.name, _ADVICE + "the heater and its relays.")
