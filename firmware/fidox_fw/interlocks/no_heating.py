"""Heat that goes in must show on the thermocouple. If not, the heater is broken or the sensor has fallen out."""

from fidox_fw.pid import FULL
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.heater import Heater

_RISE_MILLI_C = 2000
# The power that merely holding a zone may take: the least at 0 C and below, the most at its max_c.
_LEAST_HOLDING, _MOST_HOLDING = FULL // 10, FULL * 9 // 10


class NoHeating:
    """Counts the time at full power, and less power in proportion.

    With a setpoint just above the room, a loose sensor asks for little power, yet enough to overheat the zone.
    """

    def __init__(self, heater: "Heater", alarms: "Alarms") -> None:
        self._heater = heater
        self._alarms = alarms
        self._limit_ms = 1000 * heater.config["response_s"]
        self._max = max(milli(heater.config["max_c"]), 1)
        self._lowest: "int | None" = None
        self._heated_ms = 0

    def control(self, elapsed_ms: int) -> None:
        heater = self._heater
        measured, setpoint, lowest = heater.sensor.milli_c, heater.setpoint, self._lowest
        if measured is None or setpoint is None or measured >= setpoint:
            self._lowest = None
            return
        if lowest is None or measured >= lowest + _RISE_MILLI_C:
            self._lowest, self._heated_ms = measured, 0
            return
        self._lowest = min(lowest, measured)
        holding = _LEAST_HOLDING + (_MOST_HOLDING - _LEAST_HOLDING) * max(0, min(measured, self._max)) // self._max
        self._heated_ms = max(0, self._heated_ms + elapsed_ms * (heater.power - holding) // (FULL - holding))
        if self._heated_ms >= self._limit_ms:
            advice = (
                "The zone does not warm, or its thermocouple has fallen out and it is very hot."
                " Check that, the heater, its fuse and relays, any cooler, and response_s."
            )
            self._alarms.fault("no_heating", heater.name, advice)
