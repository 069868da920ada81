"""Heat that goes in must show on the thermocouple. If not, the heater is broken or the sensor has fallen out."""

from fidox_fw.conditions import Climb
from fidox_fw.pid import FULL
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.zone import Zone

# The power that merely holding a zone may take: the least at 0 C and below, the most at its max_c.
_LEAST_HOLDING, _MOST_HOLDING = FULL // 10, FULL * 9 // 10
_STILL_MILLI_C, _OFF_SETPOINT_MILLI_C = 250, 100
_POWER_THAT_SHOWS = FULL * 8 // 100


class NoHeating:
    """Counts the time at full power, and less power in proportion.

    With a setpoint just above the room, a loose sensor asks for little power, yet enough to overheat the zone.
    """

    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._max = max(milli(zone.config["max_c"]), 1)
        self._climb = Climb()
        self._heated_ms = 0

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured, setpoint = zone.milli_c, zone.setpoint
        cold = measured is not None and setpoint is not None and measured < setpoint
        if not self._climb.stalled(measured if cold else None) or measured is None:
            self._heated_ms = 0
            return
        holding = _LEAST_HOLDING + (_MOST_HOLDING - _LEAST_HOLDING) * max(0, min(measured, self._max)) // self._max
        self._heated_ms = max(0, self._heated_ms + elapsed_ms * (zone.power - holding) // (FULL - holding))
        if self._heated_ms >= zone.response_ms:
            advice = (
                "The zone does not warm, or its thermocouple has fallen out and it is very hot."
                " Check that, the heater, its relays, any cooler, response_s."
            )
            self._alarms.fault("no_heating", zone.name, advice)


class NoResponse:
    """A reading that sticks just off the setpoint makes the controller wind its power up, or down, for ever."""

    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._still_at: "int | None" = None
        self._still_ms = self._first_power = 0

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured, setpoint, power = zone.milli_c, zone.setpoint, max(zone.mean_power, 0)
        if measured is None or setpoint is None or abs(measured - setpoint) < _OFF_SETPOINT_MILLI_C:
            self._still_at = None
        elif self._still_at is None or abs(measured - self._still_at) > _STILL_MILLI_C:
            self._still_at, self._still_ms, self._first_power = measured, 0, power
        elif abs(power - self._first_power) < _POWER_THAT_SHOWS // 2:
            # The zone has response_s to answer from when the power began to move.
            self._still_ms = 0
        elif self._still_ms < zone.response_ms:
            self._still_ms += elapsed_ms
        elif abs(power - self._first_power) >= _POWER_THAT_SHOWS:
            advice = "The power changes and the reading does not. It may be hot: check its thermocouple and heater."
            self._alarms.fault("no_heating" if measured < setpoint else "thermocouple_frozen", zone.name, advice)
