"""No zone may reach its trip temperature, whether or not it is being heated."""

from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.zone import Zone

_OVERSHOOT_MILLI_C = 5000
_LAGS_AHEAD = 4


class OverTemperature:
    """The reading lags and the element holds heat, so over max_c this looks a quarter of response_s ahead."""

    def __init__(self, zone: "Zone", alarms: "Alarms") -> None:
        self._zone = zone
        self._alarms = alarms
        self._watched_from = min(zone.trip, milli(zone.config["max_c"]) + _OVERSHOOT_MILLI_C)
        self._lag_ms = zone.response_ms // 4 // _LAGS_AHEAD
        self._lagging: "int | None" = None

    def control(self, elapsed_ms: int) -> None:
        measured, lagging = self._zone.milli_c, self._lagging
        if measured is None or lagging is None:
            self._lagging = measured
            return
        # A value that lags the reading by a known time gives its slope, with little noise.
        lagging += (measured - lagging) * min(elapsed_ms, self._lag_ms) // self._lag_ms
        self._lagging = lagging
        if measured > self._watched_from and measured + _LAGS_AHEAD * max(0, measured - lagging) > self._zone.trip:
            advice = "The zone is at its trip_c, or about to be. Check its relay and tuning, and that it shows Celsius."
            self._alarms.fault("over_temperature", self._zone.name, advice)
