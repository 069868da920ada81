"""An open cryogen valve must cool its zone, and a closed one must let it warm."""

from fidox_fw.conditions import Climb, OnDelay
from fidox_fw.pid import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.zone import Zone

_WIDE_OPEN = -FULL * 9 // 10
_NEAR_MILLI_C = 3000
_COLDER_THAN_A_ROOM_MILLI_C = -30000


class CryogenEmpty:
    """Asks for a share of the way and not a number of degrees, since a hot zone cools by itself."""

    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._stalled = OnDelay(1000 * zone.config["cryogen_response_s"])
        self._goal: "int | None" = None

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured, setpoint, goal = zone.milli_c, zone.setpoint, self._goal
        stalled = False
        if measured is None or setpoint is None or zone.power > _WIDE_OPEN or measured < setpoint + _NEAR_MILLI_C:
            self._goal = None
        else:
            stalled = goal is not None and measured > goal
            quarter_way = measured - (measured - setpoint) // 4
            self._goal = max(goal, quarter_way) if goal is not None and stalled else quarter_way
        if self._stalled.update(stalled, elapsed_ms):
            advice = "The zone does not cool. Check the cryogen's level and pressure, its valve and the heater's relay."
            self._alarms.fault("cryogen_empty", zone.name, advice)


class CryogenStuckOpen:
    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._stays_cold = OnDelay(1000 * zone.config["cryogen_response_s"])
        self._climb = Climb()

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured = zone.milli_c
        should_warm = measured is not None and measured < _COLDER_THAN_A_ROOM_MILLI_C and zone.power >= 0
        if self._stays_cold.update(self._climb.stalled(measured if should_warm else None), elapsed_ms):
            advice = "The zone stays cold with its cryogen valve off. Air the room, close the dewar, check the valve."
            self._alarms.fault("cryogen_stuck_open", zone.name, advice)
