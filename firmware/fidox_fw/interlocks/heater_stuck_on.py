"""A zone that is given no power must stop warming. The fault opens the master relay, which a stuck one needs."""

from fidox_fw.lasting import Lasting
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.heater import Heater

_RISE_MILLI_C = 10000


class HeaterStuckOn:
    def __init__(self, heater: "Heater", alarms: "Alarms") -> None:
        self._heater = heater
        self._alarms = alarms
        self._unheated_max = milli(heater.config["unheated_max_c"])
        self._coasted = Lasting(1000 * heater.config["response_s"])
        self._lowest: "int | None" = None

    def control(self, elapsed_ms: int) -> None:
        heater = self._heater
        measured = heater.sensor.milli_c
        if not self._coasted.update(heater.power <= 0, elapsed_ms) or measured is None:
            self._lowest = None
        elif self._lowest is None or measured < self._lowest:
            self._lowest = measured
        elif measured > max(self._lowest, self._unheated_max) + _RISE_MILLI_C:
            # From here on only a further rise counts: one that the master relay has failed to stop.
            self._lowest = None
            self._coasted.update(False, 0)
            advice = "The zone warms with its heater off. Check for a shorted relay, and unheated_max_c."
            self._alarms.fault("heater_stuck_on", heater.name, advice)
