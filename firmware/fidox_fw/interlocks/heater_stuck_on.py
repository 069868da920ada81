"""A zone that is given no power must stop warming. The fault opens the master relay, which a stuck one needs."""

from fidox_fw.conditions import OnDelay
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.zone import Zone

_RISE_MILLI_C = 10000


class HeaterStuckOn:
    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._unheated_max = milli(zone.config["unheated_max_c"])
        self._coasted = OnDelay(zone.response_ms)
        self._lowest: "int | None" = None

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured = zone.milli_c
        if not self._coasted.update(zone.power <= 0, elapsed_ms) or measured is None:
            self._lowest = None
        elif self._lowest is None or measured < self._lowest:
            self._lowest = measured
        elif measured > max(self._lowest, self._unheated_max) + _RISE_MILLI_C:
            # From here on only a further rise counts: one that the master relay has failed to stop.
            self._lowest = None
            self._coasted.update(False, 0)
            advice = "The zone warms with its heater off. Check for a shorted relay, and unheated_max_c."
            self._alarms.fault("heater_stuck_on", zone.name, advice)


class SuddenRise:
    """A zone that has settled has no heat in store with which to leave its setpoint at speed."""

    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._settled_at: "int | None" = None
        self._left_ms = self._over_ms = 0

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured, target = zone.milli_c, zone.target
        if zone.settled_ms >= zone.response_ms:
            self._settled_at, self._left_ms, self._over_ms = target, 0, 0
        elif measured is None or target is None or target != self._settled_at or self._left_ms > zone.response_ms:
            self._settled_at = None
        elif measured <= target + _RISE_MILLI_C:
            self._left_ms += elapsed_ms
        elif self._over_ms < zone.response_ms // 5:
            # A glitch passes sooner.
            self._over_ms += elapsed_ms
        else:
            advice = "The zone shot over its setpoint. Check for a shorted relay, and its thermocouple."
            self._alarms.fault("heater_stuck_on", zone.name, advice)
